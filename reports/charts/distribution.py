"""A parameter's histogram, and its normal probability plot."""

import math
from typing import Any

import numpy as np
from scipy import special

from reports.charts.axes import Plot, counting_ticks, round_step, span_of, ticks
from reports.charts.canvas import BAD, BAND, DATA, MUTED, PALE_DATA, Canvas
from reports.charts.series import Say, Series
from reports.statistics.shape import resolution

_HEIGHT = 102
_MOST_BARS = 70
_TAIL_POINTS = 40
_PERCENTS = (0.1, 1, 10, 50, 90, 99, 99.9)


def histogram(series: Series, say: Say, width: float = 300) -> dict[str, Any]:
    canvas, values = Canvas(width, _HEIGHT), series.values
    edges = [limit + side * series.guard for limit in series.limits for side in (-1, 1)]
    known = [values.min(), values.max(), series.typ, *edges]
    across = span_of(known, 0.08, least=4 * series.figures["uncertainty"])
    values = values.clip(*across)
    step, origin = _bins(series, across[1] - across[0])
    # A value on the upper limit conforms, so it belongs in the bar below that limit.
    nudge = np.where(np.isclose(values, series.high, rtol=1e-12, atol=0), -1e-6, 1e-6)
    places = np.floor((values - origin) / step + nudge)
    bars, counts = np.unique(places, return_counts=True)
    across = min(across[0], origin + bars[0] * step), max(across[1], origin + (bars[-1] + 1) * step)
    plot = Plot(canvas, 28, 12, width - 10, _HEIGHT - 21, across, (0, counts.max() * 1.08))
    for limit in series.limits if series.guard else ():
        canvas.box(
            (plot.x(limit - series.guard), plot.top), (plot.x(limit + series.guard), plot.bottom), BAND
        )
    plot.frame(ticks(across, series.scale, 8), counting_ticks(plot.up), series.scale.unit, say("chart.chips"))
    for bar, count in zip(bars, counts, strict=True):
        left, right = plot.x(origin + bar * step), plot.x(origin + (bar + 1) * step)
        canvas.box((left, plot.y(count)), (right, plot.bottom), PALE_DATA, DATA)
        if failed := int((series.verdicts[places == bar] == "FAIL").sum()):
            canvas.box((left, min(plot.y(failed), plot.bottom - 2)), (right, plot.bottom), BAD, BAD)
    _mark_limits(plot, series, say)
    return canvas.finish()


def probability_plot(series: Series, say: Say, width: float = 200) -> dict[str, Any]:
    canvas, n = Canvas(width, _HEIGHT), len(series.values)
    order = np.argsort(series.values)
    values, failed = series.values[order], series.verdicts[order] == "FAIL"
    scores = special.ndtri((np.arange(n) + 0.625) / (n + 0.25))
    reach = max(2.5, float(scores[-1]) + 0.25)
    across = span_of([values[0], values[-1]], 0.08, least=2 * series.figures["uncertainty"])
    plot = Plot(canvas, 28, 12, width - 12, _HEIGHT - 21, across, (-reach, reach))
    marks = [(float(special.ndtri(each / 100)), f"{each:g}") for each in _PERCENTS]
    marks = [mark for mark in marks if abs(mark[0]) <= reach]
    plot.frame(ticks(across, series.scale, 5), marks, series.scale.unit, "%")
    mean, sd = series.figures["mean"], series.figures["sd"]
    if 0 < sd < math.inf:
        ends = [max(-reach, (across[0] - mean) / sd), min(reach, (across[1] - mean) / sd)]
        canvas.line(plot.points([mean + end * sd for end in ends], ends), MUTED, 0.6)
    for limit, key in ((series.low, "column.min"), (series.high, "column.max")):
        if across[0] < limit < across[1]:
            plot.upright(limit, BAD, 0.7, "3 1.5")
            canvas.label((plot.x(limit), plot.top - 5), say(key))
    # The middle of a large sample is a solid line whether or not every point is drawn.
    place = np.arange(n)
    drawn = (np.minimum(place, n - 1 - place) < _TAIL_POINTS) | (place % max(1, n // 100) == 0)
    canvas.dots(plot.points(values[drawn & ~failed], scores[drawn & ~failed]), size=2.6 if n < 60 else 1.9)
    canvas.crosses(plot.points(values[drawn & failed], scores[drawn & failed]))
    return canvas.finish()


def _bins(series: Series, range_: float) -> tuple[float, float]:
    """A round width, no finer than the readings' own steps, and an edge: the limit nearest to them."""
    q1, median, q3 = np.percentile(series.values, [25, 50, 75])
    wanted = max(1.4 * (q3 - q1) / len(series.values) ** (1 / 3), range_ / _MOST_BARS)
    step = round_step(min(max(wanted, resolution(series.values, series.figures["uncertainty"])), range_ / 16))
    return step, min(series.limits, key=lambda limit: abs(limit - median), default=0.0)


def _mark_limits(plot: Plot, series: Series, say: Say) -> None:
    canvas, height = plot.canvas, plot.top - 5
    crowded = len(series.limits) == 2 and plot.x(series.high) - plot.x(series.low) < 50
    for limit, key, side in ((series.low, "column.min", -1), (series.high, "column.max", 1)):
        if not math.isnan(limit):
            plot.upright(limit, BAD, 0.8, "3 1.5")
            text = say(key) if crowded else f"{say(key)} {series.limit(limit)}"
            middle = (plot.x(series.low) + plot.x(series.high)) / 2
            x = middle + side * max(9, abs(plot.x(limit) - middle)) if crowded else plot.x(limit)
            canvas.label((x, height), text, style="plain")
    if not math.isnan(series.typ):
        plot.upright(series.typ, MUTED, 0.6, "1 1.5")
        if all(abs(plot.x(series.typ) - plot.x(limit)) > 32 for limit in series.limits):
            canvas.label((plot.x(series.typ), height), say("column.typ"))
