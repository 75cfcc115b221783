"""Chips that are so far out that the usual way to measure something else on them no longer works."""

import pytest

from benchmarks.outliers import Finding, judge
from procedures import Status
from procedures.datasheets import load_part
from tests.support.chips import measure

STAGES = "IDIP,IDIP2,ISHORT,TDIP,TDIP2,TSHORT"


def statuses(outcome, status):
    return {name for name, reading in outcome.readings.items() if reading.status is status}


def assert_right(name, outcome):
    assert judge(load_part(name), outcome) == (Finding.RIGHT, "")


@pytest.mark.parametrize(
    ("name", "values", "only"),
    [
        pytest.param("HM5423A", {"VDR2": 3.7}, None, id="a cell that does not recover at rest"),
        pytest.param("HM5423A", {"VCR2": 3.3}, None, id="a cell that holds overcharge at rest"),
        pytest.param("HM5410", {"VCU": 3.75, "VCR": 3.45}, None, id="a chip for iron phosphate"),
        pytest.param("HM5410", {"OC_LOW": 1.95}, "VCU,TOC,OC_LOW", id="a gate that only half falls"),
        pytest.param("HM5410", {"OD_LOW": 1.75}, "VDIP,TDIP", id="a gate that stops at mid-rail"),
        pytest.param("HM5423A", {"VDL1": 3.95, "VDR1": 4.0}, "VDL,VDR,IDD", id="off at IDD's voltage"),
        pytest.param("HM5462MR", {"VSHORT": 2.05}, "VSHORT,IPD", id="awake at IPD's voltage"),
        pytest.param("HM5462MR", {"VSHORT": 2.5}, "VSHORT,IPD", id="awake at the usual cell voltage"),
        pytest.param("HM5462MR", {"VDL": 1.8, "VDR": 1.95}, "VDR,VSHORT,IPD,RVMD", id="recovered at 2 V"),
        pytest.param("HM5462MR", {"VDIP": 0.042}, "RON,RON_LOW,VDIP", id="tripped by RON's current"),
        pytest.param("HM5462MR", {"VDIP": 0.3125}, "VDIP,TDIP", id="first tripped only once warm"),
        pytest.param("HM5462MR", {"VDIP": 0.42}, "VDIP,TDIP,TDIPR,RVMS", id="at twice the steady rating"),
        pytest.param("HM5521AMR", {"TDIP": 0.002, "TDIP2": 0.001}, STAGES, id="as quick as the next stage"),
        pytest.param(
            "HM5521AMR", {"IDIP2": 26.2, "ISHORT": 30.7, "TDIP2": 0.0029}, STAGES, id="hot and close"
        ),
    ],
)
def test_what_is_out_is_measured_and_nothing_else_is_blamed(name, values, only):
    outcome = measure(name, values, only=only)
    assert_right(name, outcome)
    assert not statuses(outcome, Status.NOT_MEASURED)


@pytest.mark.parametrize(
    ("name", "values", "rest"),
    [
        ("HM5410", {"VCU": 3.55, "VCR": 3.4}, "3.35 V"),
        ("HM5423A", {"VCU2": 3.4, "VCR2": 3.35}, "3.25 V"),
        ("HM5521AMR", {"VDL": 3.6, "VDR": 3.65}, "3.75 V"),
    ],
)
def test_a_chip_that_trips_at_rest_is_measured_from_another_and_says_so(name, values, rest):
    outcome = measure(name, values, only="VCU,VCR,VDL,VDR,TOC,TOD,TDIP")
    assert_right(name, outcome)
    assert statuses(outcome, Status.MEASURED) == set(outcome.readings)
    assert all(rest in each.note.en and rest in each.note.zh for each in outcome.readings.values())


def test_a_threshold_at_the_very_end_of_the_safe_range_is_no_bench_fault():
    outcome = measure("HM5423C", {"VCU1": 5.294}, only="VCU1,TOC")
    assert abs(outcome.error("VCU1")) < 0.002
    assert outcome.readings["TOC"].status is Status.NOT_MEASURED


def test_a_chip_that_is_only_out_of_limits_keeps_the_usual_rest():
    assert not measure("HM5410", {"VCU": 4.4}, only="VCU").readings["VCU"].note.en


def test_a_reading_says_when_the_other_cell_had_to_move():
    readings = measure("HM5423A", {"VDR2": 3.7}, only="VDR").readings
    assert "other cell at 4.16 V" in readings["VDR1"].note.en
    assert not readings["VDR2"].note.en


def test_a_chip_that_cannot_sleep_fails_ipd_unless_vshort_takes_the_blame():
    alone, both = (measure("HM5462MR", {"VSHORT": 2.3}, only=only) for only in ("IPD", "IPD,VSHORT"))
    assert alone.readings["IPD"].value > 1e-6
    assert both.readings["IPD"].value < 1e-6
    assert "keeps it awake at 2 V" in both.readings["IPD"].note.en


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(
    ("name", "values", "only", "unseen"),
    [
        ("HM5521AMR", {"TDIP": 0.03}, STAGES, {"IDIP", "TDIP"}),
        ("HM5521AMR", {"TDIP2": 0.006}, STAGES, {"IDIP2", "TDIP2"}),
        ("HM5410", {"TDIP": 5.0}, "VDIP,TDIP,VSHORT,TSHORT", {"VDIP", "TDIP"}),
    ],
)
def test_a_stage_that_never_trips_is_not_mistaken_for_the_next_nor_fails_it(name, values, only, unseen, seed):
    outcome = measure(name, values, only=only, seed=seed)
    assert statuses(outcome, Status.FAILED) == unseen
    assert statuses(outcome, Status.MEASURED) == set(outcome.readings) - unseen
    assert judge(load_part(name), outcome)[0] is Finding.NEVER_TRIPS


def test_a_chip_that_takes_the_feed_for_a_load_is_not_blamed_for_what_that_does():
    outcome = measure("HM5521AMR", {"IDIP": 1.6}, only="VCR,IDIP,OVERCURRENT_RECOVERY")
    assert statuses(outcome, Status.NOT_MEASURED) == {"VCR", "OVERCURRENT_RECOVERY"}
    assert "for a load" in outcome.readings["VCR"].note.en


def test_a_built_in_chip_with_no_hysteresis_is_still_blamed_for_that():
    assert measure("HM5521AMR", {"VCR": 4.3}, only="VCR").readings["VCR"].value == pytest.approx(
        4.3, abs=0.002
    )
