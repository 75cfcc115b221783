"""What has been learnt about the chip in the socket, so that nothing is measured twice."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from procedures.datasheets import Ratings
from procedures.heating import Heating
from procedures.results import NoValue, Prerequisite

_Finding = TypeVar("_Finding")
_Snapshot = tuple[dict[str, Any], dict[str, float]]


class ChipMemory:
    def __init__(self, ratings: Ratings) -> None:
        self.heating = Heating(ratings)
        self.hints: dict[str, float] = {}
        """Roughly where thresholds and delays are, as the sources are set. Good in any setup."""
        self.wanted: frozenset[str] = frozenset()
        """The parameters that are still to be measured in this setup."""
        self.asked_for: set[str] = set()
        self.has_worked = False
        """Whether it has been seen in its normal state."""
        self.rest: float | None = None
        """A cell voltage that it stays on at, once that has been looked for."""
        self._findings: dict[str, Any] = {}

    def once(self, key: str, find: Callable[[], _Finding]) -> _Finding:
        """What `find` returned, or raised, the first time."""
        if key not in self._findings:
            try:
                self._findings[key] = find()
            except NoValue as outcome:
                self._findings[key] = outcome
        if isinstance(finding := self._findings[key], NoValue):
            raise finding
        return cast(_Finding, finding)

    def value_of(self, base: str) -> float | None:
        """A parameter's value, or None if it cannot be had. The first call has it measured."""
        if base not in self.hints and base not in self.asked_for:
            raise Prerequisite(base)
        return self.hints.get(base)

    def change_setup(self) -> None:
        """Findings carry the uncertainty of the setup that made them, so only the hints go on."""
        self._findings = {}

    def snapshot(self) -> _Snapshot:
        return dict(self._findings), dict(self.hints)

    def roll_back(self, snapshot: _Snapshot) -> None:
        for now, then in zip((self._findings, self.hints), snapshot, strict=True):
            now.clear()
            now.update(then)
