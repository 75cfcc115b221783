import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instruments import Identity, replies

seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)
readings = st.floats(min_value=-1e30, max_value=1e30)
# Mostly what numbers are made of, so that near misses are common.
near_numbers = st.text("0123456789+-.eE_, naifNAIF١２", max_size=10) | st.text(max_size=10)


@seeded
@given(readings, st.sampled_from(["+.8E", ".6e", ".4f", "g"]))
def test_a_number_is_read_in_any_makers_format(value, form):
    text = format(value, form)
    assert replies.number(text) == float(text)


@pytest.mark.parametrize(("text", "value"), [("+280E-03", 0.28), ("5.", 5.0), (".5", 0.5), (" -1 ", -1.0)])
def test_a_number_may_lack_digits_or_a_point(text, value):
    assert replies.number(text) == value


@seeded
@given(near_numbers)
def test_any_text_gives_a_finite_number_or_is_refused(text):
    try:
        value = replies.number(text)
    except ValueError:
        return
    assert math.isfinite(value)
    assert abs(value) < 9e37
    assert set(text.strip()) <= set("0123456789+-.eE")


@pytest.mark.parametrize(
    "text",
    ["", "nan", "inf", "-Infinity", "1_0", "4,2", "4.2V", "4.2.1", "４.２", "****", "0x10", "1e999", "1 2"],
)
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(ValueError, match="which"):
        replies.number(text)


@pytest.mark.parametrize("text", ["9.9E37", "+9.90000000E+37", "-9.9e37", "9.91E+37"])
def test_an_overload_is_no_reading(text):
    with pytest.raises(ValueError, match="overload"):
        replies.number(text)


@seeded
@given(st.lists(readings, min_size=1, max_size=8), st.data())
def test_one_overload_spoils_a_whole_list(values, data):
    fields = [repr(value) for value in values]
    assert replies.numbers(",".join(fields)) == values
    fields[data.draw(st.integers(0, len(fields) - 1))] = "+9.9E37"
    with pytest.raises(ValueError, match="overload"):
        replies.numbers(",".join(fields))


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        (replies.integer, "1.5"),
        (replies.positive, "0"),
        (replies.flag, "2"),
        (replies.flag, "OF"),
        (replies.one_of("CV", "CC"), "UR"),
        (replies.error_entry, "No error"),
        (replies.error_entry, "0.5"),
        (replies.identity, "4.2000"),
        (replies.identity, '0,"No error"'),
    ],
)
def test_a_reply_of_the_wrong_kind_is_refused(parse, text):
    with pytest.raises(ValueError, match="which"):
        parse(text)


@pytest.mark.parametrize("text", ['+0,"No error"', "0 No Error", "+0, No error", '0,"No error;0;0 0"', "0"])
def test_every_makers_empty_queue_is_no_error(text):
    assert replies.error_entry(text) is None


@seeded
@given(st.integers(-999, 999).filter(bool), st.sampled_from([',"x"', " x", ",No error"]))
def test_an_error_is_judged_by_its_code_alone(code, rest):
    assert replies.error_entry(f"{code}{rest}") == f"{code}{rest}"


def test_an_identity_may_have_spaces_and_a_fifth_field():
    assert replies.identity("Siglent Technologies, SPD3303X, SPD1, 1.01,V3.0") == Identity(
        "Siglent Technologies", "SPD3303X", "SPD1", "1.01,V3.0"
    )


@seeded
@given(st.binary(max_size=99), st.integers(2, 9), st.sampled_from([b"", b"\n", b"DAT2,", b"C1:WF DAT2,"]))
def test_a_block_is_found_whatever_its_data(data, digits, echo):
    reply = echo + b"#%d%0*d" % (digits, digits, len(data)) + data + b"\n"
    start, end = replies.block_extent(reply)
    assert reply[start:end] == data
    assert reply[end:] == b"\n"


@seeded
@given(st.binary(max_size=12) | st.text("#01239 +-_\nA", max_size=8).map(str.encode))
def test_any_bytes_give_the_declared_extent_or_are_refused(head):
    try:
        start, end = replies.block_extent(head)
    except ValueError:
        return
    digits = head[head.index(b"#") + 2 : start]
    assert digits.isdigit()
    assert end - start == int(digits)


@pytest.mark.parametrize(
    "head", [b"", b"#", b"#0abc\n", b"#9000", b"#3-12", b"#3 12", b"\xff#13abc", b"1.5\n"]
)
def test_a_broken_block_header_is_refused(head):
    with pytest.raises(ValueError, match="block"):
        replies.block_extent(head)
