"""One parameter as the charts and the PDF's tables see it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reports.quantities import Scale
from reports.statistics.capability import Values

Say = Callable[..., str]
"""Gives a phrase in the report's language, from its key and values."""


@dataclass(frozen=True, eq=False)
class Series:
    """A missing number is NaN."""

    name: str
    symbol: str
    title: str
    unit: str
    """The SI unit; empty for a behaviour check."""
    scale: Scale
    low: float
    typ: float
    high: float
    guard: float
    """Half the width of the guard band round each limit. 0 where the comparison is plain."""
    values: Values
    verdicts: NDArray[np.object_]
    """One for each of the values."""
    figures: dict[Any, Any]
    """Its row of the summary. Empty for a parameter that no chip has a row for."""

    @property
    def limits(self) -> list[float]:
        return [limit for limit in (self.low, self.high) if not math.isnan(limit)]

    @property
    def verdict(self) -> str:
        return str(self.figures.get("verdict", "NOT_MEASURED"))

    def limit(self, value: float) -> str:
        return self.scale.limit(value, (self.low, self.typ, self.high))

    def reading(self, value: float) -> str:
        return self.scale.against(value, self.limits) if math.isfinite(value) else self.scale.number(None)
