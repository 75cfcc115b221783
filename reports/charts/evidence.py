"""What one reading rests on: the levels that a search tried, or a scope capture with its two edges."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from reports.charts.axes import Plot, counting_ticks, span_of, ticks
from reports.charts.canvas import BAD, DATA, INK, PALE_DATA, Canvas
from reports.charts.series import Say, Series
from reports.quantities import format_reading, scale_for
from reports.statistics.capability import Values
from reports.wording import shortened

_HEIGHT = 112


def evidence_chart(
    evidence: Mapping[str, Any], series: Series, value: float, say: Say, width: float
) -> dict[str, Any] | None:
    """None for evidence that is empty or of a form unknown here, which must not cost the whole report."""
    canvas = Canvas(width, _HEIGHT)
    try:
        if evidence["kind"] == "search":
            drawn = _search(canvas, evidence, series, value, say)
        else:
            drawn = _capture(canvas, evidence, series, say)
    except (KeyError, TypeError, ValueError):
        return None
    return canvas.finish() if drawn else None


def _pairs(first: Any, second: Any) -> tuple[Values, Values]:
    both = np.array([first, second], dtype=float)
    both = both[:, np.isfinite(both).all(axis=0)]
    return both[0], both[1]


def _search(canvas: Canvas, evidence: Mapping[str, Any], series: Series, value: float, say: Say) -> bool:
    levels, flags = _pairs(evidence["levels"], evidence["switched"])
    if not len(levels):
        return False
    switched, steps = flags != 0, np.arange(1, len(levels) + 1)
    # A threshold in volts may have been searched in amperes, and its limits then have no place here.
    comparable = evidence["unit"] == series.unit
    scale = series.scale if comparable else scale_for(evidence["unit"], float(np.abs(levels).max()))
    up = span_of([*levels, *(series.limits if comparable else ())], 0.1)
    plot = Plot(canvas, 30, 14, canvas.width - 22, _HEIGHT - 21, (0.5, len(levels) + 0.5), up)
    plot.frame(counting_ticks(plot.across, 8), ticks(up, scale), say("chart.step"), scale.unit)
    if comparable:
        plot.level_limits([(series.low, say("column.min")), (series.high, say("column.max"))])
    size = 4.0 if len(levels) < 40 else 2.4
    canvas.line(plot.points(steps, levels), PALE_DATA, 0.6)
    canvas.rings(plot.points(steps[~switched], levels[~switched]), DATA, size)
    canvas.dots(plot.points(steps[switched], levels[switched]), INK, size)
    key = say("chart.search_key")
    if comparable and math.isfinite(value) and switched.any() and not switched.all():
        on, off = (each[np.abs(each - value).argmin()] for each in (levels[switched], levels[~switched]))
        key = say("chart.bracket", switched=scale.number(on), held=scale.number(off))
    canvas.label((canvas.width, 6), key, "right", size=6)
    return True


def _capture(canvas: Canvas, evidence: Mapping[str, Any], series: Series, say: Say) -> bool:
    traces = [(trace, *_pairs(trace["times"], trace["values"])) for trace in evidence["traces"]]
    traces = [each for each in traces if len(each[1]) > 1]
    if not traces:
        return False
    start, end = (math.nan if evidence.get(key) is None else float(evidence[key]) for key in ("start", "end"))
    zero = 0.0 if math.isnan(start) else start
    limits = [] if math.isnan(start) or series.unit != "s" else series.limits
    seen = [t - zero for _, times, _ in traces for t in (times.min(), times.max())]
    across = span_of([*seen, end - zero], 0.01)
    clock = scale_for("s", max(map(abs, across)))
    clock = (
        series.scale if series.unit == "s" and max(map(abs, across)) < 5e3 * series.scale.factor else clock
    )
    top, height = 14, (_HEIGHT - 35) / len(traces)
    for place, (trace, times, values) in enumerate(traces):
        last, up = (
            place == len(traces) - 1,
            span_of([values.min(), values.max()], 0.15, least=np.abs(values).max() / 10),
        )
        y = top + place * height
        plot = Plot(canvas, 30, y, canvas.width - 26, y + height - (0 if last else 4), across, up)
        scale = scale_for(trace["unit"], max(map(abs, up)))
        plot.frame(
            ticks(across, clock, round(canvas.width / 26)) if last else [],
            ticks(up, scale, 4),
            clock.unit if last else "",
        )
        canvas.line(plot.points(times - zero, values), DATA, 0.8)
        canvas.label((plot.right + 2, y + height / 2 - 6), shortened(str(trace["name"]), 6), "left", "plain")
        canvas.label((plot.right + 2, y + height / 2 + 2), scale.unit, "left")
    whole = Plot(canvas, 30, top, canvas.width - 26, _HEIGHT - 21, across, (0, 1))
    for limit in limits:
        if across[0] < limit < across[1]:
            whole.upright(limit, BAD, 0.7, "3 1.5")
    _mark_edges(whole, start - zero, end - zero, series, say)
    return True


def _mark_edges(plot: Plot, start: float, end: float, series: Series, say: Say) -> None:
    canvas, y = plot.canvas, plot.top
    for edge in (start, end):
        if not math.isnan(edge):
            plot.upright(edge, INK, 0.6)
            canvas.shape([(plot.x(edge), y), (plot.x(edge) - 2.5, y - 4), (plot.x(edge) + 2.5, y - 4)], INK)
    if math.isnan(start) or math.isnan(end):
        canvas.label((plot.right, 4), say("chart.no_edge"), "right", "plain")
        return
    canvas.line([(plot.x(start), y - 4), (plot.x(end), y - 4)], INK, 0.5)
    text = series.scale.quantity(end - start) if series.unit == "s" else format_reading(end - start, "s")
    canvas.label(((plot.x(start) + plot.x(end)) / 2, 4), text, style="plain")
