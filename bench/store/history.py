"""The figures of the lots that came before a run."""

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from sqlalchemy import Connection, Subquery, func, select

from bench.store.records import StoredRun
from bench.store.schema import attempts, readings, runs
from procedures import Contact, Status
from procedures.datasheets import ROOM_TEMPERATURE


def earlier_figures(
    connection: Connection, run: StoredRun, most: int, within: float
) -> Iterator[dict[str, Any]]:
    """Later runs are left out, so that a report made again says the same."""
    header = run.header
    temperature = func.coalesce(runs.c.temperature, ROOM_TEMPERATURE)
    wanted = ROOM_TEMPERATURE if header.temperature is None else header.temperature
    latest = (
        select(func.max(runs.c.id))
        .where(runs.c.id < run.id, runs.c.finished, runs.c.lot != header.lot)
        .where(runs.c.part == header.part.name, runs.c.simulated == header.simulated)
        .where(func.abs(temperature - wanted) <= within)
        .group_by(runs.c.lot)
    )
    query = select(runs.c.id, runs.c.lot, temperature).where(runs.c.id.in_(latest))
    for run_id, lot, degrees in reversed(connection.execute(query.order_by(-runs.c.id).limit(most)).all()):
        about = {"lot": lot, "simulated": header.simulated, "temperature": degrees}
        for parameter, values in _chip_means(connection, run_id).items():
            n, mean = len(values), fmean(values)
            sd = math.dist(values, [mean] * n) / math.sqrt(n - 1) if n > 1 else math.nan
            yield about | {"parameter": parameter, "n": n, "mean": mean, "sd": sd}


def standing_values(run_id: int) -> Subquery:
    """`chip`, `parameter`, `trial` and `value`, from the attempts that a report judges."""
    # A retest that never made contact does not wipe out the attempt before it.
    seated = attempts.alias()
    last = select(func.max(seated.c.attempt)).where(
        seated.c.run_id == run_id,
        seated.c.chip == attempts.c.chip,
        seated.c.contact.in_([str(Contact.GOOD), str(Contact.SHORTED)]),
    )
    standing = select(attempts.c.chip, attempts.c.attempt).where(
        attempts.c.run_id == run_id,
        attempts.c.attempt == last.scalar_subquery(),
        attempts.c.contact == str(Contact.GOOD),
    )
    chosen = standing.subquery()
    return (
        select(readings.c.chip, readings.c.parameter, readings.c.trial, readings.c.value)
        .join(chosen, (chosen.c.chip == readings.c.chip) & (chosen.c.attempt == readings.c.attempt))
        .where(readings.c.run_id == run_id, readings.c.status == str(Status.MEASURED))
        .subquery()
    )


def _chip_means(connection: Connection, run_id: int) -> dict[str, list[float]]:
    """Repeats of one chip are one chip, not a larger sample."""
    values = standing_values(run_id).c
    query = select(values.parameter, func.avg(values.value)).group_by(values.chip, values.parameter)
    means = defaultdict(list)
    for parameter, mean in connection.execute(query).all():
        if mean is not None and math.isfinite(mean):
            means[parameter].append(mean)
    return means
