import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instruments.simulated.commands import Command, CommandTable

LEVEL = "[:SOURce#]:VOLTage[:LEVel]"
TABLE = CommandTable(
    Command(pattern, None) for pattern in (LEVEL, LEVEL + "?", "[:SOURce#]:CURRent", "*OPC?")
)
seeded = settings(derandomize=True, max_examples=80, deadline=None, database=None)


def parsed(message):
    steps = TABLE.parse(message)
    return [
        step if isinstance(step, int) else (step[1].header, step[1].suffix, step[1].args) for step in steps
    ]


@seeded
@given(
    st.sampled_from(["", ":"]),
    st.sampled_from([("", None), ("SOUR:", None), ("SOURCE2:", 2), ("SOUR13:", 13)]),
    st.sampled_from(["VOLT", "VOLTAGE"]),
    st.sampled_from(["", ":LEV", ":LEVEL"]),
    st.sampled_from([" ", "\t", "   "]),
    st.randoms(use_true_random=False),
)
def test_every_spelling_is_the_same_command(colon, source, volts, level, gap, dice):
    header = "".join(dice.choice((c, c.lower())) for c in colon + source[0] + volts + level)
    assert parsed(f"{header}{gap}4.2 \r") == [(LEVEL, source[1], ("4.2",))]


@pytest.mark.parametrize(
    "header", ["VOL", "VOLTA", "VOLTAGES", "VOLT2", "LEV", "VOLT:", "VOLT::LEV", "CURR?"]
)
def test_nothing_between_the_short_and_long_forms_is_taken(header):
    assert parsed(f"{header} 1") == [-113]


def test_a_compound_keeps_its_path_until_a_colon():
    steps = parsed(":SOUR2:VOLT 1;*OPC?;CURR 2;:CURR 3")
    assert [(suffix, args) for _, suffix, args in steps] == [
        (2, ("1",)),
        (None, ()),
        (2, ("2",)),
        (None, ("3",)),
    ]


def test_too_many_parameters_and_strange_letters():
    assert parsed("VOLT 1,2") == [-108]
    assert parsed("VÖLT 1") == [-101]


@seeded
@given(st.text(max_size=40) | st.text(':;*?#SOURVLT12 ,"(', max_size=40))
def test_any_text_is_commands_or_syntax_errors(message):
    steps = TABLE.parse(message)
    assert len(steps) <= message.count(";") + 1
    assert all(step in (-101, -108, -113) or step[0].pattern == step[1].header for step in steps)
