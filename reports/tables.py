"""From a record's raw tables to a verdict on every reading and every chip."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reports.record import LotRecord, ReportInputError
from reports.verdicts import UNSEATED, DecisionRule, Verdict, chip_verdict, verdict
from reports.wording import phrase

CONTACTS = ("good", "shorted", *UNSEATED)
_KEY = ["serial", "attempt", "trial", "parameter"]
_PRECEDENCE = {each.value: place for place, each in enumerate(Verdict)}


def with_columns(
    table: pd.DataFrame, name: str, needed: Sequence[str], defaults: Mapping[str, Any]
) -> pd.DataFrame:
    """The needed and the optional columns alone, with gaps in the optional ones filled."""
    if table.empty:
        table = table.reindex(columns=list(dict.fromkeys([*table.columns, *needed])))
    if missing := [column for column in needed if column not in table]:
        raise ReportInputError(f"The {name} table has no {missing[0]!r} column.")
    kept = table[list(needed)].reset_index(drop=True)
    for column, default in defaults.items():
        given = table[column].to_numpy(object) if column in table else np.full(len(table), None)
        kept[column] = pd.Series(np.where(pd.isna(given), default, given), dtype=object)
    return kept


def limits_table(record: LotRecord) -> pd.DataFrame:
    defaults = {"unit": "", "base": "", "symbol": "", "headline": False, "selected": True}
    table = with_columns(
        record.limits, "limits", ["parameter"], defaults | dict.fromkeys(["min", "typ", "max"])
    )
    table = table.astype({"headline": bool, "selected": bool, "min": float, "typ": float, "max": float})
    table["base"] = table["base"].where(table["base"] != "", table["parameter"])
    if (twice := table["parameter"].duplicated()).any():
        raise ReportInputError(f"The limits table lists {table['parameter'][twice].iloc[0]} twice.")
    return table.set_index("parameter")


def judge_readings(
    record: LotRecord, limits: pd.DataFrame, rule: DecisionRule
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every reading with its verdict, and every attempt with its own. `judged` marks those that stand."""
    readings = _readings(record, limits)
    attempts = _attempts(record, readings)
    # In a finished run, a parameter that no chip has a row for was never part of the job.
    expected = limits.index[
        limits["selected"] & (limits.index.isin(readings["parameter"].unique()) | (not record.finished))
    ]
    stand_ins = _stand_ins(attempts, readings, limits)
    readings = pd.concat([readings, stand_ins], ignore_index=True) if len(stand_ins) else readings
    readings = readings.merge(attempts, on=["serial", "attempt"], how="left")
    readings = readings.join(limits[["unit", "min", "typ", "max"]], on="parameter")
    columns = [readings[name].tolist() for name in ("status", "value", "uncertainty", "min", "max")]
    verdicts = [verdict(s, v, u, low, high, rule).value for s, v, u, low, high in zip(*columns, strict=True)]
    readings["verdict"] = pd.Series(verdicts, dtype=object)
    readings["position"] = limits.index.get_indexer(pd.Index(readings["parameter"]))
    readings["precedence"] = readings["verdict"].map(_PRECEDENCE)
    readings = readings.sort_values(["chip", "attempt", "position", "precedence", "trial"])
    readings["worst"] = ~readings.duplicated(["chip", "attempt", "position"])
    readings["judged"] &= readings["worst"]
    readings = readings.sort_values(["chip", "attempt", "position", "trial"], ignore_index=True)
    attempts = _judge_attempts(attempts, readings[readings["worst"]], set(expected))
    readings = readings.drop(columns=["position", "precedence", "chip"])
    return readings.assign(lot=record.lot, part=record.part, simulated=record.simulated), attempts


def chips_table(attempts: pd.DataFrame, measurements: pd.DataFrame, limits: pd.DataFrame) -> pd.DataFrame:
    """A parameter's column holds its value; a behaviour check's holds its verdict."""
    chips = attempts[attempts["judged"]].reset_index(drop=True)
    groups: dict[Any, pd.DataFrame] = dict(iter(measurements.groupby("parameter", sort=False)))
    cells = {
        name: chips["serial"].map(groups[name].set_index("serial")["value" if unit else "verdict"])
        for name, unit in limits["unit"].items()
        if name in groups
    }
    after = chips[["contact", "counted", "attempt", "failed"]]
    return pd.concat([chips[["serial", "verdict"]], pd.DataFrame(cells, index=chips.index), after], axis=1)


def _readings(record: LotRecord, limits: pd.DataFrame) -> pd.DataFrame:
    defaults: dict[str, Any] = {"status": "measured", "attempt": 1, "trial": 1, "note": "", "note_zh": ""}
    defaults |= dict.fromkeys(["value", "uncertainty", "time", "evidence"])
    table = with_columns(record.measurements, "measurements", ["serial", "parameter"], defaults)
    text = dict.fromkeys(["serial", "parameter", "status"], str)
    try:
        table = table.astype(text | {"attempt": int, "trial": int, "value": float, "uncertainty": float})
    except (TypeError, ValueError) as error:
        raise ReportInputError(f"The measurements table has text where a number belongs: {error}.") from None
    table["value"] = table["value"].where(np.isfinite(table["value"]))
    if (unknown := ~table["parameter"].isin(limits.index)).any():
        name = table["parameter"][unknown].iloc[0]
        raise ReportInputError(f"There are readings of {name}, but {record.part} has no such parameter.")
    if (twice := table.duplicated(_KEY)).any():
        row = table[twice].iloc[0]
        raise ReportInputError(
            f"Chip {row['serial']} has two readings of {row['parameter']}. "
            "Give each its own trial or attempt."
        )
    return table


def _attempts(record: LotRecord, readings: pd.DataFrame) -> pd.DataFrame:
    given = pd.DataFrame() if record.attempts is None else record.attempts
    listed = with_columns(given, "attempts", ["serial"], {"attempt": 1, "contact": "good"})
    listed = listed.astype({"serial": str, "attempt": int, "contact": str})
    if (unknown := ~listed["contact"].isin(CONTACTS)).any():
        state = listed["contact"][unknown].iloc[0]
        raise ReportInputError(
            f"An attempt has the contact {state!r}, which is none of {', '.join(CONTACTS)}."
        )
    implied = readings[["serial", "attempt"]].drop_duplicates().assign(contact="good")
    table = pd.concat([listed, implied], ignore_index=True).drop_duplicates(["serial", "attempt"])
    table["chip"] = pd.factorize(table["serial"])[0]
    table["seated"] = ~table["contact"].isin(UNSEATED)
    # A retest that never made contact says nothing, so it cannot wipe out an attempt that did.
    table = table.sort_values(["chip", "seated", "attempt"])
    table["judged"] = ~table.duplicated("chip", keep="last")
    return table.sort_values(["chip", "attempt"], ignore_index=True)


def _stand_ins(attempts: pd.DataFrame, readings: pd.DataFrame, limits: pd.DataFrame) -> pd.DataFrame:
    """Rows for what a bad contact kept from being measured, so that such a chip is in every file."""
    bad = attempts[(attempts["contact"] != "good") & attempts["judged"]]
    if bad.empty:
        return bad
    tried = readings["parameter"][readings["status"] != "not_measured"].unique()
    names = limits.index[limits.index.isin(tried) if len(tried) else limits["selected"]]
    taken = set(zip(readings["serial"], readings["attempt"], readings["parameter"], strict=True))
    rows = []
    for serial, attempt, contact in zip(bad["serial"], bad["attempt"], bad["contact"], strict=True):
        note, status = phrase(f"contact.{contact}"), "failed" if contact == "shorted" else "error"
        rows += [
            (serial, attempt, 1, name, status, note.en, note.zh)
            for name in names
            if (serial, attempt, name) not in taken
        ]
    return pd.DataFrame(rows, columns=[*_KEY, "status", "note", "note_zh"])


def _judge_attempts(attempts: pd.DataFrame, readings: pd.DataFrame, expected: set[str]) -> pd.DataFrame:
    found: dict[tuple[str, int], dict[str, str]] = {}
    columns = [readings[name].tolist() for name in ("serial", "attempt", "parameter", "verdict")]
    for serial, attempt, name, outcome in zip(*columns, strict=True):
        found.setdefault((serial, attempt), {})[name] = outcome
    rows = []
    for row in attempts.to_dict("records"):
        verdicts = found.get((row["serial"], row["attempt"]), {})
        complete = bool(verdicts) and expected <= verdicts.keys()
        outcome = chip_verdict(verdicts.values(), row["contact"], complete).value
        failed = [name for name, each in verdicts.items() if each == "FAIL" and row["contact"] == "good"]
        rows.append((outcome, row["seated"] and (complete or outcome == "FAIL"), " ".join(failed)))
    judged = pd.DataFrame(rows, columns=["verdict", "counted", "failed"]).astype({"counted": bool})
    return pd.concat([attempts.drop(columns="chip"), judged], axis=1)
