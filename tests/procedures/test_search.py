import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from procedures import Search
from procedures.expectations import Expected
from procedures.search import Hunt, LotMemory, Sweep
from procedures.uncertainty import Estimate

RISING = Sweep("VCU", "V", Expected(4.255, 4.28, 4.305), 0.001, 3.5, 5.3)
FALLING = Sweep("VDL", "V", Expected(2.3, 2.4, 2.5), -0.001, 3.6, 1.6)


def hunt_for(threshold, search, sweep=RISING, lot=None):
    hunt = Hunt(sweep, search, lot or LotMemory())
    hunt.run(lambda level: ((level - threshold) * sweep.step > 0, None))
    return hunt


def levels(hunt):
    return hunt.evidence()["levels"]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.sampled_from(Search), st.sampled_from([RISING, FALLING]), st.floats(0.002, 0.998))
def test_any_threshold_in_the_safe_range_is_bracketed_by_one_step(search, sweep, share):
    threshold = sweep.first + share * (sweep.last - sweep.first)
    hunt = hunt_for(threshold, search, sweep)
    assert hunt.found
    assert abs(hunt.level - threshold) <= 0.0005 + 1e-9
    assert all(
        min(sweep.first, sweep.last) <= level <= max(sweep.first, sweep.last) for level in levels(hunt)
    )
    assert {hunt.quiet_level, hunt.switching_level} <= set(levels(hunt))


@pytest.mark.parametrize("search", Search)
@pytest.mark.parametrize(("threshold", "switched"), [(9.0, False), (1.0, True)])
def test_a_threshold_outside_the_range_ends_the_search_at_its_edge(search, threshold, switched):
    hunt = hunt_for(threshold, search)
    assert (hunt.found, hunt.ever_switched) == (False, switched)
    assert levels(hunt)[-1] == (RISING.first if switched else RISING.last)


def test_the_staircase_starts_half_a_window_early_and_takes_single_steps():
    assert levels(hunt_for(4.2335, Search.STAIRCASE)) == [4.23, 4.231, 4.232, 4.233, 4.234]


def test_bisection_halves_twice_the_window():
    assert levels(hunt_for(4.3205, Search.BISECT))[:3] == [4.28, 4.305, 4.317]


def test_a_uniform_lot_is_learnt_and_an_odd_chip_does_not_spoil_that():
    lot = LotMemory()
    for n in range(20):
        hunt_for(4.2985 + 0.001 * (n % 3), Search.FAST, lot=lot)
    before = len(levels(hunt_for(4.2995, Search.FAST, lot=lot)))
    odd = hunt_for(4.6005, Search.FAST, lot=lot)
    assert odd.level == pytest.approx(4.6005)
    assert len(levels(hunt_for(4.2995, Search.FAST, lot=lot))) == before <= 3


def test_the_value_rests_on_the_meter_reading_at_the_quiet_level():
    hunt = Hunt(RISING, Search.FAST, LotMemory())
    hunt.run(lambda level: (level > 4.2805, Estimate(level + (0.5 if level > 4.2805 else 0.007))))
    assert hunt.estimate(Estimate).value == pytest.approx(4.2875)
