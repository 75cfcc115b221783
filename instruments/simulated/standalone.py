"""A wiring with no circuit behind it, for testing one instrument or one driver."""

import bisect
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from instruments.simulated.analog import level_at
from instruments.simulated.ports import Drive, Mode

_OPEN = 1e15
_Arrays = tuple[NDArray[np.float64], NDArray[np.float64]]


class SimplePort:
    """A pair of terminals that sees a voltage behind a resistance. It starts as an open circuit."""

    def __init__(self) -> None:
        self._ohms = _OPEN
        self._knots: tuple[tuple[float, float], ...] = ()
        self._followed: tuple[SimplePort, float, bool] | None = None
        self._starts = [-math.inf]
        self._drives = [Drive(Mode.RESISTOR, _OPEN)]

    def load(self, ohms: float) -> None:
        """Put a resistor across the terminals."""
        self.feed(0.0, ohms)

    def feed(self, volts: float | Sequence[tuple[float, float]], ohms: float = 0.001) -> None:
        """Connect a steady voltage, or (time, volts) points joined by straight lines, behind `ohms`.

        Like `load` and `follow`, this holds for the past as well.
        """
        self._knots = ((0.0, volts),) if isinstance(volts, int | float) else tuple(volts)
        self._ohms, self._followed = ohms, None

    def follow(self, other: "SimplePort", gain: float = 1.0, *, current: bool = False) -> None:
        """Show `gain` times another port's voltage, or with `current` its current, without loading it."""
        self._followed = other, gain, current

    def drive(self, at: float, drive: Drive) -> None:
        keep = bisect.bisect_left(self._starts, at)
        self._starts[keep:], self._drives[keep:] = [at], [drive]

    def voltage(self, start: float, end: float) -> _Arrays:
        if self._followed:
            other, gain, current = self._followed
            times, values = other.current(start, end) if current else other.voltage(start, end)
            return times, values * gain
        return self._waveform(start, end, 0)

    def current(self, start: float, end: float) -> _Arrays:
        return self._waveform(start, end, 1)

    def is_limited(self, at: float) -> bool:
        return self._solve(self._drives[bisect.bisect_right(self._starts, at) - 1], at)[2]

    def _waveform(self, start: float, end: float, quantity: int) -> _Arrays:
        points: list[tuple[float, float]] = []
        first, last = (bisect.bisect_right(self._starts, time) for time in (start, end))
        edges = [start, *self._starts[first:last], end]
        for drive, begin, finish in zip(self._drives[first - 1 : last], edges, edges[1:], strict=False):
            inner = sorted({time for time, _ in (*drive.knots, *self._knots) if begin < time < finish})
            for time in (begin, *inner, finish):
                if time > begin:
                    points.append((time, self._solve(drive, math.nextafter(time, -math.inf))[quantity]))
                points.append((time, self._solve(drive, time)[quantity]))
        times, values = np.array(points, dtype=np.float64).T
        return times, values

    def _solve(self, drive: Drive, time: float) -> tuple[float, float, bool]:
        outside, level = level_at(self._knots, time), level_at(drive.knots, time)
        total = self._ohms + drive.resistance
        if drive.mode is Mode.RESISTOR:
            return outside / (1 + self._ohms / drive.resistance), -outside / total, False
        if drive.mode is Mode.SINK:
            possible = max(outside, 0.0) / total
            current, limited = -min(level, possible), level > possible
        else:
            wanted = (level - outside) / total
            current = min(max(wanted, -drive.limit if drive.mode is Mode.BIPOLAR else 0.0), drive.limit)
            limited = abs(current) >= drive.limit and current != wanted
        return outside + current * self._ohms, current, limited


class SimpleWiring:
    """Gives a twin a `SimplePort` for each terminal, and records what else it declares."""

    def __init__(self) -> None:
        self._ports: dict[str, SimplePort] = {}
        self.joined: list[frozenset[str]] = []
        self.relay_history: list[tuple[float, frozenset[int]]] = []
        """(time, the relays closed from then on)."""

    def port(self, terminal: str) -> SimplePort:
        return self._ports.setdefault(terminal, SimplePort())

    def join_negatives(self, *terminals: str) -> None:
        self.joined.append(frozenset(terminals))

    def set_relays(self, at: float, closed: frozenset[int]) -> None:
        self.relay_history.append((at, closed))
