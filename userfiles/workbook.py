"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import repeat
from typing import Any

from userfiles.errors import InputError
from userfiles.grid import MAX_COLUMNS, Grid, Record, StoredNumber, without_empty_tail
from userfiles.text import trim

MAX_UNPACKED = 256 * 2**20
MAX_SHEETS = 100

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def workbook_grids(data: bytes, source: str) -> list[Grid]:
    """Each sheet that is not hidden."""
    if data.startswith(_OLD_OFFICE):
        raise InputError(
            f"{source} is an old Excel file (.xls), or has a password. Save it as .xlsx or CSV, with none."
        )
    # Imported here because it is slow to load, and loads numpy.
    from openpyxl import load_workbook

    with _reading(source):
        has_formulas = _inspect(data, source)
        values = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        formulas = load_workbook(io.BytesIO(data), read_only=True, keep_links=False) if has_formulas else None
        if len(values.worksheets) > MAX_SHEETS:
            raise InputError(f"{source} has more than {MAX_SHEETS} sheets, which is the limit.")
        return [
            Grid(partial(_records, sheet, formulas and formulas[sheet.title], source), sheet=sheet.title)
            for sheet in values.worksheets
            if sheet.sheet_state == "visible"
        ]


@contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which are not read.
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook raises whatever zipfile, zlib, the XML parser or openpyxl trips over.
        raise InputError(
            f"{source} is damaged, or is not an Excel workbook. Save it again as .xlsx or CSV."
        ) from error


def _inspect(data: bytes, source: str) -> bool:
    """Refuse a workbook that unpacks past the limit, and tell whether it has formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
            raise InputError(
                f"{source} unpacks to more than {MAX_UNPACKED // 2**20} MB, the limit. Save the table as CSV."
            )
        sheets = (name for name in archive.namelist() if "worksheets/" in name and name.endswith(".xml"))
        return any(_FORMULA.search(archive.read(name)) for name in sheets)


def _records(values: Any, formulas: Any, source: str) -> Iterator[Record]:
    rows = zip(_rows(values), _rows(formulas) if formulas else repeat(()), strict=False)
    line = 0
    while True:
        with _reading(source):
            pair = next(rows, None)
            if pair is None:
                return
            cells = [_text(cell) for cell in pair[0]]
        for index, typed in enumerate(pair[1]):
            # A formula that no spreadsheet has calculated has no value, and must not pass for an empty cell.
            if typed.data_type == "f" and pair[0][index].value is None and pair[0][index].data_type == "n":
                cells[index] = typed.value if isinstance(typed.value, str) else "="
        line += 1
        yield Record(line, without_empty_tail(cells))


def _rows(sheet: Any) -> Iterator[Any]:
    # Some programs state a sheet's size wrongly, which would cut rows off.
    sheet.reset_dimensions()
    # Formatting alone can stretch a row over every column there is.
    return (
        row if len(row) <= MAX_COLUMNS or any(cell.value for cell in row[MAX_COLUMNS:]) else row[:MAX_COLUMNS]
        for row in sheet.iter_rows()
    )


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return trim(str(value))
    if isinstance(value, float) and not (value.is_integer() and abs(value) < 1e15):
        return StoredNumber(f"{value:.15g}")
    # A serial shown as 007 is often the number 7 with the format 000.
    width = len(cell.number_format) if set(cell.number_format or "") == {"0"} else 0
    return StoredNumber(f"{int(value):0{width}d}")
