"""`tripbench gauge`."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Annotated

import pandas as pd
import typer

from bench.cli.options import DEFAULT_DB, Db, Json, label
from bench.cli.terminal import print_json, stdout, table, warn
from bench.sheets import GaugeReading, read_gauge
from bench.store import Store, StoredRun, open_store
from reports import MISSING, GaugeStudy, gauge_study, scale_for
from userfiles import InputError, quote

_NUMBERS = ("Repeatability", "Reproducibility", "% GRR", "ndc")
# The AIAG's guidance, in per cent of study variation.
_GOOD, _TOLERABLE = 10, 30


def command(
    file: Annotated[
        str | None,
        typer.Argument(metavar="FILE", help="CSV or XLSX, with serial, operator, trial and value."),
    ] = None,
    lot: Annotated[
        str | None,
        typer.Option("--lot", metavar="LOT", parser=label("--lot"), help="A lot that was run with --repeat."),
    ] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Work out a gauge's repeatability and reproducibility, by the ANOVA method.

    With --lot, the study takes each operator's latest run of that lot that was made with --repeat.
    """
    if file is not None and lot is None:
        readings = pd.DataFrame(read_gauge(file))
    elif lot is not None and file is None:
        with open_store(db, create=False) as store:
            readings = _balanced(_stored_readings(store, lot), lot)
    else:
        raise InputError("Give either a FILE of readings or --lot, and not both.")
    studies = gauge_study(readings)
    units = dict(zip(readings["parameter"], readings["unit"], strict=True))
    if as_json:
        objects = {name: asdict(study) | {"unit": units[name]} for name, study in studies.items()}
        print_json(objects if len(objects) > 1 else next(iter(objects.values())))
    else:
        _print(studies, units)


def _stored_readings(store: Store, lot: str) -> pd.DataFrame:
    readings = []
    for run in _study_runs(store, lot):
        units = {row.parameter: row.unit for row in run.header.part.limits}
        readings += [
            GaugeReading(operator=run.header.operator, unit=units[row["parameter"]], **row)
            for row in store.values(run.id)
        ]
    return pd.DataFrame(readings, columns=list(GaugeReading._fields))


def _study_runs(store: Store, lot: str) -> list[StoredRun]:
    repeated = [run for run in store.runs_of(lot) if run.header.repeat > 1]
    if not repeated:
        raise InputError(f"Lot {quote(lot)} was measured only once a chip. Run it again with --repeat 3.")

    def conditions(run: StoredRun) -> tuple[object, ...]:
        return run.header.part.name, run.header.simulated, run.header.temperature

    alike = [run for run in repeated if conditions(run) == conditions(repeated[-1])]
    runs = list({run.header.operator.casefold(): run for run in alike}.values())
    used = ", ".join(f"run {run.id} ({run.header.operator or 'no operator named'})" for run in runs)
    warn(f"Note: the study uses {used}.{' The readings are SIMULATED.' * runs[0].header.simulated}")
    if len({run.header.repeat for run in runs}) > 1:
        raise InputError(
            "Those runs were made with different --repeat counts. A study needs them all the same."
        )
    return runs


def _balanced(readings: pd.DataFrame, lot: str) -> pd.DataFrame:
    """Without the chips that lack a reading. A stored run cannot be edited as a file can."""
    kept = []
    operators = readings["operator"].nunique()
    for name, rows in readings.groupby("parameter", sort=False):
        trials = rows.groupby(["serial", "operator"]).size().max()
        complete = rows.groupby("serial")["value"].transform("size") == trials * operators
        if trials < 2 or rows["serial"][complete].nunique() < 2:
            warn(f"Note: {name} is left out, as fewer than 2 chips have every repeat by every operator.")
            continue
        if len(short := rows["serial"][~complete].unique()):
            warn(f"Note: {name} leaves out chips that lack a reading: {', '.join(map(quote, short))}.")
        kept.append(rows[complete])
    if not kept:
        raise InputError(
            f"Lot {quote(lot)} has no parameter to study. Each operator must measure the same chips, "
            "at least 2, under the same serials."
        )
    return pd.concat(kept)


def _print(studies: Mapping[str, GaugeStudy], units: Mapping[str, str]) -> None:
    console = stdout()
    rows = (_cells(name, study, units[name]) for name, study in studies.items())
    console.print(table(["Parameter", "Study", *_NUMBERS, "Gauge"], rows, _NUMBERS))
    notes = [
        "\nStudy: parts x operators x trials. Repeatability and reproducibility are standard deviations.",
        f"% GRR is of the study's variation: under {_GOOD} is good, and over {_TOLERABLE} is poor.",
    ]
    if any(study.operators == 1 for study in studies.values()):
        notes.append("With one operator, reproducibility cannot be seen.")
    for name, study in studies.items():
        if study.interaction_p is not None and not study.interaction_pooled:
            notes.append(
                f"{name or 'Value'}: operators differ from part to part (p = {study.interaction_p:.2g})."
            )
    console.print("\n".join(notes))


def _cells(name: str, study: GaugeStudy, unit: str) -> list[str]:
    scale = scale_for(unit, study.grr)
    share = study.pct_grr
    return [
        name or "value",
        f"{study.parts}x{study.operators}x{study.trials}",
        scale.quantity(study.repeatability),
        scale.quantity(study.reproducibility) if study.operators > 1 else MISSING,
        MISSING if share is None else f"{share:.2f}",
        MISSING if study.ndc is None else str(study.ndc),
        MISSING if share is None else _rating(share),
    ]


def _rating(pct_grr: float) -> str:
    return "good" if pct_grr < _GOOD else "marginal" if pct_grr <= _TOLERABLE else "poor"
