import math

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from reports import LotRecord, judge
from reports.statistics.capability import (
    cp,
    cp_bound,
    cpk,
    cpk_bound,
    mean_and_sd,
    tolerance_factor,
    tolerance_interval,
    yield_interval,
)
from tests.support.report_lots import reference

LOW, HIGH = 73.95, 74.05


@pytest.fixture
def rings():
    return reference("piston_rings.csv").query("phase == 1")


@pytest.mark.parametrize("method", ["rbar_d2", "pooled_c4"])
def test_piston_rings(rings, method):
    """The published figures use a sigma from within subgroups. A lot has none, so it is given here."""
    groups = rings.groupby("sample")["diameter_mm"]
    c4 = math.sqrt(2 / 100) * math.exp(special.gammaln(50.5) - special.gammaln(50))
    by_range, pooled = (groups.max() - groups.min()).mean() / 2.326, math.sqrt(groups.var().mean()) / c4
    sigma = by_range if method == "rbar_d2" else pooled
    mean, _ = mean_and_sd(rings["diameter_mm"].to_numpy())
    found = {"mean": mean, "sigma": sigma}
    for name, index, bound, tail in (
        ("cp", cp(sigma, LOW, HIGH), cp_bound, 0.025),
        ("cpk", cpk(mean, sigma, LOW, HIGH), cpk_bound, 0.025),
        ("cpl", cpk(mean, sigma, LOW, math.nan), cpk_bound, 0.05),
        ("cpu", cpk(mean, sigma, math.nan, HIGH), cpk_bound, 0.05),
    ):
        found |= {
            name: index,
            f"{name}_lower": bound(index, 125, tail),
            f"{name}_upper": bound(index, 125, 1 - tail),
        }
    expected = reference("piston_rings_expected.csv").query("sigma_method == @method").set_index("quantity")
    assert found == pytest.approx(expected["published"].to_dict(), abs=5e-4)
    assert found == pytest.approx(expected["recomputed"].to_dict(), rel=1e-7)


def test_piston_rings_as_a_lot(rings):
    limits = pd.DataFrame([{"parameter": "D", "unit": "V", "min": LOW, "max": HIGH}])
    readings = pd.DataFrame({"serial": rings.index, "parameter": "D", "value": rings["diameter_mm"]})
    row = judge(LotRecord(lot="L", part="P", limits=limits, measurements=readings)).summary.iloc[0]
    assert row["sd"] == pytest.approx(0.01006997, abs=5e-9)
    assert row[["cp", "cpk", "pat_low", "pat_high"]].tolist() == pytest.approx(
        [1.6551, 1.6162, LOW, HIGH], abs=5e-5
    )
    assert row["cpk_lower"] == pytest.approx(
        1.6162 - 1.6449 * math.sqrt(1 / 1125 + 1.6162**2 / 248), abs=1e-4
    )


@pytest.mark.parametrize("name", ["Mavro", "Michelso", "NumAcc1", "NumAcc2", "NumAcc3", "NumAcc4"])
def test_nist_means_and_standard_deviations(name):
    certified = reference("strd/certified.csv").set_index("dataset").loc[name]
    mean, sd = mean_and_sd(reference(f"strd/{name}.csv")["y"].to_numpy(float))
    assert mean == pytest.approx(certified["mean"], rel=1e-14)
    # These two sets lose that much in being read as doubles.
    assert sd == pytest.approx(certified["sd"], rel={"NumAcc3": 4e-10, "NumAcc4": 6e-9}.get(name, 1e-12))


def test_published_tolerance_factors():
    exact = reference("tolerance_factors.csv").query("method == 'exact'")
    assert len(exact) == 36
    for row in exact.itertuples():
        k = tolerance_factor(row.n, row.sides, row.coverage, row.confidence)
        assert k == pytest.approx(row.recomputed, rel=1e-6)
        assert k == pytest.approx(row.published, abs=5e-4)


def test_the_exact_factor_is_close_to_published_approximations_where_they_hold():
    rows = reference("tolerance_factors.csv").query("method != 'exact' and n == 43")
    found = [tolerance_factor(43, sides, 0.9, 0.99) for sides in rows["sides"]]
    assert found == pytest.approx(rows["published"].tolist(), rel=3e-3)


def test_one_limit_gives_a_one_sided_interval():
    assert tolerance_interval(0, 1, 10, math.nan, 5) == pytest.approx(
        (math.nan, 3.981), abs=1e-3, nan_ok=True
    )
    assert tolerance_interval(0, 1, 10, -5, math.nan) == pytest.approx(
        (-3.981, math.nan), abs=1e-3, nan_ok=True
    )
    assert tolerance_interval(0, 1, 9, -5, 5) == pytest.approx((-4.6329, 4.6329), abs=1e-3)


def test_identical_values_have_no_spread_and_no_cpk():
    assert mean_and_sd(np.full(7, 4.281)) == (4.281, 0.0)
    assert math.isnan(cpk(4.281, 0.0, 4.25, 4.3))


@pytest.mark.parametrize(("passed", "n"), [(0, 1), (1, 1), (45, 50), (125, 125), (1249, 1250)])
def test_the_yield_interval_is_exact(passed, n):
    assert yield_interval(passed, n) == pytest.approx(
        tuple(stats.binomtest(passed, n).proportion_ci()), abs=1e-9
    )
