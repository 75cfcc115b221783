import pytest
from scipy import stats

from reports import ReportInputError, SamplingPlan, sampling_plan, zero_acceptance_plan
from reports.sampling import table_plan
from tests.support.report_lots import reference


def test_all_416_plans():
    table = reference("mil_std_105e_table_2a.csv")
    assert len(table) == 416
    found = [table_plan(row.code_letter, row.aql) for row in table.itertuples()]
    assert found == list(zip(table["n"], table["ac"], strict=True))


def test_code_letters_at_both_ends_of_every_band():
    for row in reference("mil_std_105e_code_letters.csv").fillna({"lot_max": 10**8}).to_dict("records"):
        sizes = row.pop("lot_min"), int(row.pop("lot_max"))
        for size in sizes:
            assert {level: sampling_plan(size, 1.0, level).code_letter for level in row} == row


def test_published_look_ups():
    for row in reference("mil_std_105e_cases.csv").itertuples():
        plan = sampling_plan(row.lot_size, row.aql, row.level)
        assert (plan.n, plan.ac, plan.re) == (min(row.n, row.lot_size), row.ac, row.re)
        assert plan.whole_lot == (row.inspect_whole_lot == "yes")


@pytest.mark.parametrize(("aql", "expected"), [(0.65, (125, 2)), (0.15, (80, 0)), (0.25, (200, 1))])
def test_arrows(aql, expected):
    plan = sampling_plan(3000, aql, " ii ")
    assert (plan.n, plan.ac) == expected


def test_the_risk_is_binomial_or_hypergeometric():
    assert SamplingPlan(125, 2, 3).acceptance_probability(0.02) == pytest.approx(
        stats.binom.cdf(2, 125, 0.02)
    )
    plan = sampling_plan(3000, 0.65)
    assert plan.acceptance_probability(0.02) == pytest.approx(stats.hypergeom.cdf(2, 3000, 60, 125))
    bad = round(plan.limiting_quality() * 3000)
    assert stats.hypergeom.cdf(2, 3000, bad, 125) <= 0.1 < stats.hypergeom.cdf(2, 3000, bad - 1, 125)


def test_zero_acceptance_plans_are_the_smallest_that_suffice():
    assert [zero_acceptance_plan(*each).n for each in ((0.01, 0.95), (0.1, 0.9), (0.05, 0.95))] == [
        299,
        22,
        59,
    ]
    n = zero_acceptance_plan(0.01, 0.95, 500).n
    assert stats.hypergeom.pmf(0, 500, 5, n) <= 0.05 < stats.hypergeom.pmf(0, 500, 5, n - 1)


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (sampling_plan, (0, 1.0), "lot size"),
        (sampling_plan, (100, 0.7), "no AQL of 0.7"),
        (sampling_plan, (100, float("nan")), "no AQL"),
        (sampling_plan, (100, 1.0, "IV"), "level 'IV'"),
        (zero_acceptance_plan, (0.01, 1.0), "confidence"),
        (zero_acceptance_plan, (1e-9, 0.95), "over 10,000,000"),
    ],
)
def test_bad_requests_are_explained(make, arguments, message):
    with pytest.raises(ReportInputError, match=message):
        make(*arguments)
