"""Dated corrections for a station's sources, made against one meter and kept beside the station file.

`bench.calibration.procedure` makes them.
"""

from bench.calibration.files import calibration_path, read_calibration, write_calibration
from bench.calibration.model import Calibration, Entry, Unit
from bench.calibration.validity import load_calibration

__all__ = [
    "Calibration",
    "Entry",
    "Unit",
    "calibration_path",
    "load_calibration",
    "read_calibration",
    "write_calibration",
]
