import pytest

from instruments.simulated import Mode
from tests.support.circuits import BareChip


def sustain(chip, amperes, seconds):
    chip.current(amperes, volts=3.0)
    chip.wait(seconds)
    chip.sense(0.0)


@pytest.mark.parametrize(
    ("part", "pin", "within", "beyond", "what"),
    [
        ("HM5410", "vdd", 9.9, 10.1, "VDD"),
        ("HM5521AMR", "vdd", 7.9, 8.1, "VDD"),
        ("HM5521AMR", "vdd", -0.29, -0.31, "VDD"),
        ("HM5423A", "vc", 7.29, 7.31, "VC"),
        ("HM5423A", "vc", -0.29, -0.31, "VC"),
        ("HM5423A", "cs", 7.29, 7.31, "the sense pin"),
        ("HM5423A", "cs", -25.9, -26.1, "the sense pin"),
        ("HM5521AMR", "cs", -6.4, -6.6, "the sense pin"),
        ("HM5462MR", "drain", 19.9, 20.1, "the drain"),
    ],
)
def test_a_voltage_past_a_rating_is_recorded_once_however_briefly(part, pin, within, beyond, what):
    chip = BareChip(part, {"BVDS": 30.0} if pin == "drain" else None, defect="stuck_off")
    chip.drive(pin, Mode.BIPOLAR, within)
    chip.wait(1.0)
    assert not chip.excursions
    for volts in (beyond, within, beyond):
        chip.ramp(pin, Mode.BIPOLAR, chip.volts(pin), volts, 1e-6)
        chip.wait(1e-6)
    assert len(chip.excursions) == 1
    assert chip.excursions[0].startswith(f"Chip 1: {what} reached {beyond:g} V")


def test_switching_the_cell_off_before_the_sense_pin_is_an_excursion():
    chip = BareChip("HM5410")
    chip.sense(0.5)
    chip.hold(0.0)
    assert chip.excursions == ["Chip 1: the sense pin reached 0.5 V, with VDD at 0 V."]


@pytest.mark.parametrize(
    ("part", "within", "beyond", "what"),
    [
        ("HM5462MR", (24.9, 1e-4), (25.1, 1e-4), "the pulse current"),
        ("HM5462MR", (4.6, 0.09), (4.6, 0.11), "the continuous current"),
        ("HM5521AMR", (8.0, 0.3), (8.0, 0.5), "the power over one second"),
        ("HM5521AMR", (30.0, 0.002), (30.0, 0.05), "the junction"),
    ],
)
def test_a_current_past_a_rating_is_recorded(part, within, beyond, what):
    chip = BareChip(part, defect="stuck_on")
    sustain(chip, *within)
    chip.wait(200.0)
    assert not chip.excursions
    sustain(chip, *beyond)
    assert any(what in sentence for sentence in chip.excursions)


@pytest.mark.parametrize(("rest", "too_much"), [(0.001, True), (0.1, False)])
def test_short_pulses_add_up_to_the_power_rating(rest, too_much):
    chip = BareChip("HM5521AMR", defect="stuck_on")
    for _ in range(30):
        sustain(chip, 12.0, 0.01)
        chip.wait(rest)
    assert any("power" in sentence for sentence in chip.excursions) is too_much
