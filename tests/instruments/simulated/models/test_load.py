import numpy as np
import pytest

from tests.support.twins import Rig, crossings

RIGOL_PULSE = ":CURR:TRAN:MODE PULS;BLEV 0;ALEV {};AWID 2;:CURR:SLEW:POS 1;NEG 1;:TRIG:SOUR BUS"
RIGOL_LIST = [f":LIST:LEV {index},{index + 1};WID {index},1" for index in range(3)]


def fed(model="DL3031A", volts=3.0, seed=0):
    rig = Rig(model, seed)
    rig.port("1").feed(volts, 0.01)
    return rig


def fired(rig, trigger=":TRIG"):
    """The current that flows into the load, from just before a trigger."""
    start = rig.now
    rig.send(trigger)
    times, amperes = rig.port("1").current(start, rig.now)
    return times, -amperes


@pytest.mark.parametrize(
    ("model", "ranging", "limit"),
    [
        ("DL3031A", ":CURR:RANG 6", 0.004),
        ("DL3031A", ":CURR:RANG 60", 0.031),
        ("SDL1030X", ":CURR:IRANG 5", 0.0035),
    ],
)
def test_each_range_has_its_own_error(model, ranging, limit):
    errors = []
    for seed in range(20):
        rig = fed(model, seed=seed)
        rig.send(ranging, ":CURR 2", ":INP ON")
        errors.append(abs(rig.amperes() + 2))
    assert limit / 2 < max(errors) <= limit


def test_off_it_still_draws_microamperes():
    assert fed(volts=4.2).amperes() == pytest.approx(-12e-6, rel=0.01)


def test_it_cannot_hold_its_current_on_too_few_volts():
    rig = fed(volts=0.5)
    rig.send(":CURR 40;:INP 1")
    assert 14 < -rig.amperes() < 21
    assert int(rig.ask(":STAT:QUES:COND?")) & 1024


@pytest.mark.parametrize(("volts", "seconds"), [(3.0, 175e-6), (5.0, 70e-6)])
def test_a_pulse_has_its_width_in_milliseconds_and_the_slew_that_the_volts_allow(volts, seconds):
    rig = fed(volts=volts)
    rig.send(RIGOL_PULSE.format(35), ":TRAN ON")
    wave = fired(rig)
    assert np.diff(crossings(wave, 17.5)) == pytest.approx([2e-3], rel=0.01)
    assert crossings(wave, 34.9)[0] - crossings(wave, 0.1)[0] == pytest.approx(
        seconds, abs=0.06 * seconds + 10e-6
    )


def test_the_trigger_function_disarms_after_a_pulse():
    rig = fed()
    rig.send(RIGOL_PULSE.format(2), ":TRAN ON")
    assert fired(rig)[1].max() > 1.9
    assert rig.ask(":TRAN?;:INP?") == "0;1"
    assert fired(rig)[1].max() < 0.04


def test_arming_switches_the_input_on_at_one_ampere():
    rig = fed()
    rig.send(":CURR:TRAN:MODE PULS;:TRIG:SOUR BUS;:TRAN ON")
    assert rig.twin.outputs_on() == ["1"]
    assert rig.amperes() == pytest.approx(-1, abs=0.031)


def test_the_default_slew_is_a_thousand_times_too_slow():
    rig = fed()
    wave = fired(rig, ":CURR 2;:INP 1")
    assert crossings(wave, 1.5)[0] - crossings(wave, 0.5)[0] == pytest.approx(1e-3, rel=0.06)


def test_switching_off_cuts_a_pulse_short():
    rig = fed()
    rig.send(RIGOL_PULSE.format(2), ":CURR:TRAN:AWID 5000;:TRAN ON", ":TRIG", ":INP OFF")
    start = rig.now
    rig.wait(6)
    assert np.abs(rig.port("1").current(start, rig.now)[1]).max() < 1e-4


def test_the_range_does_not_change_with_the_input_on():
    rig = fed()
    rig.send(":INP 1")
    assert rig.refused(":CURR:RANG 6") == -221


def test_a_list_counts_from_zero_and_resumes_where_it_was_stopped():
    rig = fed()
    rig.send(":LIST:STEP 2;END LAST;:TRIG:SOUR BUS;:FUNC:MODE LIST", *RIGOL_LIST, ":TRAN ON", ":TRIG")
    rig.wait(1)
    assert int(rig.ask(":STAT:QUES:COND?")) & 128
    rig.send(":INP OFF", ":TRAN ON", ":TRIG")
    assert rig.amperes() == pytest.approx(-2, abs=0.04)
    rig.wait(5)
    assert rig.amperes() == pytest.approx(-3, abs=0.04)


def test_continuous_mode_runs_until_it_is_stopped():
    rig = fed()
    rig.send(":CURR:TRAN:MODE CONT;AWID 4;BWID 6;:TRIG:SOUR BUS;:TRAN ON", ":TRIG")
    rig.wait(1)
    assert len(crossings(rig.port("1").current(rig.now - 0.5, rig.now), -2.5)) == 100


def test_readings_are_up_to_a_second_old():
    rig = fed()
    rig.send(":CURR 2;:INP 1")
    assert rig.number(":MEAS:CURR?") < 0.04
    rig.wait(1)
    assert rig.number(":MEAS:CURR?") == pytest.approx(2, abs=0.07)


@pytest.mark.parametrize(("latch", "sinks"), [("ON", True), ("OFF", False)])
def test_von_holds_the_load_back_and_latches(latch, sinks):
    rig = fed("SDL1020X")
    rig.port("1").feed([(2, 1.0), (2.1, 3.0), (3, 3.0), (3.1, 1.0)], 0.01)
    rig.send(":VOLT:LEV:ON 2", f":VOLT:LATC {latch}", ":CURR 1", ":INP ON")
    assert rig.amperes() > -0.001
    rig.wait(1.5)
    assert rig.amperes() < -0.9
    rig.wait(1)
    assert (rig.amperes() < -0.9) == sinks


def test_the_siglent_rests_at_a_and_pulses_to_b_for_seconds():
    rig = fed("SDL1020X")
    rig.send(
        ":CURR:TRAN:MODE PULS",
        ":FUNC:TRAN CURR",
        ":CURR:TRAN:ALEV 1",
        ":CURR:TRAN:BLEV 3",
        ":CURR:TRAN:BWID 0.002",
        ":INP ON",
    )
    assert fired(rig, "*TRG")[1].max() < 1.1
    rig.send(":TRIG:SOUR BUS")
    assert np.diff(crossings(fired(rig, "*TRG"), 2)) == pytest.approx([0.002], rel=0.01)
    rig.send(":FUNC CURR")
    assert rig.twin.outputs_on() == []


def test_the_siglent_clamps_and_ignores_in_silence():
    rig = fed("SDL1020X")
    rig.send(":CURR:IRANG 5", ":CURR 9", ":LIST:LEV 1,3")
    assert rig.ask(":CURR?;:LIST:LEV? 1") == "5.0000002.000000"


def test_the_siglents_list_counts_from_one_and_switches_off():
    rig = fed("SDL1020X")
    rig.send(":LIST:STAT:ON", ":LIST:LEV 1,3", ":LIST:WID 1,0.01", ":TRIG:SOUR BUS", ":INP ON")
    assert np.diff(crossings(fired(rig, "*TRG"), 1.5)) == pytest.approx([0.01], abs=0.0021)
    assert rig.twin.outputs_on() == []


def test_the_siglent_garbles_a_burst_and_ends_its_errors_with_two_line_feeds():
    rig = fed("SDL1020X")
    for _ in range(5):
        rig.visa.write(":SOUR:CURR:LEV:IMM 1")
    rig.wait(2)
    assert [rig.ask("SYST:ERR?"), rig.visa.read()] == ["-113,Undefined header,:LEV:IMM 1", ""]
    assert rig.ask("SYST:ERR?") == "+0, No error"
