"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from userfiles.errors import InputError
from userfiles.grid import Grid, Record, without_empty_tail
from userfiles.text import trim

_DELIMITERS = ",;\t|，；"
_KEPT_AS_TEXT = re.compile(r"""'(?=[=+\-@\t\n])(.*)|="([^"]*)\"""", re.DOTALL)


def text_grids(text: str, source: str) -> list[Grid]:
    """The text split at each delimiter that it holds."""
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
                yield Record(line, without_empty_tail(map(_unguard, cells)))
                line, start = first + reader.line_num, stream.tell()
            return
        except csv.Error as error:
            stream.seek(start)
            cells = _one_line(stream.readline(), delimiter, f"{source}, line {line}", error)
        yield Record(line, without_empty_tail(map(_unguard, cells)))
        line += 1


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
