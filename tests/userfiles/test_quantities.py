import math
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from userfiles import InputError, format_quantity, parse_quantity
from userfiles.quantities import split_quantity, to_quantity

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
UNITS = st.sampled_from(["V", "A", "s", "ohm", "F", "W", "degC", ""])


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("150 mV", "V", 0.15),
        ("150MV", "V", 0.15),
        (" 4.28 ", "V", 4.28),
        (".5v", "V", 0.5),
        ("−0.2 V", "V", -0.2),
        ("－２００ ｍＶ", "V", -0.2),
        ("４．２８Ｖ", "V", 4.28),
        ("4,28\u00a0V", "V", 4.28),
        ("0,150", "V", 0.15),
        ("1,234.5 mV", "V", 1.2345),
        ("1.234,5 mV", "V", 1.2345),
        ("150毫伏", "V", 0.15),
        ("3 \u00b5A", "A", 3e-6),
        ("3 \u03bcA", "A", 3e-6),
        ("3uA", "A", 3e-6),
        ("3E-6", "A", 3e-6),
        ("7 ms", "s", 0.007),
        ("7 mS", "s", 0.007),
        ("7㎳", "s", 0.007),
        ("45 m\u03a9", "ohm", 0.045),
        ("45 m\u2126", "ohm", 0.045),
        ("45 mohm", "ohm", 0.045),
        ("1 MΩ", "ohm", 1e6),
        ("2k", "ohm", 2000),
        ("25 ℃", "degC", 25),
        ("30 %", "", 0.3),
    ],
)
def test_a_quantity_is_exactly_its_si_value(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("", "V", "not a number"),
        ("nan", "V", "not a number"),
        ("inf", "V", "not a number"),
        ("1e999", "V", "not a finite number"),
        ("10²", "V", "not a number"),
        ("1.2.3", "V", "not a number"),
        ("4 280", "V", "not a number"),
        ("<0.1", "V", "not a number"),
        ("1" * 200, "V", "not a number"),
        ("4,280", "V", "could mean 4.280 or 4280"),
        ("7 ms", "V", 'unit "ms" does not fit'),
        ("45 MOHM", "ohm", "milliohms or megohms"),
    ],
)
def test_what_is_no_quantity_is_refused_with_its_cause(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, unit)


@pytest.mark.parametrize("value", [math.nan, math.inf, True, [1], 10**400])
def test_a_toml_value_must_be_a_finite_number(value):
    with pytest.raises(InputError):
        to_quantity(value, "V")


def test_the_decimal_mark_settles_three_digits():
    assert split_quantity("4,280", ",")[0] == Decimal("4.28")
    assert split_quantity("4,280", ".")[0] == 4280


@seeded
@given(
    st.decimals(-9999, 9999, places=4),
    st.sampled_from([("", 0), ("m", -3), ("u", -6), ("k", 3)]),
    st.booleans(),
)
def test_any_figure_and_prefix_is_rounded_once(number, prefix, comma):
    text = f"{number:f} {prefix[0]}A"
    assert parse_quantity(text.replace(".", ",") if comma else text, "A") == float(f"{number:f}e{prefix[1]}")


@seeded
@given(st.floats(-1e12, 1e12, allow_subnormal=False), UNITS)
def test_what_is_shown_reads_back(value, unit):
    assert parse_quantity(format_quantity(value, unit, digits=17), unit) == value


@seeded
@given(st.text("0123456789.,+-eE mµVAΩ%−４²", max_size=12) | st.text(max_size=8), UNITS)
def test_any_text_gives_a_finite_number_or_a_message(text, unit):
    with suppress(InputError):
        assert math.isfinite(parse_quantity(text, unit))
