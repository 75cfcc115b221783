import pytest

from reports import format_reading
from reports.quantities import percent, scale_for


@pytest.mark.parametrize(
    ("value", "unit", "uncertainty", "text"),
    [
        (0.151234, "V", 0.0012, "151.2 mV"),
        (4.281234, "V", 0.022, "4.281 V"),
        (-0.2, "V", None, "−200.0 mV"),
        (2.513e-4, "s", 1.2e-5, "251 µs"),
        (3.04e-6, "A", 5e-8, "3.040 µA"),
        (0.045, "ohm", None, "45.00 mΩ"),
        (3.2e5, "ohm", None, "320.0 kΩ"),
        (0.0, "A", None, "0.000 A"),
        (None, "V", None, "–"),
        (float("nan"), "V", None, "–"),
    ],
)
def test_natural_units_rounded_to_the_uncertainty(value, unit, uncertainty, text):
    assert format_reading(value, unit, uncertainty) == text


def test_rounding_never_moves_a_reading_onto_its_limit():
    scale = scale_for("V", 4.3, 0.02)
    assert [scale.against(value, [4.3]) for value in (4.30004, 4.29996, 4.3)] == [
        "4.30004",
        "4.29996",
        "4.300",
    ]


def test_limits_are_exact_and_line_up():
    scale = scale_for("V", 4.28, 0.2)
    assert (scale.limit(4.28, [4.255, float("nan")]), scale.limit(4.28)) == ("4.280", "4.28")


def test_nearly_all_is_not_all():
    assert [percent(each) for each in (1, 0.9999, 0.074)] == ["100 %", "99.99 %", "7.4 %"]
