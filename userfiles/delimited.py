"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from userfiles.errors import InputError
from userfiles.grid import HEADER_WITHIN, MAX_COLUMNS, MAX_ROWS, Grid, Record, without_empty_tail
from userfiles.text import trim

_DELIMITERS = ",;\t|，；"
_LONGEST_LINE = 1_000_000
_KEPT_AS_TEXT = re.compile(r"""'(?=[=+\-@\t\n])(.*)|="([^"]*)\"""", re.DOTALL)


def text_grids(text: str, source: str) -> list[Grid]:
    """The text split at each delimiter that it holds."""
    # Both are quick to see in the whole text, and slow to find out row by row.
    if text.count("\n") > MAX_ROWS + HEADER_WITHIN:
        raise InputError(f"{source} has more than {MAX_ROWS:,} rows, which is the limit.")
    if max(map(len, text.split("\n"))) > _LONGEST_LINE:
        raise InputError(f"{source} has a line of over {_LONGEST_LINE:,} characters. Is it the right file?")
    delimiters = [each for each in _DELIMITERS if each in text] or [","]
    return [Grid(partial(_records, text, each, source), delimiter=each) for each in delimiters]


def _records(text: str, delimiter: str, source: str) -> Iterator[Record]:
    stream = io.StringIO(text)
    line = 1
    while True:
        start = stream.tell()
        # Strict, because a lenient reader lets one stray quote swallow the rows after it in silence.
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
        first = line
        try:
            for cells in reader:
                yield _record(line, cells, source)
                line, start = first + reader.line_num, stream.tell()
            return
        except csv.Error as error:
            stream.seek(start)
            cells = _one_line(stream.readline(), delimiter, f"{source}, line {line}", error)
        yield _record(line, cells, source)
        line += 1


def _record(line: int, cells: list[str], source: str) -> Record:
    if "".join(cells[MAX_COLUMNS:]).strip():
        raise InputError(f"{source}, line {line} has more than {MAX_COLUMNS:,} columns, which is the limit.")
    return Record(line, without_empty_tail(map(_unguard, cells[:MAX_COLUMNS])))


def _one_line(text: str, delimiter: str, place: str, error: csv.Error) -> list[str]:
    """A line whose quotes pair up, but with something after one, such as a space."""
    if len(text) > csv.field_size_limit():
        raise InputError(f"{place}: a cell is longer than {csv.field_size_limit():,} characters, the limit.")
    if text.count('"') % 2:
        raise InputError(f'{place}: a quote (") is never closed. Close it or remove it.') from error
    return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))


def _unguard(cell: str) -> str:
    """The text itself, where it was written as '=A1 or ="007" to keep a spreadsheet from changing it."""
    cell = trim(cell)
    guarded = _KEPT_AS_TEXT.fullmatch(cell) if cell[:1] in "'=" else None
    return trim(guarded[1] or guarded[2] or "") if guarded else cell
