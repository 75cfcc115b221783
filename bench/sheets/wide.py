"""The layout with one row for each chip and one column for each parameter."""

from dataclasses import dataclass, replace

from bench.sheets.columns import Columns, parameter_of, role_of
from procedures.datasheets import Part, Row
from userfiles import InputError, Record, at, base_unit, is_missing, plain, quote, unit_exponent


@dataclass(frozen=True)
class ParameterColumn:
    index: int
    rows: list[Row]
    """More than one where `VCU` stands for every cell."""
    unit: str


def is_heading(part: Part, heading: str) -> bool:
    return bool(role_of(heading) or parameter_of(part, heading)[0])


def parameter_columns(columns: Columns, part: Part) -> tuple[list[ParameterColumn], list[str], list[Record]]:
    """The parameters' columns, the headings that are unknown, and the rows other than a row of units."""
    table = columns.table
    found: dict[tuple[str, ...], ParameterColumn] = {}
    unknown: list[str] = []
    for index in columns.others():
        heading = table.header.cells[index]
        rows, unit = parameter_of(part, heading)
        names = tuple(row.name for row in rows)
        if not rows:
            unknown.append(heading)
        elif names in found:
            raise InputError(
                f"{table.place(table.header)}: {quote(table.header.cells[found[names].index])} and "
                f"{quote(heading)} both mean {' and '.join(names)}. Remove or rename one."
            )
        else:
            found[names] = ParameterColumn(index, rows, unit)
    parameters = list(found.values())
    # Testers' logs put a row of units among the rows of limits, just below the header.
    units = next((record for record in table.rows[:5] if _holds_units(record, parameters)), None)
    parameters = [_with_unit(columns, column, units) for column in parameters]
    return parameters, unknown, [record for record in table.rows if record is not units]


def _unit_in(cell: str) -> str:
    return "" if is_missing(cell) else plain(cell).strip("()[]")


def _holds_units(record: Record, parameters: list[ParameterColumn]) -> bool:
    cells = [_unit_in(record.cells[column.index]) for column in parameters if column.rows[0].unit]
    return any(cells) and all(base_unit(cell) for cell in cells if cell)


def _with_unit(columns: Columns, column: ParameterColumn, units: Record | None) -> ParameterColumn:
    table, si = columns.table, column.rows[0].unit
    if not si:
        return column
    with at(table.place(table.header, column.index)):
        exponent = unit_exponent(column.unit, si)
    if units is None or not (below := _unit_in(units.cells[column.index])):
        return column
    with at(table.place(units, column.index)):
        if unit_exponent(below, si) != exponent and column.unit:
            raise InputError(f"the unit is {below} here, but {column.unit} in the heading. Remove one.")
    return replace(column, unit=below)
