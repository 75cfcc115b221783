"""Users' tables: simulated chips, readings taken elsewhere, and gauge studies."""

from bench.sheets.chips import ChipEntry, Defect, read_chips
from bench.sheets.gauge import GaugeReading, read_gauge
from bench.sheets.outcomes import absent
from bench.sheets.readings import ImportedChip, ImportedLot, read_readings

__all__ = [
    "ChipEntry",
    "Defect",
    "GaugeReading",
    "ImportedChip",
    "ImportedLot",
    "absent",
    "read_chips",
    "read_gauge",
    "read_readings",
]
