"""Datasheets as data: the shipped parts, users' part files, and the names of parameters."""

from procedures.datasheets.catalogue import CATALOGUE, CHECKS, Parameter, meaning
from procedures.datasheets.figures import expected
from procedures.datasheets.library import load_part, shipped_parts
from procedures.datasheets.model import (
    Behaviour,
    Circuit,
    Conditions,
    Limits,
    Part,
    Ratings,
    Row,
    TemperatureLimits,
    Text,
)
from procedures.datasheets.names import find_row, find_rows, resolve_names
from procedures.datasheets.temperature import limits_at
from procedures.datasheets.template import part_file_text

__all__ = [
    "CATALOGUE",
    "CHECKS",
    "Behaviour",
    "Circuit",
    "Conditions",
    "Limits",
    "Parameter",
    "Part",
    "Ratings",
    "Row",
    "TemperatureLimits",
    "Text",
    "expected",
    "find_row",
    "find_rows",
    "limits_at",
    "load_part",
    "meaning",
    "part_file_text",
    "resolve_names",
    "shipped_parts",
]
