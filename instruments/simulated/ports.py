"""Where a simulated instrument meets the circuit that it is wired to.

The instrument says what it tries to do at its terminals, errors and edges included; the circuit
says what comes of it. The circuit is solved lazily, so two rules keep cause before effect: never ask
about a time later than the present, and never drive from a time earlier than the present.
"""

from enum import Enum, auto
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray


class Mode(Enum):
    RESISTOR = auto()
    """Only `resistance`: a meter's input or shunt, or an output or a load that is off."""
    SUPPLY = auto()
    """Volts behind `resistance`, up to `limit` amperes. It cannot sink."""
    BIPOLAR = auto()
    """Volts behind `resistance`, up to `limit` amperes either way."""
    SINK = auto()
    """Amperes into the positive terminal, as far as a path of at least `resistance` allows."""


class Drive(NamedTuple):
    """What an instrument does at one pair of terminals."""

    mode: Mode
    resistance: float
    knots: tuple[tuple[float, float], ...] = ()
    """(time, true level) in time order, joined by straight lines and flat before and after."""
    limit: float = float("inf")


Points = list[float] | NDArray[np.float64]
"""Most waveforms have a handful of points, for which a list is much quicker than an array."""
Waveform = tuple[Points, Points]
"""Times and values, joined by straight lines. It covers the span asked for, ends included.

Times never decrease; a jump is two points at one time.
"""


class Port(Protocol):
    """One pair of terminals. On a scope this is the BNC, after the probe's attenuation."""

    def drive(self, at: float, drive: Drive) -> None:
        """Behave as `drive` from `at` on, in place of whatever was planned from then on."""

    def voltage(self, start: float, end: float) -> Waveform: ...

    def current(self, start: float, end: float) -> Waveform:
        """Out of the positive terminal, so negative on a load and on an ammeter that reads positive."""

    def is_limited(self, at: float) -> bool:
        """Whether a source is at its current limit, or a load short of its current. `at` is the present."""


class Wiring(Protocol):
    """Everything that one instrument is connected to."""

    def port(self, terminal: str) -> Port:
        """A channel ("1", "2", ...; a single output or input is "1"), or a meter's "volts" or "amps".

        A terminal with nothing on it is an open circuit.
        """

    def join_negatives(self, *terminals: str) -> None:
        """Declare, on construction, terminals whose negative sides are one conductor inside the box."""

    def set_relays(self, at: float, closed: frozenset[int]) -> None:
        """From `at` on, these of the instrument's relays are closed and the rest open."""
