"""Charts about whole lots: a parameter's trend from lot to lot, and a sampling plan's risk."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reports.charts.axes import Plot, counting_ticks, span_of, ticks
from reports.charts.canvas import BAD, DATA, INK, MUTED, PALE_DATA, Canvas
from reports.charts.series import Say, Series
from reports.quantities import Scale
from reports.sampling import SamplingPlan

_PER_CENT = Scale(0.01, "%", 0)


def trend_chart(
    series: Series, earlier: Sequence[tuple[int, float, float]], lots: int, shifted: bool, say: Say
) -> dict[str, Any]:
    """`earlier` holds each lot's number, mean and sd. This lot is the last of `lots`."""
    canvas = Canvas(164, 74)
    rows = np.nan_to_num(np.array([*earlier, (lots, series.figures["mean"], series.figures["sd"])]))
    numbers, means, sds = rows.T
    up = span_of([*(means - sds), *(means + sds), *series.limits], 0.1)
    plot = Plot(canvas, 28, 4, 144, 61, (0.5, lots + 0.5), up)
    plot.frame(counting_ticks(plot.across, 7), ticks(up, series.scale, 5))
    plot.level_limits([(series.low, say("column.min")), (series.high, say("column.max"))])
    points = plot.points(numbers, means)
    canvas.line(points, PALE_DATA, 0.7)
    for number, mean, sd in rows:
        canvas.line(plot.points([number, number], [mean - sd, mean + sd]), DATA, 0.6)
    canvas.rings(points[:-1], size=3.2)
    x, y = points[-1]
    canvas.shape([(x - 3, y), (x, y - 3), (x + 3, y), (x, y + 3)], BAD if shifted else INK)
    return canvas.finish()


def risk_chart(plan: SamplingPlan, say: Say) -> dict[str, Any]:
    """The operating characteristic: the chance of accepting a lot, against how bad it is."""
    canvas = Canvas(210, 118)
    limiting = plan.limiting_quality()
    worst = min(1.0, 1.7 * limiting)
    rates = np.linspace(0, worst, 60)
    if plan.lot_size:
        rates = np.unique(np.floor(rates * plan.lot_size)) / plan.lot_size
    plot = Plot(canvas, 26, 14, 202, 97, (0, worst), (0, 1))
    plot.frame(ticks(plot.across, _PER_CENT, 7), ticks(plot.up, _PER_CENT), say("chart.defect_rate"))
    canvas.label((4, 5), say("chart.acceptance"), "left")
    chance = plan.acceptance_probability(limiting)
    canvas.line(plot.points([0, limiting, limiting], [chance, chance, 0]), MUTED, 0.6, "1 1.5")
    canvas.line(plot.points(rates, [plan.acceptance_probability(rate) for rate in rates]), DATA, 1.2)
    canvas.dots(plot.points([limiting], [chance]), INK, 3.6)
    return canvas.finish()
