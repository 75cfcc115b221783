"""The one way of reading what users type and save: text, quantities, TOML and tables."""

from userfiles.errors import InputError, advise, at, quote, suggest
from userfiles.models import (
    Amperes,
    Celsius,
    CelsiusPerWatt,
    Farads,
    FileModel,
    Fraction,
    Henries,
    Ohms,
    Seconds,
    Volts,
    Watts,
    validate,
)
from userfiles.quantities import format_quantity, parse_quantity
from userfiles.tables import Table, read_table
from userfiles.toml import check_format, parse_toml, read_toml

__all__ = [
    "Amperes",
    "Celsius",
    "CelsiusPerWatt",
    "Farads",
    "FileModel",
    "Fraction",
    "Henries",
    "InputError",
    "Ohms",
    "Seconds",
    "Table",
    "Volts",
    "Watts",
    "advise",
    "at",
    "check_format",
    "format_quantity",
    "parse_quantity",
    "parse_toml",
    "quote",
    "read_table",
    "read_toml",
    "suggest",
    "validate",
]
