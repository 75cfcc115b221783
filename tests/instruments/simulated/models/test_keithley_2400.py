import pytest

from tests.support.twins import Rig


@pytest.fixture
def rig():
    rig = Rig("2400")
    rig.port("1").load(1000)
    rig.send(":SOUR:VOLT:RANG 20;:SOUR:VOLT 4.2")
    return rig


def test_it_starts_with_a_compliance_of_105_microamperes(rig):
    assert rig.refused(":READ?") == 803
    rig.send(":OUTP ON")
    volts, amperes, ohms, _, status = rig.visa.query_ascii_values(":READ?")
    assert (volts, ohms, int(status) & 8) == (4.2, 9.91e37, 8)
    assert amperes == pytest.approx(105e-6, rel=0.001)
    assert rig.ask(":SENS:CURR:PROT:TRIP?") == "1"


def test_it_sinks_and_goes_negative(rig):
    rig.port("1").feed(5.0, 100)
    rig.send(":SENS:CURR:PROT 0.1;:FORM:ELEM CURR;:OUTP ON")
    assert rig.number(":READ?") == pytest.approx(-0.008, abs=5e-5)
    rig.send(":SOUR:VOLT -1")
    assert rig.volts() == pytest.approx(-1, abs=0.003)


def test_a_fixed_range_is_a_compliance_too(rig):
    rig.send(":SENS:CURR:PROT 0.1;RANG 1e-3;:OUTP ON")
    assert rig.amperes() == pytest.approx(1.05e-3)


def test_it_sources_current_up_to_its_voltage_compliance(rig):
    rig.send(":SOUR:FUNC CURR;:SOUR:CURR -0.002;:SENS:VOLT:PROT 5;:OUTP ON")
    assert (rig.volts(), rig.ask(":SENS:VOLT:PROT:TRIP?")) == (pytest.approx(-2, abs=0.004), "0")
    rig.send(":SOUR:CURR -0.01")
    assert (rig.volts(), rig.ask(":SENS:VOLT:PROT:TRIP?")) == (pytest.approx(-5, abs=0.001), "1")


@pytest.mark.parametrize(("state", "amperes"), [("NORM", -5e-7), ("ZERO", -105e-6), ("HIMP", 0)])
def test_only_one_off_state_lets_go_of_the_terminals(rig, state, amperes):
    rig.port("1").feed(3.0, 100)
    rig.send(f":OUTP:SMOD {state}")
    assert rig.amperes() == pytest.approx(amperes, abs=1e-11)


def test_measure_switches_the_output_on(rig):
    rig.ask(":MEAS:CURR?")
    assert rig.twin.outputs_on() == ["1"]


def test_levels_come_in_half_millivolts(rig):
    assert rig.ask(":SOUR:VOLT 4.28034;VOLT?") == "4.280500E+00"


@pytest.mark.parametrize(
    ("message", "code"),
    [
        (":SOUR:VOLT 22", -222),
        (":SOUR:VOLT:RANG 2", -221),
        (":SENS:CURR:RANG 0.01", 824),
        (":SENS:VOLT:RANG 2", 823),
        (":SENS:CURR:PROT 1;RANG 1;PROT 1e-4", 822),
    ],
)
def test_ranges_refuse_what_does_not_fit(rig, message, code):
    assert rig.refused(message) == code
