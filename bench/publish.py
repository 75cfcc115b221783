"""From the store to a report: every report is made this way, whether the run ended just now or years ago.

judgement = judge_run(store, run_id)
written = reports.write_reports(judgement, lot_folder(judgement.record.lot))
"""

from contextlib import suppress
from dataclasses import asdict, astuple
from functools import partial

import pandas as pd

from bench.store import PartRecord, Resumption, RunHeader, Store, StoredRun, StoreError, part_record
from procedures.datasheets import shipped_parts
from reports import MOST_LOTS, SAME_TEMPERATURE, Grade, Judgement, LotRecord, SamplingPlan, Words, judge


def judge_run(
    store: Store, run_id: int, rule: str | None = None, plan: SamplingPlan | None = None
) -> Judgement:
    """Judge a run, by the decision rule and sampling plan that it was made with unless others are given."""
    run = store.run(run_id)
    header = run.header
    judgement = judge(lot_record(store, run), rule or header.rule, plan or header.plan)
    as_made = (judgement.rule, judgement.plan) == (header.rule, header.plan)
    if as_made and run.finished and run.disposition is None:
        # Only listings use it, so a read-only or full store must not stand in the way of the report.
        with suppress(StoreError):
            store.note_disposition(run_id, str(judgement.disposition))
    return judgement


def lot_record(store: Store, run: StoredRun) -> LotRecord:
    """Everything that a report says about a run. It fetches evidence later, so keep the store open."""
    header, part = run.header, run.header.part
    attempts, readings = store.tables(run.id)
    sittings: list[RunHeader | Resumption] = [header, *run.resumptions]
    calibrations = [each.calibration for each in sittings if each.calibration]
    return LotRecord(
        lot=header.lot,
        part=part.name,
        limits=pd.DataFrame(map(asdict, part.limits)),
        measurements=pd.DataFrame(readings),
        attempts=pd.DataFrame(attempts),
        load_evidence=partial(store.evidence, run.id),
        description=Words(part.description),
        supplier=header.supplier,
        date_code=header.date_code,
        operator=_each_once([each.operator for each in sittings]),
        station=_each_once([each.station for each in sittings]),
        started=run.started,
        ended=run.updated,
        software=_each_once([run.software, *(each.software for each in run.resumptions)]),
        simulated=header.simulated,
        imported_from=header.imported_from,
        temperature=header.temperature,
        search=header.search,
        finished=run.finished,
        planned=header.planned,
        bench_seconds=run.bench_seconds,
        instruments=tuple(dict.fromkeys(used for each in sittings for used in each.instruments)),
        # A calibration that ran out part-way through the lot must show.
        calibration=max(calibrations, key=lambda each: each.expired, default=None),
        rulings=tuple(Words(*astuple(ruling)) for ruling in part.rulings),
        history=pd.DataFrame(store.history(run, MOST_LOTS, SAME_TEMPERATURE)),
        grade=_grade(part),
        other_grades=tuple(_grade(part_record(other, header.temperature)) for other in shipped_parts()),
    )


def _each_once(names: list[str]) -> str:
    return ", ".join(dict.fromkeys(filter(None, names)))


def _grade(part: PartRecord) -> Grade:
    limits = {row.parameter: (row.min, row.max) for row in part.limits}
    return Grade(part.name, part.family, part.cells, part.sleeps, part.self_recovers, limits)
