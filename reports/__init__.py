"""Tables in, documents out: verdicts, statistics, sampling plans and a lot's report files.

    judgement = judge(LotRecord(lot="L1", part="HM5410CM", limits=limits, measurements=readings),
                      rule="guarded", plan=sampling_plan(3000, 0.65))
    written = write_reports(judgement, Path("results/L1"), ["pdf", "csv"], language="en")
    written.paths      # the files that were written; lot.json is always one
    written.failures   # a `WriteFailure(path, reason)` for each that could not be

`gauge_study(table)` gives a `GaugeStudy` under each parameter's name, or under "" if the table names none.
`format_quantity(value, unit, uncertainty)` gives text such as "151.2 mV".
Bad input raises `ReportInputError`. Importing this package loads no third-party library: `judge`,
`write_reports` and `gauge_study` bring in theirs when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from reports.files import FORMATS, WriteFailure, Written, write_reports
from reports.outcome import Finding, Judgement, Shift, Tally
from reports.quantities import format_quantity
from reports.record import Calibration, Grade, Instrument, Language, LotRecord, ReportInputError, Words
from reports.sampling import SamplingPlan, sampling_plan, zero_acceptance_plan
from reports.verdicts import ChipVerdict, DecisionRule, Disposition, Verdict, chip_verdict, verdict

if TYPE_CHECKING:
    from reports.gauge import GaugeStudy, gauge_study
    from reports.judging import judge

__all__ = [
    "FORMATS",
    "Calibration",
    "ChipVerdict",
    "DecisionRule",
    "Disposition",
    "Finding",
    "GaugeStudy",
    "Grade",
    "Instrument",
    "Judgement",
    "Language",
    "LotRecord",
    "ReportInputError",
    "SamplingPlan",
    "Shift",
    "Tally",
    "Verdict",
    "Words",
    "WriteFailure",
    "Written",
    "chip_verdict",
    "format_quantity",
    "gauge_study",
    "judge",
    "sampling_plan",
    "verdict",
    "write_reports",
    "zero_acceptance_plan",
]

if not TYPE_CHECKING:
    _HEAVY = {"GaugeStudy": "gauge", "gauge_study": "gauge", "judge": "judging"}

    def __getattr__(name):
        if name not in _HEAVY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HEAVY[name]}"), name)
