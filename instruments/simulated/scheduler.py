"""One queue of events for a whole bench, so that its instruments act in time order."""

import itertools
import math
import threading
from collections.abc import Callable
from heapq import heappop, heappush

from instruments.clock import Clock


class Scheduler:
    """Runs events once the clock has reached them. While one runs, `now` is its own time."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.lock = threading.RLock()
        self.now = clock.now()
        self._events: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._running = False

    @property
    def next_time(self) -> float:
        return self._events[0][0] if self._events else math.inf

    def at(self, time: float, action: Callable[[], object]) -> None:
        """Events at one time run in the order in which they were added."""
        heappush(self._events, (time if time > self.now else self.now, next(self._order), action))

    def settle(self) -> None:
        with self.lock:
            self.run_until(self.clock.now())

    def run_until(self, time: float) -> float:
        """Returns `next_time`. Hold the lock."""
        events = self._events
        # An event that settles the rack must not let later events overtake it.
        if not self._running:
            self._running = True
            try:
                while events and events[0][0] <= time:
                    self.now, _, action = heappop(events)
                    action()
            finally:
                self._running = False
            if time > self.now:
                self.now = time
        return events[0][0] if events else math.inf
