"""The arithmetic that twins share: errors, steps, edges and averages."""

import bisect
import math
import random
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from instruments.roles import Accuracy
from instruments.simulated.ports import Port, Waveform

Knots = tuple[tuple[float, float], ...]

MAINS_PERIOD = 0.02
TIME_CONSTANTS_TO_ONE_PERCENT = 4.6
# (time constants, share of the step). Each knot costs the circuit solver time, so small steps get few.
_LARGE_EDGE = (*((x, 1 - math.exp(-x)) for x in (0.0, 0.4, 0.9, 1.5, 2.3, 3.3, 4.6)), (6.5, 1.0))
_SMALL_EDGE = ((0.0, 0.0), (1.4, 0.78), (4.6, 1.0))
_SMALL_STEP = 0.03


class Deviation:
    """One converter's error: a gain, an offset and a slight ripple, drawn once and together in spec."""

    def __init__(
        self, dice: random.Random, accuracy: Accuracy, full_scale: float = 1.0, stability: float = 0.0
    ) -> None:
        # A calibration can double the ripple, by taking a crest as its reference.
        self._ripple = min(stability, accuracy.offset) * dice.uniform(0.1, 0.4)
        self._gain = 1 + accuracy.gain * dice.uniform(-1, 1)
        self._offset = (accuracy.offset - self._ripple) * dice.uniform(-1, 1)
        self._pitch = math.tau * dice.uniform(2, 5) / full_scale
        self._phase = dice.uniform(0, math.tau)

    def __call__(self, value: float) -> float:
        return value * self._gain + self._offset + self._ripple * math.sin(value * self._pitch + self._phase)


def stepped(value: float, step: float) -> float:
    return round(round(value / step) * step, 12)


def first_reaching(value: float, ranges: Iterable[float], headroom: float = 1.0) -> float:
    """The lowest range that holds a value, or failing that the highest."""
    ordered = sorted(ranges)
    return next((top for top in ordered if abs(value) <= top * headroom * (1 + 1e-9)), ordered[-1])


def nearest_125(value: float) -> float:
    decade = math.floor(math.log10(value))
    steps = (float(f"{digit}e{decade}") for digit in (1, 2, 5, 10))
    return min(steps, key=lambda step: abs(math.log(step / value)))


def level_at(knots: Knots, time: float) -> float:
    if not knots:
        return 0.0
    if time >= knots[-1][0]:
        return knots[-1][1]
    after = bisect.bisect_right(knots, (time, math.inf))
    if after == 0:
        return knots[0][1]
    (start, origin), (end, target) = knots[after - 1 : after + 1]
    return origin + (target - origin) * (time - start) / (end - start)


def exponential_edge(start: float, origin: float, target: float, duration: float) -> Knots:
    """An edge that is within 1 % of its end after `duration`, and then lands on it exactly."""
    if origin == target:
        return ((start, target),)
    tau = duration / TIME_CONSTANTS_TO_ONE_PERCENT
    shape = _LARGE_EDGE if abs(target - origin) > _SMALL_STEP else _SMALL_EDGE
    return tuple([(start + x * tau, target - (target - origin) * (1 - share)) for x, share in shape])


def mean(waveform: Waveform) -> float:
    times, values = waveform
    span = times[-1] - times[0]
    if span <= 0:
        return float(values[-1])
    area = 0.0
    for index in range(1, len(times)):
        area += (values[index] + values[index - 1]) * (times[index] - times[index - 1])
    return float(area / (2 * span))


def means(waveform: Waveform, starts: NDArray[np.float64], aperture: float) -> NDArray[np.float64]:
    """The mean over each of several windows, which together span the waveform."""
    times, values = np.asarray(waveform[0]), np.asarray(waveform[1])
    areas = np.concatenate(([0.0], np.cumsum((values[1:] + values[:-1]) * np.diff(times) / 2)))

    def area_until(moments: NDArray[np.float64]) -> NDArray[np.float64]:
        before = np.maximum(np.searchsorted(times, moments, side="right") - 1, 0)
        rest = (values[before] + np.interp(moments, times, values)) * (moments - times[before]) / 2
        return np.asarray(areas[before] + rest)

    return (area_until(starts + aperture) - area_until(starts)) / aperture


def volts_at(port: Port, time: float) -> float:
    return float(port.voltage(time, time)[1][-1])


def amperes_at(port: Port, time: float) -> float:
    return float(port.current(time, time)[1][-1])
