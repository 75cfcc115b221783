"""`tripbench parts`."""

import csv
import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import asdict, astuple
from typing import Annotated

import typer

from bench.cli.terminal import stdout, table
from procedures.datasheets import Limits, Part, Row, load_part, meaning, shipped_parts
from reports import MISSING, printable, scale_for
from userfiles import format_quantity

_LISTED = ("VCU", "VCR", "VDL", "VDR")
_BOUNDS = ("Min", "Typ", "Max")
_RATINGS = {
    "supply_min": ("Lowest VDD", "V"),
    "supply_max": ("Highest VDD", "V"),
    "sense_min": ("Lowest sense pin", "V"),
    "sense_max": ("Highest sense pin", "V"),
    "sense_below_supply": ("Sense pin below VDD", "V"),
    "sense_above_supply": ("Sense pin above VDD", "V"),
    "drain_max": ("Across the FET", "V"),
    "continuous_current": ("Continuous current", "A"),
    "pulse_current": ("Pulse current", "A"),
    "power": ("Power", "W"),
    "coldest": ("Coldest", "degC"),
    "hottest": ("Hottest", "degC"),
}


def command(
    part: Annotated[
        str | None,
        typer.Argument(metavar="PART", help="A shipped part's name, or the path of a part file."),
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, in SI units.")] = False,
) -> None:
    """List the shipped parts, or show one part's limits, ratings and datasheet rulings."""
    if part is None:
        (_list_as_csv if as_csv else _list)(shipped_parts())
    else:
        (_show_as_csv if as_csv else _show)(load_part(part))


def _print_csv(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerows([headings, *rows])


def _list_as_csv(parts: list[Part]) -> None:
    rows = ((part.name, part.family, part.cells, part.switch, part.description) for part in parts)
    _print_csv(["part", "family", "cells", "switch", "description"], rows)


def _show_as_csv(part: Part) -> None:
    rows = ((row.name, *astuple(row.limits), row.unit) for row in part.rows.values() if row.unit)
    _print_csv(["parameter", "min", "typ", "max", "unit"], rows)


def _list(parts: list[Part]) -> None:
    def typical(row: Row | None) -> str:
        return format_quantity(row.limits.typ, row.unit) if row and row.limits.typ is not None else MISSING

    rows = (
        [
            part.name,
            str(part.cells),
            part.switch,
            *(typical(part.row(base)) for base in _LISTED),
            typical(part.row("VDIP") or part.row("IDIP")),
            "yes" if part.behaviour.self_recovers else "no",
        ]
        for part in parts
    )
    console = stdout()
    console.print(table(["Part", "Cells", "FETs", *_LISTED, "Trip", "Recovers"], rows))
    console.print("\nTypical values. `tripbench parts PART` shows the limits.")


def _show(part: Part) -> None:
    console = stdout()
    console.print(printable(": ".join(filter(None, [part.name, part.description]))))
    console.print("\nLimits at 25 °C. A * marks a headline parameter, which a lot needs to be accepted.")
    rows = (
        [row.name + " *" * row.headline, row.symbol, *_figures(row.limits, row.unit), meaning(row.base)]
        for row in part.rows.values()
        if row.unit
    )
    console.print(table(["Parameter", "Symbol", *_BOUNDS, "Unit", "Meaning"], rows, _BOUNDS))
    for heading, lines in (
        (
            "Behaviour checks",
            [f"{row.name}: {meaning(row.base)}" for row in part.rows.values() if not row.unit],
        ),
        ("At other temperatures", list(_over_temperature(part))),
        (
            "Shown, but not measured",
            [f"{row.name}: {_in_words(row.limits, row.unit)}" for row in part.other_rows],
        ),
        ("Absolute maximum ratings", [*_ratings(part), *part.ratings.others]),
        ("Rulings on the datasheet", [ruling.en for ruling in part.rulings]),
    ):
        if lines:
            console.print(f"\n{heading}", style="bold")
            console.print("\n".join(f"  {printable(line)}" for line in lines))


def _figures(limits: Limits, unit: str) -> list[str]:
    scale = scale_for(unit, limits.typ or limits.max or limits.min or 0)
    figures = [math.nan if figure is None else figure for figure in astuple(limits)]
    return [*(scale.limit(figure, figures) for figure in figures), scale.unit]


def _in_words(limits: Limits, unit: str) -> str:
    given = {bound: value for bound, value in asdict(limits).items() if value is not None}
    return (
        ", ".join(f"{bound} {format_quantity(value, unit)}" for bound, value in given.items()) or "no figure"
    )


def _over_temperature(part: Part) -> Iterator[str]:
    for row in part.rows.values():
        for span in row.over_temperature:
            degrees = " to ".join(dict.fromkeys([f"{span.coldest:g}", f"{span.hottest:g}"]))
            yield f"{row.name}, {degrees} °C: {_in_words(span.limits, row.unit)}"


def _ratings(part: Part) -> Iterator[str]:
    for key, (words, unit) in _RATINGS.items():
        if (value := getattr(part.ratings, key)) is not None:
            yield f"{words}: {format_quantity(value, unit)}"
