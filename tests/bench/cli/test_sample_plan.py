import pytest


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--lot-size 3000 --aql 0.65", (125, 2, 3)),
        ("--lot-size 3,000 --aql 0,65% --level i", (80, 1, 2)),
        ("--lot-size ３０００ --aql ０．６５ --level Ⅱ", (125, 2, 3)),
        ("--lot-size 10 --aql 0.65", (10, 0, 1)),
        ("--defect-rate 1", (299, 0, 1)),
        ("--defect-rate 10% --confidence 90%", (22, 0, 1)),
    ],
)
def test_plans(cli, flags, expected):
    plan = cli(f"sample-plan {flags} --json").json()
    assert (plan["n"], plan["ac"], plan["re"]) == expected


def test_in_words_it_states_the_risk_that_is_left(cli):
    out = " ".join(cli("sample-plan --lot-size 3000 --aql 0.65").out.split())
    assert "n 125 chips" in out
    assert "4.17 % bad chips" in out
    assert "the whole lot" in cli("sample-plan --lot-size 10 --aql 0.65").out
    assert "even if every chip fails" in cli("sample-plan --lot-size 10 --aql 100").out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "Give --lot-size and --aql"),
        ("--aql 0.65", "needs --lot-size"),
        ("--lot-size 30", "needs --aql"),
        ("--lot-size 3.000 --aql 1", "whole number"),
        ("--lot-size 0 --aql 1", "lot size must be"),
        ("--lot-size 30 --aql 0.7", "no AQL of 0.7"),
        ("--lot-size 30 --aql nan", "--aql"),
        ("--lot-size 30 --aql 1 --level IV", "no inspection level"),
        ("--lot-size 30 --aql 1 --defect-rate 1", "Give one of them"),
        ("--defect-rate 1 --level I", "--level goes with"),
        ("--confidence 90", "--confidence goes with"),
        ("--defect-rate 1 --confidence 0.95", "in per cent"),
        ("--defect-rate 0", "between 0 and 100"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused(cli, flags, cause):
    assert cli(f"sample-plan {flags}").refused(cause)
