import math

from hypothesis import given, settings
from hypothesis import strategies as st

from reports.charts.axes import span_of, ticks
from reports.quantities import scale_for


def test_ticks_are_round_and_in_the_natural_unit():
    assert [text for _, text in ticks((0.168, 0.232), scale_for("V", 0.2))] == ["180", "200", "220"]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(), max_size=4))
def test_any_values_give_a_usable_axis(values):
    low, high = span_of(values)
    assert -math.inf < low < high < math.inf
    assert all(low <= value <= high for value in values if abs(value) < 1e30)
    assert 1 <= len(ticks((low, high), scale_for("V", high))) <= 7
