import pytest

from bench.running.job import Job, select_rows
from procedures.datasheets import load_part
from reports import sampling_plan
from userfiles import InputError

PART = load_part("HM5462MR")


def test_breakdown_is_measured_only_when_it_is_named():
    assert set(PART.rows) - set(Job(part=PART, lot="L").rows) == {"BVDS"}
    assert set(PART.rows) - set(select_rows(PART, None, "VCU")) == {"BVDS", "VCU"}
    assert select_rows(PART, "bvds,vcu", None) == ["VCU", "BVDS"]


def test_a_name_covers_both_cells_and_skip_takes_from_only():
    assert select_rows(load_part("HM5423A"), ["VCU", "TOC"], "VCU2") == ["VCU1", "TOC"]


@pytest.mark.parametrize(("only", "skip"), [("VCU", "VCU"), ("", None), ([], None)])
def test_leaving_nothing_to_measure_is_refused(only, skip):
    with pytest.raises(InputError, match="nothing to measure"):
        select_rows(PART, only, skip)


@pytest.mark.parametrize(
    "wrong",
    [
        {"count": 0},
        {"count": 10**9},
        {"count": 2.5},
        {"count": "3"},
        {"repeat": 0},
        {"seed": -1},
        {"seed": 2**70},
        {"temperature": float("nan")},
        {"count": 60, "plan": sampling_plan(50, 1.0)},
    ],
)
def test_numbers_out_of_range_are_refused_by_name(wrong):
    with pytest.raises(InputError, match=f"--{next(iter(wrong))}"):
        Job(part=PART, lot="L", **wrong)
