import pytest

from instruments import Sample
from procedures.uncertainty import Estimate


def test_a_limit_is_rectangular_and_terms_add_in_quadrature():
    estimate = Estimate.of(Sample(4.0, limit=3 * 3**0.5, noise=4.0))
    assert estimate.expanded == pytest.approx(10)
    assert estimate.plus(1.0, {"noise": 3.0}).budget["noise"] == pytest.approx(5)


def test_a_ratio_adds_relative_terms():
    ohms = Estimate(2.0, {"meter": 0.06}).over(Estimate(4.0, {"load": 0.16}))
    assert (ohms.value, ohms.expanded) == pytest.approx((0.5, 2 * 0.5 * 0.05))
