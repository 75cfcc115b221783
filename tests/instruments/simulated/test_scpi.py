import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyvisa.util import from_ieee_block

from instruments.simulated.scpi import Block, Request, ScpiError, parse_number, split_outside_quotes

seeded = settings(derandomize=True, max_examples=80, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("4.2", 4.2),
        ("+.5", 0.5),
        ("5.", 5),
        ("-1e-3", -0.001),
        ("50mV", 0.05),
        ("500 US", 5e-4),
        ("1MHZ", 1e6),
    ],
)
def test_numbers_take_units(text, value):
    assert parse_number(text) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("nan", -224),
        ("inf", -224),
        ("1e999", -222),
        ("1_0", -104),
        ("４", -104),
        ("4 furlongs", -131),
        ("", -104),
    ],
)
def test_what_is_not_a_number_gets_the_standard_error(text, code):
    with pytest.raises(ScpiError) as raised:
        parse_number(text)
    assert raised.value.code == code


@seeded
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["{!r}", "{:+.17E}", "{:.17g}V"]))
def test_any_finite_number_survives(value, form):
    assert parse_number(form.format(value)) == value


@seeded
@given(st.text("0123456789+-.eEmMuVinfaNX ", max_size=10), st.booleans())
def test_a_number_is_in_range_or_refused(text, clamp):
    with contextlib.suppress(ScpiError):
        value = Request((text,)).number(-1, 5, clamp=clamp)
        assert math.isfinite(value)
        assert -1 <= value <= 5


@seeded
@given(st.lists(st.text(max_size=8), min_size=1, max_size=4), st.sampled_from("\"'"))
def test_strings_hold_any_text(texts, quote):
    sent = ",".join(quote + text.replace(quote, 2 * quote) + quote for text in texts)
    assert split_outside_quotes(sent, ";") == [sent]
    request = Request(tuple(split_outside_quotes(sent, ",")))
    assert [request.text(index) for index in range(len(request.args))] == texts


@seeded
@given(st.text("ab,\"'()", max_size=20))
def test_splitting_loses_nothing(text):
    assert ",".join(split_outside_quotes(text, ",")) == text


@seeded
@given(st.lists(st.tuples(st.integers(101, 320), st.integers(0, 5)), max_size=5))
def test_channel_lists_spell_out_their_ranges(spans):
    sent = ", ".join(f"{first}:{first + more}" if more else str(first) for first, more in spans)
    expected = [first + step for first, more in spans for step in range(more + 1)]
    assert Request((f"(@{sent})",)).channel_list() == expected


@seeded
@given(st.binary(max_size=300), st.sampled_from([8, 9]))
def test_pyvisa_reads_any_block(data, digits):
    assert bytes(from_ieee_block(Block(data, digits, b"C1:WF DAT2,", b"\n").encode(), "B")) == data
