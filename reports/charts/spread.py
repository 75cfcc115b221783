"""Every parameter's spread on one chart, each scaled so that its limits fall on the same two lines."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reports.charts.canvas import BAD, BAND, DATA, INK, WASH, Canvas
from reports.charts.series import Say, Series
from reports.wording import shortened

_HEADER = 12
_TITLE_X, _LOW_TEXT_X, _HIGH_TEXT_X, _UNIT_X = 54, 212, 430, 434
_START, _LOW, _HIGH, _END = 218, 248, 372, 402


def spread_chart(
    parameters: Sequence[Series], remarks: dict[str, str], say: Say, pitch: float, width: float
) -> dict[str, Any]:
    """`remarks` has words to stand in for each parameter that cannot be drawn against limits."""
    canvas = Canvas(width, _HEADER + pitch * len(parameters))
    size = min(7.5, pitch * 0.72)
    canvas.label((0, 5), say("column.parameter"), "left")
    canvas.label((_LOW_TEXT_X, 5), say("column.min"), "right")
    canvas.label((_HIGH_TEXT_X, 5), say("column.max"), "right")
    canvas.label(((_LOW + _HIGH) / 2, 5), say("chart.inside"))
    canvas.label((width - 2, 5), say("column.verdict"), "right")
    for place, series in enumerate(parameters):
        top = _HEADER + place * pitch
        y = top + pitch / 2
        if place % 2 == 0:
            canvas.box((0, top), (width, top + pitch), WASH)
        if series.unit:
            canvas.label((2, y), shortened(series.name, 12), "left", "strong", size)
            canvas.label((_TITLE_X, y), series.title, "left", "plain", size - 0.5)
            canvas.label((_LOW_TEXT_X, y), series.limit(series.low), "right", "plain", size)
            canvas.label((_HIGH_TEXT_X, y), series.limit(series.high), "right", "plain", size)
            canvas.label((_UNIT_X, y), series.scale.unit, "left", "muted", size)
        else:
            canvas.label((2, y), series.title or series.name, "left", "plain", size - 0.5)
        if series.name in remarks:
            canvas.label(((_LOW + _HIGH) / 2, y), remarks[series.name], size=size - 0.5)
        else:
            _strip(canvas, series, top, pitch)
        # A chip that never tripped has no place on the scale, yet it is why the verdict is FAIL.
        if series.unit and (valueless := series.figures["fail"] - int((series.verdicts == "FAIL").sum())):
            canvas.label((width - 27, y), say("chart.no_value", n=valueless), "right", size=size - 1.5)
        canvas.label((width - 2, y), say(f"verdict.{series.verdict}"), "right", series.verdict, size - 0.5)
    return canvas.finish()


def _window(series: Series) -> tuple[float, float]:
    """The values on the two lines. With only one limit, zero or the typical value sets the scale."""
    low, high = series.low, series.high
    if math.isnan(low):
        low = 0.0 if high > 0 else high - (abs(high) or 1.0)
    elif math.isnan(high):
        high = low + (2 * (series.typ - low) if series.typ > low else abs(low) or 1.0)
    return (low, high) if high > low else (low, low + (abs(low) or 1.0))


def _strip(canvas: Canvas, series: Series, top: float, pitch: float) -> None:
    low, high = _window(series)
    y, bottom = top + pitch / 2, top + pitch

    def x(value: float) -> float:
        return min(_END, max(_START, _LOW + (float(value) - low) / (high - low) * (_HIGH - _LOW)))

    for limit in series.limits if series.guard else ():
        canvas.box((x(limit - series.guard), top), (x(limit + series.guard), bottom), BAND)
    for limit in series.limits:
        canvas.line([(x(limit), top), (x(limit), bottom)], BAD, 0.8)
    lowest, q1, q3, highest = (x(each) for each in np.percentile(series.values, [0, 25, 75, 100]))
    canvas.line([(lowest, y), (highest, y)], DATA, 0.8)
    for end in (lowest, highest):
        canvas.line([(end, y - 1.8), (end, y + 1.8)], DATA, 0.8)
    canvas.box((q1 - 0.6, y - 2.4), (q3 + 0.6, y + 2.4), DATA)

    def marks(verdict: str) -> list[tuple[float, float]]:
        places = {round(x(value)) for value in series.values[series.verdicts == verdict]}
        return [(place, y) for place in sorted(places) if _START < place < _END]

    canvas.rings(marks("MARGINAL"), INK)
    canvas.crosses(marks("FAIL"))
    for end, edge, way in ((lowest, _START, -1), (highest, _END, 1)):
        if end == edge:
            corners = [(edge + way * 3, y), (edge - way * 3, y - 3.2), (edge - way * 3, y + 3.2)]
            canvas.shape(corners, BAD if series.verdict == "FAIL" else DATA)
