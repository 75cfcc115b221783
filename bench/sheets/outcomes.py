"""One cell of an imported sheet, and what stands beside it, as a reading."""

from dataclasses import dataclass

from bench.sheets.values import ValueReader
from procedures import Reading, Status
from procedures.datasheets import Row, Text
from userfiles import InputError, Record, fold, is_missing, plain, quote

_WORDS = {
    Status.PASSED: "pass passed ok good p 合格 通过 ✓ ✔ √",
    Status.FAILED: "fail failed ng nok f no_trip 不合格 不良 ✗ ✘ ×",
    Status.ERROR: "error nan marginal undecided",
    Status.NOT_MEASURED: "not_measured not_tested info",
}
_STATUSES = {fold(word) or word: status for status, words in _WORDS.items() for word in words.split()}
_NOTES = {
    Status.PASSED: Text("The sheet marks this as passed.", "表格中标为合格。"),
    Status.FAILED: Text("The sheet marks this as failed.", "表格中标为不合格。"),
    Status.ERROR: Text("The sheet has no usable reading.", "表格中没有可用的读数。"),
    Status.NOT_MEASURED: Text("The sheet has no reading.", "表格中没有读数。"),
}
_UNPROVEN = Text("The sheet marks this as passed, but gives no value.", "表格中标为合格，但未给出数值。")


def status_in(cell: str) -> Status | None:
    """The status that a word such as PASS or NG stands for."""
    return None if cell[:1].isdigit() else _STATUSES.get(fold(cell) or plain(cell))


def absent(row: Row) -> Reading:
    return Reading(row.name, Status.NOT_MEASURED, note=_NOTES[Status.NOT_MEASURED])


@dataclass(frozen=True)
class Cell:
    """Where a reading is, and what the sheet says about it elsewhere."""

    record: Record
    column: int
    row: Row
    unit: str = ""
    marked: Status | None = None
    """The sheet's own verdict. It counts only where there is no value to judge."""
    note: str = ""
    uncertainty: tuple[int, str] | None = None
    """Its column, and the unit in that column's heading."""


def read_cell(reader: ValueReader, cell: Cell) -> Reading:
    row, text = cell.row, cell.record.cells[cell.column]
    status = status_in(text)
    if status is None and not is_missing(text):
        if not row.unit:
            raise InputError(
                f"{reader.table.place(cell.record, cell.column)}: {row.name} is a check, so write PASS or "
                f"FAIL, not {quote(text)}."
            )
        value = reader.read(cell.record, cell.column, row, cell.unit)
        return Reading(row.name, Status.MEASURED, value, _uncertainty(reader, cell), Text(cell.note))
    status = status or cell.marked or Status.NOT_MEASURED
    # A lot is never accepted on a bare tick where a headline value belongs.
    if status is Status.PASSED and row.headline:
        return Reading(row.name, Status.NOT_MEASURED, note=_UNPROVEN)
    return Reading(row.name, status, note=Text(cell.note) if cell.note else _NOTES[status])


def _uncertainty(reader: ValueReader, cell: Cell) -> float | None:
    if cell.uncertainty is None:
        return None
    column, unit = cell.uncertainty
    cells = list(cell.record.cells)
    if cells[column].startswith("±"):
        cells[column] = cells[column][1:]
    record = Record(cell.record.line, cells)
    # With no unit of its own, it is in the unit of its value.
    unit = unit or (reader.table.quantity(record, cell.column) or (0, ""))[1] or cell.unit
    converted = reader.convert(record, column, cell.row, unit)
    if converted and converted[0] < 0:
        raise InputError(f"{reader.table.place(record, column)}: an uncertainty cannot be negative.")
    return converted[0] if converted else None
