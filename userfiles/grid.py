"""What every kind of table file is first read into: numbered rows of text."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

MAX_BYTES = 64 * 2**20
MAX_ROWS = 500_000
MAX_COLUMNS = 1_000
MAX_CELLS = 8_000_000
HEADER_WITHIN = 100


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is a decimal point in any country."""

    __slots__ = ()


class Record(NamedTuple):
    line: int
    """Counted from 1, as an editor or a spreadsheet shows it."""
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    """One way to see a file: a sheet of a workbook, or text split at one delimiter."""

    records: Callable[[], Iterator[Record]]
    sheet: str = ""
    delimiter: str = ""


def without_empty_tail(cells: Iterable[str]) -> list[str]:
    kept = list(cells)
    while kept and not kept[-1]:
        kept.pop()
    return kept
