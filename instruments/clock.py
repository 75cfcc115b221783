"""Time as the bench sees it. A dry run swaps in a clock that never waits."""

import time
from typing import Protocol


class Clock(Protocol):
    """Every wait and every timestamp on the bench goes through one of these."""

    def now(self) -> float:
        """Seconds since an arbitrary start. Never goes back."""

    def sleep(self, seconds: float) -> None:
        """Wait. A negative time is no wait."""


class RealClock:
    """The computer's own clock."""

    def __init__(self) -> None:
        self._start = time.perf_counter()

    def now(self) -> float:
        return time.perf_counter() - self._start

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            time.sleep(seconds)


class VirtualClock:
    """A clock that moves only when something sleeps on it."""

    def __init__(self) -> None:
        self._now = 0.0

    def now(self) -> float:
        return self._now

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self._now += seconds
