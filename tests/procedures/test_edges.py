import csv
from pathlib import Path

import numpy as np
import pytest

from instruments import Accuracy, Trace
from procedures.edges import capture_evidence, find_edge, level_between, noise

REAL_TRACES = Path(__file__).parents[3] / "shared" / "reference" / "scope"


def trace(volts, start=0.0, interval=1.0):
    return Trace(start, interval, np.array(volts, dtype=float), 0.01, -99, 99, Accuracy(0, 0))


def rows(name):
    if not (REAL_TRACES / name).exists():
        pytest.skip("the reference traces are not beside this checkout")
    with (REAL_TRACES / name).open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_real_noisy_step():
    table = rows("rigol_ds2072a_noisy_step.csv")
    start, interval = float(table[1][3]), float(table[1][4])
    fine, coarse = (trace([row[n] for row in table[2:]], start, interval) for n in (1, 2))
    assert find_edge(fine, 0.15, rising=True) == pytest.approx(8.85e-7, abs=interval / 2)
    # The coarse channel crosses its middle many times, and must give one edge from among them.
    middle = (np.median(coarse.volts[:100]) + np.median(coarse.volts[-100:])) / 2
    crossings = coarse.times[np.flatnonzero(np.diff(coarse.volts > middle))]
    assert len(crossings) > 5
    assert crossings[0] <= find_edge(coarse, middle, rising=True) <= crossings[-1]


def test_real_slow_step_with_junk_at_its_start():
    table = np.array(rows("rigol_ds1102d_slow_step.csv")[1:], dtype=float)
    interval = (table[-1, 0] - table[0, 0]) / (len(table) - 1)
    found = find_edge(trace(table[:, 1], table[0, 0], interval), 2.5, rising=True)
    assert found == pytest.approx(-1.786e-4, abs=interval)


def test_spikes_are_not_edges():
    assert find_edge(trace([0] * 20 + [5, 5] + [0] * 20), 1, rising=True) is None
    assert find_edge(trace([0] * 20 + [5] + [0] * 20 + [2] * 20), 1, rising=True) == 40.5


def test_a_brief_dip_is_an_edge_when_asked_for():
    assert find_edge(trace([4] * 20 + [0, 0] + [4] * 20), 2, rising=False, held=2) == 19.5
    assert find_edge(trace([4] * 20 + [0] + [4] * 20), 2, rising=False, held=2) is None


def test_a_trace_that_starts_past_the_level_has_no_edge():
    assert find_edge(trace([2] * 40), 1, rising=True) is None


def test_both_edges_of_a_pulse():
    pulse = trace([0] * 10 + [4] * 10 + [0] * 10)
    assert find_edge(pulse, 1, rising=True) == 9.25
    assert find_edge(pulse, 1, rising=False) == 19.75
    assert find_edge(pulse, 1, rising=True, after=12) is None
    assert level_between(pulse, 10, 20) == 4
    assert level_between(pulse, 10, 12) is None


def test_noise_on_a_slow_ramp_does_not_bias_the_time():
    dice = np.random.default_rng(1)
    traces = [trace(np.linspace(0, 1, 1001) + dice.normal(0, 0.01, 1001)) for _ in range(100)]
    assert np.mean([find_edge(each, 0.5, rising=True) for each in traces]) == pytest.approx(500, abs=1.5)
    assert noise(traces[0]) == pytest.approx(0.01, rel=0.25)


def test_evidence_is_thinned_but_keeps_the_edge():
    (kept,) = capture_evidence({"VM": trace([0] * 601 + [1] * 599)}, 600.5, None)["traces"]
    assert len(kept["times"]) < 250
    assert kept["values"][kept["times"].index(600) :][:2] == [0, 1]
