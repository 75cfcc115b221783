import random

import numpy as np
import pytest

from instruments.roles import Accuracy
from instruments.simulated.analog import Deviation, exponential_edge, level_at, means


def test_errors_fill_their_specification_and_stay_inside_it():
    accuracy, dice = Accuracy(0.0005, 0.02), random.Random(0)
    units = [Deviation(dice, accuracy, 32, stability=0.001) for _ in range(300)]
    shares = np.array(
        [[(unit(level) - level) / accuracy.at(level) for level in (0, 4.3, 30)] for unit in units]
    )
    assert 0.9 < shares.max() <= 1
    assert -1 <= shares.min() < -0.9


@pytest.mark.parametrize("target", [0.01, 4.0, -4.0])
def test_an_edge_is_within_one_percent_in_its_time_and_has_a_tail(target):
    knots = exponential_edge(1.0, 0.0, target, 0.05)
    assert level_at(knots, 0.5) == 0
    assert 0.8 < level_at(knots, 1.025) / target < 0.95
    assert level_at(knots, 1.05) / target == pytest.approx(1, abs=0.0101)


def test_means_integrate_across_ramps_and_jumps():
    waveform = np.array([0.0, 2, 2, 4]), np.array([0.0, 2, 10, 10])
    assert means(waveform, np.array([0, 1.5, 3]), 1.0) == pytest.approx([0.5, 0.875 + 5, 10])
