"""A calibration, with all that is needed to tell whether it still describes the bench."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from procedures import Correction, Corrections, Fixture


@dataclass(frozen=True)
class Unit:
    """One particular instrument."""

    model: str
    serial: str

    def __str__(self) -> str:
        return f"{self.model} {self.serial}"


@dataclass(frozen=True)
class Entry:
    """What was found for one channel."""

    role: str
    """`cell1`, `cell2`, `load`, `bias` or `sense_generator`."""
    correction: Correction
    partner: str = ""
    """The channel that shares the VM node with it: the bias for a load, and the load for a bias."""
    points: tuple[tuple[float, float], ...] = ()
    """The levels asked for and the levels found. They are kept for the record only."""


@dataclass(frozen=True)
class Calibration:
    reference: str
    """The meter's model and serial."""
    performed: date
    expires: date
    """The last day on which it holds."""
    instruments: Mapping[str, Unit]
    fixture: Mapping[str, float]
    entries: Mapping[str, Entry]
    """By channel, such as `supply:3`."""
    simulated: bool = False
    operator: str = ""
    expired: bool = False
    """As of the day that it was loaded for."""

    @property
    def corrections(self) -> Corrections:
        """For a `Tester`. There are none once it has expired."""
        return {} if self.expired else {channel: each.correction for channel, each in self.entries.items()}


def fixture_values(fixture: Fixture) -> dict[str, float]:
    """The values that stand between a source and the chip. No other one bears on a calibration."""
    values = {"cells": fixture.cells, "bleeder": fixture.bleeder, "supply_resistor": fixture.supply_resistor}
    if loop := fixture.sense_loop:
        values |= {"loop_voltage": loop.voltage, "shunt": loop.shunt, "bias_resistor": loop.bias_resistor}
    return values
