"""Finding edges in noisy, coarsely sampled traces."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instruments import Trace

# A level must hold for this many samples to count, so that a spike or junk at the start does not.
_HELD = 6
_POINTS_KEPT = 160


def noise(trace: Trace) -> float:
    """The standard deviation of one sample, judged from neighbours so that slopes and steps do not count."""
    jumps = np.sort(np.abs(np.diff(trace.volts)))
    calm = jumps[: max(int(0.95 * len(jumps)), 1)]
    return max(float(np.sqrt(np.mean(calm**2) / 2)), trace.step / math.sqrt(12))


def find_edge(trace: Trace, level: float, *, rising: bool, after: float = -math.inf) -> float | None:
    """When the trace first went from staying on one side of `level` to staying on the other.

    Where noise makes it cross several times, this is midway between the first and the last.
    """
    skipped = 0 if after <= trace.start else math.ceil((after - trace.start) / trace.interval)
    excess = (trace.volts[skipped:] - level) * (1.0 if rising else -1.0)
    short_of_it = _runs(excess < 0)
    if not len(short_of_it):
        return None
    past_it = _runs(excess >= 0)
    past_it = past_it[past_it > short_of_it[0]]
    if not len(past_it):
        return None
    end = int(past_it[0])
    begin = int(short_of_it[short_of_it < end][-1]) + _HELD - 1
    first, last = (index + excess[index] / (excess[index] - excess[index + 1]) for index in (begin, end - 1))
    return float(trace.start + (skipped + (first + last) / 2) * trace.interval)


def level_between(trace: Trace, start: float, end: float) -> float | None:
    """The steady level over a stretch, or None if it holds too few samples to tell."""
    first = max(math.ceil((max(start, trace.start) - trace.start) / trace.interval), 0)
    last = math.floor(min((end - trace.start) / trace.interval, len(trace.volts)))
    if last - first < _HELD:
        return None
    ordered = np.sort(trace.volts[first:last])
    trimmed = len(ordered) // 10
    return float(ordered[trimmed : len(ordered) - trimmed].mean())


def capture_evidence(traces: Mapping[str, Trace], start: float | None, end: float | None) -> dict[str, Any]:
    """A capture for the record, thinned everywhere but around its two edges."""
    thinned = []
    for name, trace in traces.items():
        count = len(trace.volts)
        kept = np.zeros(count, dtype=bool)
        kept[:: max(count // _POINTS_KEPT, 1)] = True
        for edge in (start, end):
            if edge is not None:
                index = int((edge - trace.start) / trace.interval)
                kept[max(index - _HELD, 0) : max(index + _HELD, 0)] = True
        times = np.round(trace.times[kept], 2 - math.floor(math.log10(trace.interval)))
        values = np.round(trace.volts[kept], 4)
        thinned.append({"name": name, "unit": "V", "times": times.tolist(), "values": values.tolist()})
    return {"kind": "capture", "start": start, "end": end, "traces": thinned}


def _runs(holds: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Each index from which `holds` is true for long enough."""
    totals = np.concatenate(([0], np.cumsum(holds)))
    return np.flatnonzero(totals[_HELD:] - totals[:-_HELD] == _HELD)
