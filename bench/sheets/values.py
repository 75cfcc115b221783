"""Cells to SI values, with a message wherever a unit or a sign looks lost."""

from dataclasses import dataclass, field
from decimal import Decimal
from statistics import median_low
from typing import NamedTuple

from procedures.datasheets import CATALOGUE, Row, centre, given_figures
from userfiles import InputError, Record, Table, at, format_quantity, quote, scale, unit_exponent

_OVERLOAD = Decimal("9e37")
"""SCPI instruments answer 9.9E37 when they have no reading."""
_FAR = 100
"""This many times off the datasheet's figure, a lost prefix is likelier than a bad chip."""


def quantity_in(table: Table, record: Record, column: int) -> tuple[Decimal, str] | None:
    """A cell's number and unit, unless it is an instrument's way of saying that it has none."""
    quantity = table.quantity(record, column)
    if quantity and abs(quantity[0]) >= _OVERLOAD:
        raise InputError(
            f"{table.place(record, column)}: {quote(record.cells[column])} is too large to be a reading. "
            "If it is an instrument's overload code, leave the cell empty."
        )
    return quantity


class _Seen(NamedTuple):
    value: float
    has_unit: bool
    record: Record
    column: int


@dataclass
class ValueReader:
    """Reads a table's values one by one, and at the end looks at each parameter's as a whole."""

    table: Table
    _seen: dict[str, tuple[Row, list[_Seen]]] = field(default_factory=dict)

    def convert(self, record: Record, column: int, row: Row, unit: str) -> tuple[float, str] | None:
        """The cell in SI, and the unit that it was in: its own, or else `unit`."""
        quantity = quantity_in(self.table, record, column)
        if quantity is None:
            return None
        number, written = quantity[0], quantity[1] or unit
        try:
            return scale(number, unit_exponent(written, row.unit)), written
        except InputError as error:
            raise InputError(f"{self.table.place(record, column)}: {error}") from None

    def read(self, record: Record, column: int, row: Row, unit: str) -> float | None:
        """A reading of `row`, or None if it is missing."""
        converted = self.convert(record, column, row, unit)
        if converted is None:
            return None
        value, written = converted
        self._seen.setdefault(row.name, (row, []))[1].append(_Seen(value, bool(written), record, column))
        return value

    def check(self) -> None:
        """Refuse what is far likelier to be a slip in the sheet than a fault in the chips."""
        for row, values in self._seen.values():
            values = [each for each in values if each.value]
            if not values:
                continue
            middle = median_low(abs(each.value) for each in values)
            usual = next(each for each in values if abs(each.value) == middle)
            bare = [each for each in values if not each.has_unit]
            # One tiny reading may be a dead chip. One huge one, or a whole column of tiny ones, is not.
            if largest := max(bare, key=lambda each: abs(each.value), default=None):
                with at(self.table.place(largest.record, largest.column)):
                    _check_bare(row, largest.value)
            with at(self.table.place(usual.record, usual.column)):
                _check_prefix(row, usual.value)
                _check_convention(row, [each.value for each in values])


def _check_bare(row: Row, value: float) -> None:
    smallest, largest = CATALOGUE[row.base].usual
    size, expected = abs(value), max(map(abs, given_figures(row.limits)), default=0.0)
    too_large = size > largest and size > expected * _FAR
    too_small = size < smallest and (not expected or size < expected / _FAR)
    if not (too_large or too_small):
        return
    target = expected or (smallest + largest) / 10
    factor = min((1e-3, 1e-6, 1e-9, 1e3, 1e6), key=lambda f: max(size * f / target, target / (size * f)))
    likely = format_quantity(factor, row.unit).split()[-1]
    raise InputError(
        f"{value:g} has no unit, so it means {format_quantity(value, row.unit)}, which is unlikely for "
        f"{row.name}. Did you mean {value:g} {likely}? Give the unit in the cell, or in the heading, as in "
        f'"{row.name} ({likely})".'
    )


def _check_prefix(row: Row, value: float) -> None:
    if row.base in ("RON", "RON_LOW") and value >= 1e6:
        raise InputError(f"{row.name} is in megohms here. For milliohms, write mΩ with a small m.")
    typical = centre(row.limits)
    # A hysteresis or a leakage can truly be a thousandth of its typical value, or a thousand times it.
    if not typical or not row.headline or row.base in ("VHC", "VHD"):
        return
    if any(0.5 < abs(value * factor / typical) < 2 for factor in (1e-6, 1e-3, 1e3, 1e6)):
        raise InputError(
            f"{row.name} is {format_quantity(value, row.unit)} here, where "
            f"{format_quantity(typical, row.unit)} is typical. Check the unit and the decimal mark."
        )


def _check_convention(row: Row, values: list[float]) -> None:
    if CATALOGUE[row.base].sign < 0 and min(values) > 0:
        raise InputError(f"{row.name} is a level below VSS, so it is negative. Add the minus signs.")
    if row.base == "ICIP" and max(values) < 0:
        raise InputError(
            "ICIP is the size of the charging current, so it is positive. Remove the minus signs."
        )
    if row.base in ("OC_HIGH", "OD_HIGH") and len(values) > 1 and min(values) > CATALOGUE[row.base].usual[1]:
        raise InputError(
            f"{row.name} is the drop below VDD, but this looks like the level. Give VDD minus it."
        )
