"""Readings taken elsewhere, for `tripbench import`: a supplier's sheet, or our own files."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from bench.sheets.columns import Columns, find_columns, parameter_of, refuse_repeat
from bench.sheets.outcomes import Cell, absent, read_cell, status_in
from bench.sheets.values import ValueReader
from bench.sheets.wide import is_heading, parameter_columns
from procedures import Contact, Reading, Status
from procedures.datasheets import Part, Row, explain_unknown, find_parameter
from userfiles import InputError, Record, fold, is_missing, quote, read_table, split_heading, suggest

_SUMMARIES = (
    "min minimum max maximum typ typical nominal mean average avg median sd std stdev stddev sigma range cp "
    "cpk count total lsl usl spec limit lowerlimit upperlimit lowlimit highlimit limitl limitu "
    "specmin specmax 最小值 最大值 典型值 平均值 标准差 下限 上限 规格 规格下限 规格上限 合计"
)
_MOST_NAMED = 8


@dataclass(frozen=True)
class ImportedChip:
    """One attempt at one chip."""

    serial: str
    attempt: int
    contact: Contact
    readings: Mapping[tuple[int, str], Reading]
    """By trial and row name. Every parameter of the sheet is here, as NOT_MEASURED if it is missing."""


@dataclass(frozen=True)
class ImportedLot:
    chips: tuple[ImportedChip, ...]
    """In the sheet's order. A retested chip is here once for each attempt."""
    parameters: tuple[str, ...]
    """The rows that the sheet has, in the part's order."""
    simulated: bool
    """The sheet says that its readings came from a simulation."""
    notices: tuple[str, ...]
    """What was passed over, to be shown to the user."""


def read_readings(path: str | Path, part: Part) -> ImportedLot:
    """The readings in a sheet: wide, with a column for each parameter, or long, with a row for each."""
    table = read_table(path, partial(is_heading, part), sheet="measurements")
    columns = find_columns(table)
    notices = list(_check_origin(columns, part))
    has_parameters = any(parameter_of(part, table.header.cells[index])[0] for index in columns.others())
    is_long = not has_parameters and ("parameter" in columns or "value" in columns)
    reader = ValueReader(table)
    chips: dict[tuple[str, int], dict[tuple[int, str], Reading]] = {}
    contacts: dict[tuple[str, int], Contact] = {}
    seen: dict[object, int] = {}
    for record, cells in (_long if is_long else _wide)(columns, part, notices):
        serial = columns.serial(record)
        chip, trial = (serial, columns.count(record, "attempt") or 1), columns.count(record, "trial") or 1
        name = cells[0].row.name if is_long else "the serial"
        refuse_repeat(seen, (chip, trial, name), f"{name}{' of' * is_long} {quote(serial)}", table, record)
        chips.setdefault(chip, {}).update(((trial, cell.row.name), read_cell(reader, cell)) for cell in cells)
        contacts[chip] = _contact(columns, record)
    unread = [
        serial
        for (serial, _), readings in chips.items()
        if all(each.status is Status.NOT_MEASURED for each in readings.values())
    ]
    if len(unread) == len(chips):
        raise InputError(f"{table.source} has no readings of {part.name}'s parameters.")
    notices += _list("these chips have no readings", unread)
    reader.check()
    present = {name for readings in chips.values() for _, name in readings}
    rows = [row for row in part.rows.values() if row.name in present]
    return ImportedLot(
        chips=tuple(ImportedChip(*chip, contacts[chip], _filled(chips[chip], rows)) for chip in chips),
        parameters=tuple(row.name for row in rows),
        simulated=any(fold(columns.text(row, "simulated")) in ("true", "yes", "1") for row in table.rows),
        notices=tuple(f"{table.source}: {notice}" for notice in notices),
    )


def _wide(columns: Columns, part: Part, notices: list[str]) -> Iterator[tuple[Record, list[Cell]]]:
    table = columns.table
    parameters, unknown, records = parameter_columns(columns, part)
    for heading in unknown:
        _refuse_misspelt(part, heading, table.place(table.header))
    for column in parameters:
        _one_row(column.rows, table.place(table.header, column.index))
    if not parameters:
        raise InputError(
            f"{table.place(table.header)}: no column is a parameter of {part.name}. Name them as in "
            f'"{next(iter(part.rows))} (V)", or give parameter and value columns.'
        )
    notices += _list(f"these columns are not parameters of {part.name}, and were left out", unknown)
    summaries, skipped, marked = _SUMMARIES.split(), [], []
    for record in records:
        serial = columns.text(record, "serial")
        label = serial or next(cell for cell in record.cells if cell)
        # Only a footer, such as "Tested by: ...", has a colon and no readings.
        is_footer = not any(record.cells[each.index] for each in parameters) and (
            not serial or ":" in serial or "：" in serial
        )
        # Our own chips.csv has a contact on every row, and a chip there may well be called "max".
        if (fold(label) in summaries or is_footer) and not columns.text(record, "contact"):
            skipped.append(label)
            continue
        failed = columns.text(record, "failed").split()
        verdict = status_in(columns.text(record, "verdict"))
        if verdict is Status.FAILED and "failed" not in columns:
            marked.append(serial)
        # On a chip that the sheet does not pass, a gap may be the very reading that it failed on.
        gap = Status.ERROR if verdict in (Status.FAILED, Status.ERROR) and not failed else None
        yield (
            record,
            [
                Cell(
                    record,
                    each.index,
                    each.rows[0],
                    each.unit,
                    Status.FAILED if each.rows[0].name in failed else gap,
                )
                for each in parameters
            ],
        )
    notices += _list("these rows are not chips, and were left out", skipped)
    notices += _list("these chips are marked as failed, but are judged by their readings alone", marked)


def _long(columns: Columns, part: Part, notices: list[str]) -> Iterator[tuple[Record, list[Cell]]]:
    table = columns.table
    columns.require("parameter")
    columns.require("value")
    units = {role: split_heading(table.header.cells[index])[1] for role, index in columns.index.items()}
    uncertainty = (columns.index["uncertainty"], units["uncertainty"]) if "uncertainty" in columns else None
    others = [table.header.cells[index] for index in columns.others()]
    for heading in others:
        if nearest := suggest(
            heading, (role for role in ("uncertainty", "unit", "verdict") if role not in columns)
        ):
            raise InputError(
                f"{table.place(table.header)}: {quote(heading)} is not a column. Did you mean {nearest}?"
            )
    notices += _list("these columns were left out", others)
    look_up = cache(partial(parameter_of, part))
    unknown: dict[str, None] = {}
    for record in table.rows:
        label, beside = columns.text(record, "parameter"), columns.text(record, "unit")
        if not label:
            raise InputError(
                f"{columns.place(record, 'parameter')}: the parameter is empty. Give one on every row."
            )
        rows, unit = look_up(label)
        if not rows:
            if label not in unknown:
                _refuse_misspelt(part, label, columns.place(record, "parameter"))
            unknown[label] = None
            continue
        cell = Cell(
            record,
            columns.index["value"],
            rows[0] if len(rows) == 1 else _one_row(rows, columns.place(record, "parameter")),
            unit=("" if is_missing(beside) else beside) or unit or units["value"],
            marked=status_in(columns.text(record, "verdict")),
            note=columns.text(record, "note"),
            uncertainty=uncertainty,
        )
        yield record, [cell]
    notices += _list(f"these are not parameters of {part.name}, and were left out", unknown)


def _one_row(rows: list[Row], place: str) -> Row:
    if len(rows) > 1:
        raise InputError(
            f"{place}: this part has two cells. Say which: {' or '.join(row.name for row in rows)}."
        )
    return rows[0]


def _refuse_misspelt(part: Part, label: str, place: str) -> None:
    """Something else on the sheet can be left out, but not what looks like one of the part's parameters."""
    name = split_heading(label)[0]
    known = [each for row in part.rows.values() for each in (row.name, row.base, row.symbol) if each]
    if not find_parameter(name) and suggest(name, known):
        raise InputError(f"{place}: {explain_unknown(part, name)} If it is something else, remove it.")


def _check_origin(columns: Columns, part: Part) -> Iterator[str]:
    lots, parts = (
        dict.fromkeys(text for record in columns.table.rows if (text := columns.text(record, role)))
        for role in ("lot", "part")
    )
    if len(lots) > 1:
        raise InputError(
            f"{columns.table.source}: {_list('it holds several lots', lots)[0]} Import each by itself."
        )
    yield from _list(
        f"it is judged as {part.name}, but names another part",
        (p for p in parts if fold(p) != fold(part.name)),
    )


def _contact(columns: Columns, record: Record) -> Contact:
    key = fold(columns.text(record, "contact"))
    # A chip that the operator passed over was never in the socket.
    key = fold(Contact.EMPTY) if key == "skipped" else key
    return (
        next((contact for contact in Contact if fold(contact) == key), Contact.GOOD) if key else Contact.GOOD
    )


def _filled(readings: dict[tuple[int, str], Reading], rows: list[Row]) -> dict[tuple[int, str], Reading]:
    trials = sorted({trial for trial, _ in readings})
    names = {name for _, name in readings}
    readings |= {(trials[0], row.name): absent(row) for row in rows if row.name not in names}
    return {key: readings[key] for trial in trials for row in rows if (key := (trial, row.name)) in readings}


def _list(what: str, names: Iterable[str]) -> list[str]:
    """A sentence that lists `names`, or none if there are none."""
    shown = [quote(name) for name in names]
    more = f" and {len(shown) - _MOST_NAMED} more" if len(shown) > _MOST_NAMED else ""
    return [f"{what}: {', '.join(shown[:_MOST_NAMED])}{more}."] if shown else []
