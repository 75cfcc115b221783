"""The one way of reading a table: CSV, tab-separated text or XLSX, as people save them."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import islice
from pathlib import Path

from userfiles.delimited import text_grids
from userfiles.errors import InputError, advise, quote
from userfiles.grid import (
    HEADER_WITHIN,
    MAX_BYTES,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    Grid,
    Record,
    StoredNumber,
)
from userfiles.quantities import base_unit, split_quantity
from userfiles.text import decode, fold, plain, read_bytes
from userfiles.workbook import is_workbook, workbook_grids

_MISSING = {"", "n/a", "na", "n.a.", "n.a", "#n/a", "<na>", "null", "none", "/", "\\", "无", "未测", "未测试"}
_BRACKETED = re.compile(r"(.*\S)\s*[(\[{【<]([^()\[\]]*)[)\]}】>]", re.DOTALL)
_SUFFIXED = re.compile(r"(.*?\S)(?:\s+in\s+|[\s/_,:]+)([^\s/_,:]+)", re.DOTALL)
_LONGEST_HEADING = 200
_ONE_MARK = re.compile(r"[+-]?([0-9]*)([.,])([0-9]+)(?:[eE][+-]?[0-9]+)?[^0-9.,]{0,6}")


@dataclass(frozen=True)
class Table:
    """A header and the rows below it, all as text. Every row is as wide as the header."""

    source: str
    """The file, and the sheet if it has sheets, for messages."""
    header: Record
    rows: list[Record]
    delimiter: str
    """Empty for a workbook."""

    def place(self, row: Record, column: int | None = None) -> str:
        """Where a row or a cell is, to begin a message."""
        where = f"{self.source}, {'line' if self.delimiter else 'row'} {row.line}"
        return where if column is None else f"{where}, column {quote(self.header.cells[column])}"

    def quantity(self, row: Record, column: int) -> tuple[Decimal, str] | None:
        """A cell's number and its unit as written, or None if the reading is missing."""
        cell = row.cells[column]
        if is_missing(cell):
            return None
        if cell.startswith("=") and not self.delimiter:
            raise InputError(
                f"{self.place(row, column)}: the formula {quote(cell)} has never been calculated. "
                "Open the workbook in a spreadsheet and save it again."
            )
        try:
            stored = isinstance(cell, StoredNumber)
            return split_quantity(cell.removeprefix("'"), "." if stored else self._decimal_mark)
        except InputError as error:
            raise InputError(f"{self.place(row, column)}: {error}") from None

    @cached_property
    def _decimal_mark(self) -> str | None:
        """What the file's other numbers say about one such as 4,280. None if they do not settle it."""
        sure, possible = set(), set()
        for row in self.rows[:2000]:
            for cell in row.cells:
                if not isinstance(cell, StoredNumber) and (match := _ONE_MARK.fullmatch(plain(cell))):
                    whole, mark, fraction = match.groups()
                    possible.add(mark)
                    if len(fraction) != 3 or not 1 <= len(whole) <= 3 or whole[0] == "0":
                        sure.add(mark)
        if not sure and self.delimiter == ";":
            sure = possible
        return sure.pop() if len(sure) == 1 else None


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no reading."""
    return plain(cell).lower().strip("-") in _MISSING


def split_heading(heading: str) -> tuple[str, str]:
    """A heading's name and unit: `VCU (mV)`, `VCU [mV]`, `VCU/mV` or `VCU_mV`. The unit may be empty."""
    text = plain(heading[:_LONGEST_HEADING])
    if match := _BRACKETED.fullmatch(text):
        return match[1], match[2].strip()
    if (match := _SUFFIXED.fullmatch(text)) and base_unit(match[2]):
        return match[1], match[2]
    return text, ""


def read_table(path: str | Path, is_heading: Callable[[str], bool], sheet: str = "") -> Table:
    """The table in a file. Its header is the row near the top with the most cells that `is_heading` knows.

    One sheet of a workbook is `book.xlsx#Sheet`. Failing that it is `sheet`, or the only one with a header.
    """
    file, named = _split_sheet(str(path))
    data = read_bytes(Path(file), MAX_BYTES)
    grids = workbook_grids(data, file) if is_workbook(data) else text_grids(decode(data, file), file)
    if named:
        sheets = [grid.sheet for grid in grids if grid.sheet]
        grids = [grid for grid in grids if grid.sheet.casefold() == named.casefold()]
        if not grids:
            advice = advise(named, sheets) if sheets else "It is not a workbook."
            raise InputError(f"{file} has no sheet {quote(named)}. {advice}")
    elif sheet:
        grids = [grid for grid in grids if fold(grid.sheet) == fold(sheet)] or grids
    grid, header = _choose(grids, is_heading, file)
    table = Table(f"{file}, sheet {quote(grid.sheet)}" if grid.sheet else file, header, [], grid.delimiter)
    table.rows.extend(_body(table, grid))
    if not table.rows:
        raise InputError(f"{table.place(header)}: there is a header, but no rows below it.")
    return table


def _split_sheet(path: str) -> tuple[str, str]:
    file, _, sheet = path.rpartition("#")
    # Unlike Path.is_file, this never raises on a name that is too long.
    is_file = os.path.isfile
    return (file, sheet) if is_file(file) and not is_file(path) else (path, "")


def _choose(grids: list[Grid], is_heading: Callable[[str], bool], file: str) -> tuple[Grid, Record]:
    found: list[tuple[tuple[int, int], Grid, Record]] = []
    errors: list[InputError] = []
    for grid in grids:
        top: list[Record] = []
        try:
            top.extend(islice(grid.records(), HEADER_WITHIN))
        except InputError as error:
            # It may only be the wrong delimiter. If not, reading the rows meets the error again.
            errors.append(error)
        scored = [(_score(record, is_heading), record) for record in top if record.cells]
        if scored:
            score, header = max(scored, key=lambda pair: pair[0])
            found.append((score, grid, header))
    if errors and not any(score[0] for score, _, _ in found):
        raise errors[0]
    if not found:
        raise InputError(f"{file} is empty.")
    best, grid, header = max(found, key=lambda entry: entry[0])
    rivals = [other.sheet for score, other, _ in found if other.sheet and score[0] * 2 > best[0]]
    if len(rivals) > 1:
        raise InputError(
            f"{file} has a table on each of the sheets {', '.join(map(quote, rivals))}. "
            f"Name one, as in {file}#{grid.sheet}."
        )
    return grid, header


def _score(record: Record, is_heading: Callable[[str], bool]) -> tuple[int, int]:
    """How many of a row's cells are known headings, then how many are words."""
    words = [cell for cell in record.cells[:MAX_COLUMNS] if cell and not cell.lstrip("+-.")[:1].isdigit()]
    return sum(len(cell) <= _LONGEST_HEADING and is_heading(cell) for cell in set(words)), len(words)


def _is_remark(cells: list[str]) -> bool:
    """A comment, or a rule or fence that came along when the table was pasted."""
    if cells[0].startswith("# ") and not cells[0][2:].isdigit():
        return True
    return len(cells) == 1 and len(cells[0]) > 2 and not cells[0].strip("`-=*_ ")


def _body(table: Table, grid: Grid) -> Iterator[Record]:
    headings = table.header.cells
    width = len(headings)
    if width > MAX_COLUMNS:
        raise InputError(f"{table.source} has more than {MAX_COLUMNS:,} columns, which is the limit.")
    most = min(MAX_ROWS, MAX_CELLS // width)
    below = (record for record in grid.records() if record.line > table.header.line)
    for count, record in enumerate(below, start=1):
        if count > most:
            raise InputError(f"{table.source} has more than {most:,} rows, the limit for {width} columns.")
        cells = record.cells
        # A header is repeated where files were joined, or on each printed page.
        if not cells or cells == headings or _is_remark(cells):
            continue
        if len(cells) > width:
            cause = "a decimal comma, or a comma in text," if grid.delimiter == "," else "something"
            raise InputError(
                f"{table.place(record)}: there are {len(cells)} cells, but the header has {width}. Either "
                f"a column has no heading, or {cause} has split a cell."
            )
        cells.extend([""] * (width - len(cells)))
        yield record
