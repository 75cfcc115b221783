"""What the pulses so far have done to a built-in FET's temperature, and how long it must rest."""

import math

from procedures.datasheets import Ratings

RON_PER_KELVIN = 0.004
MODEL_ERROR = 0.5
"""The share by which a rise may be wrong. No datasheet gives a transient thermal curve."""

USUAL_POWER_RATING = 0.4
_USUAL_THERMAL_RESISTANCE = 250.0
# A small package's thermal impedance grows about as this power of time, until it is steady.
_EXPONENT, _STEADY_AFTER = 0.45, 100.0
# Until the heat has left the die and its pad, it spreads by plain diffusion: as the square root.
_WITHIN_THE_DIE = 0.01
_SHARE_OF_RATING = 0.8
# What a chip is left to cool to between pulses, in kelvin, and the rests that are tried for that.
_COOL = 1.5
_RESTS = (0.15, 0.3, 0.6, 1.2, 2.4)


class Heating:
    """The pulses that one chip has had."""

    def __init__(self, ratings: Ratings) -> None:
        self._resistance = ratings.thermal_resistance or _USUAL_THERMAL_RESISTANCE
        self._allowed = _SHARE_OF_RATING * (ratings.power or USUAL_POWER_RATING)
        self._pulses: list[tuple[float, float, float]] = []
        self.cooled_at = 0.0

    def add(self, now: float, watts: float, width: float) -> None:
        self._pulses = [pulse for pulse in self._pulses if pulse[0] > now - _STEADY_AFTER]
        self._pulses.append((now, watts, width))
        self.cooled_at = now + next(
            (rest for rest in _RESTS if self.left_over(now + rest) < _COOL), _RESTS[-1]
        )

    def left_over(self, now: float) -> float:
        """The rise in kelvin that remains from earlier pulses."""
        return sum(
            self.rise(watts, now - start) - self.rise(watts, now - start - width)
            for start, watts, width in self._pulses
        )

    def rise(self, watts: float, seconds: float) -> float:
        share: float = min(max(seconds, _WITHIN_THE_DIE) / _STEADY_AFTER, 1.0) ** _EXPONENT
        return watts * self._resistance * share * math.sqrt(min(max(seconds, 0.0) / _WITHIN_THE_DIE, 1.0))

    def rested_at(self, joules: float) -> float:
        """The time from which one more pulse keeps the average over a second under the rating."""
        for start, watts, width in reversed(self._pulses):
            joules += watts * width
            if joules > self._allowed:
                return start + width + 1.0
        return 0.0
