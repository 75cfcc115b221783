"""Axes with round ticks, and the frame that every plot is drawn in."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from reports.charts.canvas import BAD, MUTED, RULE, Canvas, Point
from reports.quantities import Scale

Span = tuple[float, float]
Ticks = list[tuple[float, str]]

_LARGEST = 1e30
"""Past this a value is drawn at the frame's edge, so that no arithmetic on an axis can overflow."""


def span_of(values: Iterable[float], margin: float = 0.06, least: float = 0.0) -> Span:
    """A range that holds the values, is at least `least` wide, and is never empty."""
    finite = [value for value in values if abs(value) < _LARGEST] or [0.0]
    low, high = min(finite), max(finite)
    width = max(high - low, least if math.isfinite(least) else 0.0)
    if width <= abs(high) * 1e-9 or width < 1 / _LARGEST:
        width = max(abs(high) * 0.02, 1e-12) if high else 1.0
    middle, reach = (low + high) / 2, width * (0.5 + margin)
    return middle - reach, middle + reach


def round_step(rough: float) -> float:
    """The first of 1, 2, 5, 10, 20 and so on that is at least `rough`."""
    decade = 10.0 ** math.floor(math.log10(rough))
    return next(decade * each for each in (1, 2, 5, 10) if decade * each >= rough * (1 - 1e-6))


def ticks(span: Span, scale: Scale, most: int = 6, least_step: float = 0.0) -> Ticks:
    step = round_step(max((span[1] - span[0]) / most, least_step))
    decimals = max(0, -math.floor(math.log10(step / scale.factor) + 1e-9))
    places = range(math.ceil(span[0] / step - 1e-9), math.floor(span[1] / step + 1e-9) + 1)
    return [(place * step, scale.number(place * step, decimals)) for place in places]


def counting_ticks(span: Span, most: int = 5) -> Ticks:
    return ticks(span, Scale(1.0, "", 0), most, least_step=1.0)


@dataclass(frozen=True)
class Plot:
    """A rectangle of a canvas, and the values at its edges."""

    canvas: Canvas
    left: float
    top: float
    right: float
    bottom: float
    across: Span
    up: Span

    def x(self, value: float) -> float:
        return self.left + (self.right - self.left) * _share(value, self.across)

    def y(self, value: float) -> float:
        return self.bottom - (self.bottom - self.top) * _share(value, self.up)

    def points(self, xs: Iterable[float], ys: Iterable[float]) -> list[Point]:
        return [(self.x(x), self.y(y)) for x, y in zip(xs, ys, strict=True)]

    def frame(self, across: Ticks, up: Ticks, x_title: str = "", y_title: str = "") -> None:
        canvas = self.canvas
        for value, text in up:
            canvas.line([(self.left, self.y(value)), (self.right, self.y(value))], RULE, 0.3)
            canvas.label((self.left - 3, self.y(value)), text, "right")
        for value, text in across:
            canvas.line([(self.x(value), self.bottom), (self.x(value), self.bottom + 2)], MUTED, 0.5)
            canvas.label((self.x(value), self.bottom + 7), text)
        canvas.line([(self.left, self.top), (self.left, self.bottom), (self.right, self.bottom)], MUTED, 0.5)
        if x_title:
            canvas.label(((self.left + self.right) / 2, self.bottom + 16), x_title)
        if y_title:
            canvas.label((self.left - 3, self.top - 7), y_title, "right")

    def upright(self, value: float, colour: str, weight: float = 0.8, dash: str = "") -> None:
        self.canvas.line([(self.x(value), self.top), (self.x(value), self.bottom)], colour, weight, dash)

    def level_limits(self, limits: Iterable[tuple[float, str]]) -> None:
        """Draw the limits that exist across the plot, each named to the right of it."""
        taken = math.inf
        for value, name in limits:
            if not math.isnan(value):
                self.canvas.line([(self.left, self.y(value)), (self.right, self.y(value))], BAD, 0.7, "3 1.5")
                taken = min(self.y(value), taken - 7)
                self.canvas.label((self.right + 2, taken), name, "left")


def _share(value: float, span: Span) -> float:
    return min(1.0, max(0.0, (value - span[0]) / (span[1] - span[0])))
