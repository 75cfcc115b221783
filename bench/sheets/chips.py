"""The `--chips` file: the true values of simulated chips."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from pathlib import Path

from bench.sheets.columns import Columns, find_columns, refuse_repeat
from bench.sheets.values import ValueReader
from bench.sheets.wide import ParameterColumn, is_heading, parameter_columns
from procedures.datasheets import CATALOGUE, Part, explain_unknown
from userfiles import InputError, Record, advise, fold, is_missing, quote, read_table, split_heading


class Defect(StrEnum):
    """What can be wrong with a simulated chip, apart from its values."""

    EMPTY_SOCKET = "empty_socket"
    REVERSED = "reversed"
    SHORTED = "shorted"
    STUCK_ON = "stuck_on"
    STUCK_OFF = "stuck_off"
    WRONG_SLEEP_MODE = "wrong_sleep_mode"
    NO_LOAD_RELEASE = "no_load_release"
    NO_CHARGER_HOLD = "no_charger_hold"
    NO_CHARGER_RELEASE = "no_charger_release"
    NO_OVERCURRENT_RECOVERY = "no_overcurrent_recovery"
    NO_GLITCH_IMMUNITY = "no_glitch_immunity"


_DEFECTS = {fold(defect): defect for defect in Defect}


@dataclass(frozen=True)
class ChipEntry:
    serial: str
    values: Mapping[str, float] = field(default_factory=dict)
    """In SI, by row name: `VCU1`, never `VCU`, on a part with two cells. One that is absent is typical."""
    defect: Defect | None = None


def read_chips(path: str | Path, part: Part) -> list[ChipEntry]:
    """The chips in a file, in its order."""
    table = read_table(path, partial(is_heading, part))
    columns = find_columns(table)
    parameters, unknown, records = parameter_columns(columns, part)
    _check_headings(columns, parameters, unknown, part)
    # A column for one cell is read last, so that it overrides a column for both.
    parameters.sort(key=lambda column: -len(column.rows))
    reader = ValueReader(table)
    seen: dict[object, int] = {}
    chips = []
    for record in records:
        serial = columns.serial(record)
        refuse_repeat(seen, serial, f"the serial {quote(serial)}", table, record)
        chips.append(ChipEntry(serial, _values(reader, record, parameters), _defect(columns, record)))
    if not chips:
        raise InputError(f"{table.source} has no chips. Add a row for each.")
    reader.check()
    return chips


def _check_headings(
    columns: Columns, parameters: list[ParameterColumn], unknown: list[str], part: Part
) -> None:
    place = columns.table.place(columns.table.header)
    if "parameter" in columns or "value" in columns:
        raise InputError(f"{place}: a chips file has one row for each chip, and a column for each parameter.")
    if unknown:
        raise InputError(f"{place}: {explain_unknown(part, split_heading(unknown[0])[0], also=['defect'])}")
    for column in parameters:
        if not column.rows[0].unit:
            raise InputError(
                f"{place}: {column.rows[0].name} is a check, with no value. Break it in a defect column."
            )


def _values(reader: ValueReader, record: Record, parameters: list[ParameterColumn]) -> dict[str, float]:
    values: dict[str, float] = {}
    for column in parameters:
        row = column.rows[0]
        value = reader.read(record, column.index, row, column.unit)
        if value is None:
            continue
        sign = CATALOGUE[row.base].sign
        if value * sign < 0:
            raise InputError(
                f"{reader.table.place(record, column.index)}: {row.base} is "
                f"{'negative' if sign < 0 else 'positive'} on every chip. Change the sign."
            )
        values.update((each.name, value) for each in column.rows)
    return values


def _defect(columns: Columns, record: Record) -> Defect | None:
    text = columns.text(record, "defect")
    if is_missing(text) or fold(text) in ("good", "ok"):
        return None
    if fold(text) not in _DEFECTS:
        raise InputError(
            f"{columns.place(record, 'defect')}: {quote(text)} is not a defect. {advise(text, Defect)}"
        )
    return _DEFECTS[fold(text)]
