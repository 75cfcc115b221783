"""A part file's parameter tables to rows."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from procedures.datasheets.catalogue import CATALOGUE, CHECKS, Parameter, find_parameter
from procedures.datasheets.figures import add, centre, expected, given_figures, read_limits
from procedures.datasheets.model import Conditions, Limits, Row, TemperatureLimits
from procedures.datasheets.schema import OtherTable, ParameterTable
from userfiles import InputError, advise, at, quote

HYSTERESES = (("VHC", "VCU", "VCR", -1), ("VHD", "VDL", "VDR", 1))
"""Each hysteresis, the threshold that it counts from, the release that it stands for, and which way."""

_HEADLINE = ("VCU", "VCR", "VHC", "VDL", "VDR", "VHD", "VDIP", "VSHORT", "TOC", "TOD", "TDIP", "TSHORT")
_STAND_INS = {"IDIP": "VDIP", "ISHORT": "VSHORT"}
_STEPS = {"TOC": ("VCU", 1), "TOD": ("VDL", -1)}


def measured_rows(tables: Mapping[str, ParameterTable], source: str) -> dict[str, Row]:
    """One row for each parameter, by base name, in the catalogue's order."""
    keys = _keys_by_base(tables, source)
    rows: dict[str, Row] = {}
    for base in (base for base in CATALOGUE if base in keys):
        table = tables[keys[base]]
        with at(f"{source}, parameters.{keys[base]}"):
            row = _row(table, CATALOGUE[base], symbol=keys[base].strip())
            if table.step_around is not None:
                row = replace(row, conditions=replace(row.conditions, step=_step_around(table, base, rows)))
        headline = is_headline(base, keys) if table.headline is None else table.headline
        rows[base] = replace(row, headline=headline)
    for hysteresis, detect, release, direction in HYSTERESES:
        if hysteresis in rows and detect in rows and release not in rows:
            rows[release] = _implied_release(release, rows[detect], rows[hysteresis], direction)
    return {base: rows[base] for base in CATALOGUE if base in rows}


def other_rows(tables: Mapping[str, OtherTable], source: str) -> Iterator[Row]:
    for name, table in tables.items():
        with at(f"{source}, other.{name}"):
            row = _row(table, Parameter(name, table.unit, ""), symbol="")
        yield row


def is_headline(base: str, present: Mapping[str, object]) -> bool:
    """Whether a parameter is headline unless its file says otherwise."""
    return base in _HEADLINE or (base in _STAND_INS and _STAND_INS[base] not in present)


def for_each_cell(row: Row, cells: int) -> list[Row]:
    if cells == 1 or not CATALOGUE[row.base].per_cell:
        return [row]
    return [
        replace(row, name=f"{row.base}{cell}", cell=cell, symbol=row.symbol and f"{row.symbol}{cell}")
        for cell in range(1, cells + 1)
    ]


def _keys_by_base(tables: Mapping[str, ParameterTable], source: str) -> dict[str, str]:
    keys: dict[str, str] = {}
    for key in tables:
        parameter = find_parameter(key)
        if parameter is None or parameter.base in CHECKS:
            known = [base for base in CATALOGUE if base not in CHECKS]
            raise InputError(
                f"{source}, parameters: {quote(key)} is not a parameter. {advise(key, known)} A per-cell "
                "parameter is given once, with no cell number. Rows that are never measured go under [other]."
            )
        if parameter.base in keys:
            raise InputError(
                f"{source}, parameters: {keys[parameter.base]} and {key} both mean {parameter.base}. Remove "
                "one, or rename it."
            )
        keys[parameter.base] = key
    return keys


def _row(table: ParameterTable, parameter: Parameter, symbol: str) -> Row:
    limits = read_limits(table, parameter)
    ranges = tuple(
        TemperatureLimits(each.coldest, each.hottest, read_limits(each, parameter, limits.typ))
        for each in table.over_temperature
    )
    if any(each.coldest > each.hottest for each in ranges):
        raise InputError("in over_temperature, coldest is above hottest. Swap them.")
    if table.info and (limits.min is not None or limits.max is not None):
        raise InputError("info = true means that there are no limits. Remove it, or the limits.")
    if not table.info and not given_figures(limits):
        raise InputError("it has no figure. Give min, typ or max, or info = true to measure it with none.")
    return Row(
        name=parameter.base,
        base=parameter.base,
        cell=1,
        symbol=symbol if table.symbol is None else table.symbol,
        unit=parameter.unit,
        limits=limits,
        over_temperature=ranges,
        conditions=Conditions(table.cell, table.step, table.sense, table.drain, table.current),
    )


def _step_around(table: ParameterTable, base: str, rows: Mapping[str, Row]) -> tuple[float, float] | None:
    if base not in _STEPS or table.step is not None:
        raise InputError("step_around is for TOC and TOD, in place of step. Remove it.")
    threshold, direction = _STEPS[base]
    level = centre(rows[threshold].limits) if threshold in rows else None
    if level is None or table.step_around is None:
        return None
    return add(level, -direction * table.step_around), add(level, direction * table.step_around)


def _implied_release(base: str, detect: Row, hysteresis: Row, direction: int) -> Row:
    level, width = centre(detect.limits), expected(hysteresis)
    typical = None if level is None or width is None else add(level, direction * width)
    return Row(base, base, 1, "", "V", Limits(typ=typical), headline=True)
