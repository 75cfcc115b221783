"""What a reader must know beside the disposition, most important first."""

from collections.abc import Iterator

import pandas as pd

from reports.grades import GradeMatch
from reports.outcome import Finding, Judgement
from reports.quantities import format_spread
from reports.record import Words
from reports.statistics.history import ROOM_TEMPERATURE
from reports.wording import listed, phrase

WIDEST_SHARE = 0.25
"""An uncertainty above this share of the limits' half-width is called wide: the usual 4:1 rule."""


def collect_findings(judgement: Judgement, match: GradeMatch | None) -> tuple[Finding, ...]:
    return (*_of_the_chips(judgement, match), *_of_the_bench(judgement), *_of_the_spread(judgement))


def is_wide(summary: pd.DataFrame) -> "pd.Series[bool]":
    return summary["uncertainty"] > WIDEST_SHARE * (summary["max"] - summary["min"]) / 2


def _finding(code: str, **values: object) -> Finding:
    return Finding(code, phrase(f"finding.{code}", **values))


def _of_the_chips(judgement: Judgement, match: GradeMatch | None) -> Iterator[Finding]:
    record, attempts, tally = judgement.record, judgement.attempts, judgement.tally
    if match:
        code = ("wrong_grade" if match.behaves else "other_limits") if match.whole_lot else "mixed_grades"
        names = Words(" or ".join(match.names), " 或 ".join(match.names))
        yield _finding(code, part=record.part, names=names, fitting=match.fitting, n=match.out_of)
    if not record.finished and judgement.disposition != "HOLD":
        yield _finding("unfinished", n=tally.sampled, required=tally.required)
    failed = attempts[attempts["verdict"] == "FAIL"]
    cleared = failed["serial"][~failed["serial"].isin(failed["serial"][failed["judged"]])].unique()
    if len(cleared):
        yield _finding("failed_before_retest", n=len(cleared), serials=listed(cleared, 4))
    if tally.not_counted:
        serials = judgement.chips["serial"][~judgement.chips["counted"]]
        yield _finding("not_counted", n=tally.not_counted, serials=listed(serials, 4))
    rows, passed = judgement.measurements, judgement.chips["serial"][judgement.chips["verdict"] == "PASS"]
    if len(blank := passed[~passed.isin(rows["serial"][rows["verdict"] != "NOT_MEASURED"])]):
        yield _finding("no_readings", n=len(blank), serials=listed(blank, 4))
    if judgement.plan and tally.sampled > tally.required:
        yield _finding("larger_sample", n=tally.sampled, required=tally.required)


def _of_the_bench(judgement: Judgement) -> Iterator[Finding]:
    record, limits, summary = judgement.record, judgement.limits, judgement.summary
    if len(left_out := limits.index[limits["headline"] & ~limits["selected"]]):
        yield _finding("left_out", names=listed(left_out, 12))
    if (
        summary["n"].any()
        and not summary["verdict"].isin(["PASS", "FAIL", "MARGINAL"])[summary["n"] > 0].any()
    ):
        yield _finding("no_limits")
    if record.calibration and record.calibration.expired:
        yield _finding("calibration_expired")
    if len(wide := summary[is_wide(summary)]):
        cases = [
            f"{row['parameter']} ±{format_spread(row['uncertainty'], row['unit'])}"
            for row in wide.to_dict("records")
        ]
        yield _finding("wide_uncertainty", cases=listed(cases, 6))
    if record.temperature is not None and record.temperature != ROOM_TEMPERATURE:
        yield _finding("temperature", temperature=f"{record.temperature:g}")
    if record.imported_from:
        yield _finding("imported")


def _of_the_spread(judgement: Judgement) -> Iterator[Finding]:
    summary, measurements = judgement.summary, judgement.measurements
    if len(split := summary["parameter"][summary["two_populations"].astype(bool)]):
        yield _finding("two_populations", names=listed(split, 8))
    if judgement.shifts:
        moves = []
        for shift in judgement.shifts:
            move = shift.mean - shift.earlier_mean
            unit = str(judgement.limits.loc[shift.parameter, "unit"])
            moves.append(f"{shift.parameter} {'+' if move > 0 else ''}{format_spread(move, unit)}")
        yield _finding("shift", moves=listed(moves, 6))
    if len(strays := measurements[measurements["outlier"]]):
        cases = [f"{row['serial']} ({row['parameter']})" for row in strays.to_dict("records")]
        yield _finding("outliers", n=len(cases), cases=listed(cases, 4))
