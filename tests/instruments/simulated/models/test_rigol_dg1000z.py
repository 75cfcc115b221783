import numpy as np
import pytest

from tests.support.twins import Rig, crossings

PULSE = (
    ":OUTP1:LOAD INF;:SOUR1:FUNC PULS;FREQ 100;:SOUR1:FUNC:PULS:WIDT 0.002;:SOUR1:VOLT:LOW 0;HIGH 2",
    ":SOUR1:BURS:TRIG:SOUR MAN;:SOUR1:BURS:IDLE BOTTOM;STAT ON",
)


def after(rig, *messages):
    start = rig.now
    rig.send(*messages)
    return rig.port("1").voltage(start, rig.now)


@pytest.mark.parametrize(("load", "volts"), [("50", 2), ("INF", 1)])
def test_set_for_fifty_ohms_an_open_circuit_gets_twice_the_level(load, volts):
    rig = Rig("DG1022Z")
    rig.send(f":OUTP1:LOAD {load}", ":SOUR1:APPL:DC DEF,DEF,1", ":OUTP1 ON")
    assert rig.volts() == pytest.approx(volts, abs=0.031)
    rig.port("1").load(50)
    assert rig.volts() == pytest.approx(volts / 2, abs=0.016)


def test_a_dc_level_is_clamped_in_silence_and_shown_only_by_apply():
    rig = Rig("DG1022Z")
    rig.send(":SOUR2:FUNC DC;VOLT:OFFS 7")
    assert rig.ask(":SOUR2:VOLT:OFFS?;:SOUR2:APPL?") == '0.000000E+00;"DC,DEF,DEF,5.000000E+00,DEF"'
    assert rig.refused(":SOUR2:BURS ON") == -221


def test_a_high_level_cannot_pass_the_low_one():
    rig = Rig("DG1022Z")
    rig.send(*PULSE, ":SOUR1:VOLT:HIGH -1")
    assert rig.number(":SOUR1:VOLT:HIGH?") == pytest.approx(0.002)


def test_a_burst_is_one_pulse_for_each_trigger():
    rig = Rig("DG1022Z")
    assert after(rig, *PULSE, ":OUTP1 ON")[1].max() < 0.03
    for _ in range(2):
        assert np.diff(crossings(after(rig, ":SOUR1:BURS:TRIG"), 1)) == pytest.approx([0.002])


def test_an_inverted_pulse_goes_down():
    rig = Rig("DG1022Z")
    rig.send(*PULSE, ":OUTP1:POL INV;STAT ON")
    wave = after(rig, "*TRG")
    assert wave[1][0] == pytest.approx(2, abs=0.03)
    assert np.diff(crossings(wave, 1)) == pytest.approx([0.002])


@pytest.mark.parametrize("setup", [PULSE[:1], (PULSE[0], ":SOUR1:BURS:INT:PER 0.02;:SOUR1:BURS ON")])
def test_without_a_manual_burst_it_pulses_by_itself(setup):
    rig = Rig("DG1022Z")
    rig.send(*setup, ":OUTP1 ON")
    assert len(crossings(after(rig, "*CLS"), 1)) >= 28


def test_switched_on_as_it_comes_it_lets_out_a_sine_wave():
    rig = Rig("DG1022Z")
    assert np.ptp(after(rig, ":OUTP1 ON")[1]) == pytest.approx(10, rel=0.011)
    assert rig.twin.outputs_on() == ["1"]
