"""The file of a gauge study."""

from pathlib import Path
from typing import NamedTuple

from bench.sheets.columns import Columns, find_columns, refuse_repeat, role_of
from bench.sheets.values import quantity_in
from userfiles import (
    InputError,
    Record,
    at,
    base_unit,
    fold,
    is_missing,
    plain,
    quote,
    read_table,
    scale,
    split_heading,
    suggest,
    unit_exponent,
)


class GaugeReading(NamedTuple):
    """One reading. A list of them makes a pandas table with these columns."""

    serial: str
    operator: str
    """Empty if the file names none."""
    trial: int
    parameter: str
    """Empty if the file names none."""
    value: float
    unit: str
    """The SI unit that `value` is in. A unit that is not electrical stays as written; none is empty."""


def read_gauge(path: str | Path) -> list[GaugeReading]:
    """The readings of a gauge study, less those that are missing."""
    table = read_table(path, lambda heading: bool(role_of(heading)), sheet="readings")
    columns = find_columns(table, serial_from=("sample", "part", "number"))
    columns.require("value")
    _refuse_misspelt(columns)
    spellings: dict[tuple[str, str], str] = {}
    units: dict[str, str] = {}
    counts: dict[tuple[str, str, str], int] = {}
    seen: dict[object, int] = {}
    readings = []
    for record in _last_attempts(columns):
        if (measured := _value(columns, record)) is None:
            continue
        serial = columns.serial(record)
        operator, parameter = (_name(columns, record, role, spellings) for role in ("operator", "parameter"))
        cell = (serial, operator, parameter)
        counts[cell] = counts.get(cell, 0) + 1
        trial = columns.count(record, "trial") or counts[cell]
        refuse_repeat(seen, (cell, trial), f"trial {trial} of {quote(serial)}", table, record)
        value, unit = measured
        if units.setdefault(parameter, unit) != unit:
            raise InputError(
                f"{columns.place(record, 'value')}: this is in {unit or 'no unit'}, but earlier readings are "
                f"in {units[parameter] or 'no unit'}. Give every reading its unit."
            )
        readings.append(GaugeReading(serial, operator, trial, parameter, value, unit))
    if not readings:
        raise InputError(f"{table.source} has no readings: every value is empty.")
    return readings


def _last_attempts(columns: Columns) -> list[Record]:
    """A retest replaces the attempts before it, as it does in a report."""
    rows = columns.table.rows
    chips = [(columns.text(row, "serial"), columns.text(row, "operator")) for row in rows]
    attempts = [columns.count(row, "attempt") or 1 for row in rows]
    last = dict(sorted(zip(chips, attempts, strict=True)))
    return [row for row, chip, attempt in zip(rows, chips, attempts, strict=True) if attempt == last[chip]]


def _refuse_misspelt(columns: Columns) -> None:
    """An optional column that is passed over would merge operators or parameters."""
    table = columns.table
    absent = [
        name for name in ("operator", "appraiser", "trial", "parameter") if role_of(name) not in columns.index
    ]
    for heading in (table.header.cells[index] for index in columns.others()):
        if nearest := suggest(heading, absent):
            raise InputError(
                f"{table.place(table.header)}: {quote(heading)} is not a column of a gauge study. "
                f"Did you mean {nearest}? If not, remove it."
            )


def _name(columns: Columns, record: Record, role: str, spellings: dict[tuple[str, str], str]) -> str:
    """An operator or a parameter, as it was first spelt: Ann and ANN are one person."""
    text = columns.text(record, role)
    if (
        role in columns
        and not text
        and any(row.cells[columns.index[role]] for row in columns.table.rows[:100])
    ):
        raise InputError(f"{columns.place(record, role)}: the {role} is empty. Give one on every row.")
    key = fold(text) if role == "parameter" else " ".join(plain(text).casefold().split())
    return spellings.setdefault((role, key), text)


def _value(columns: Columns, record: Record) -> tuple[float, str] | None:
    column = columns.index["value"]
    quantity = quantity_in(columns.table, record, column)
    if quantity is None:
        return None
    number, written = quantity
    beside = columns.text(record, "unit")
    written = written or ("" if is_missing(beside) else beside)
    written = written or split_heading(columns.table.header.cells[column])[1]
    unit = base_unit(written)
    with at(columns.place(record, "value")):
        return scale(number, unit_exponent(written, unit) if unit else 0), unit or plain(written)
