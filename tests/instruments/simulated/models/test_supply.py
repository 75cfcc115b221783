import numpy as np
import pytest

from tests.support.twins import Rig, crossings

# Set volts, set amperes, switch, measure volts, and the data sheet's error at 4.3 V.
SUPPLIES = {
    "DP832A": (":SOUR1:VOLT {}", ":SOUR1:CURR {}", ":OUTP CH1,{}", ":MEAS? CH1", 0.02215),
    "E36312A": ("VOLT {},(@1)", "CURR {},(@1)", "OUTP {},(@1)", "MEAS:VOLT? (@1)", 0.00329),
    "SPD3303X": ("CH1:VOLT {}", "CH1:CURR {}", "OUTP CH1,{}", "MEAS:VOLT? CH1", 0.01129),
}
every_supply = pytest.mark.parametrize("model", SUPPLIES)


def powered(model, ohms=100, seed=0):
    rig = Rig(model, seed)
    rig.port("1").load(ohms)
    rig.send(SUPPLIES[model][0].format(4.3), SUPPLIES[model][2].format("ON"))
    return rig


@every_supply
def test_units_differ_within_the_data_sheet(model):
    errors = np.array([powered(model, seed=seed).volts() - 4.3 for seed in range(25)]) / SUPPLIES[model][4]
    assert np.abs(errors).max() <= 1
    assert np.ptp(errors) > 1


@every_supply
def test_it_reads_back_its_terminals_and_limits_its_current(model):
    rig = powered(model, ohms=10)
    assert rig.number(SUPPLIES[model][3]) == pytest.approx(rig.volts(), abs=0.013)
    rig.send(SUPPLIES[model][1].format(0.2))
    assert rig.amperes() == pytest.approx(0.2, abs=0.011)
    assert rig.number(SUPPLIES[model][3]) == pytest.approx(2, abs=0.13)


@every_supply
def test_it_cannot_sink(model):
    rig = powered(model)
    rig.port("1").feed(5.0, 10)
    assert (rig.volts(), rig.amperes()) == (5.0, 0.0)


@every_supply
def test_off_is_reported_at_once_and_the_level_follows(model):
    rig = powered(model)
    rig.visa.write(SUPPLIES[model][2].format("OFF"))
    rig.ask("*IDN?")
    assert rig.twin.outputs_on() == []
    assert rig.volts() > 2
    rig.wait(0.8)
    assert rig.volts() == 0


@every_supply
def test_a_level_out_of_range_is_refused(model):
    assert powered(model).refused(SUPPLIES[model][0].format(40)) == -222


def test_the_dp832_reacts_and_rises_within_its_times_and_opc_does_not_wait():
    rig = powered("DP832A")
    low, start = rig.volts(), rig.now
    rig.ask(":SOUR1:VOLT 5.3;*OPC?")
    assert rig.volts() == low
    rig.wait(0.3)
    wave = rig.port("1").voltage(start, rig.now)
    begins, ends = (crossings(wave, low + share * (rig.volts() - low))[0] for share in (0.001, 0.989))
    assert 0.03 < begins - start < 0.118
    assert 0.025 < ends - begins < 0.05


def test_a_fall_is_slow_without_a_load():
    def fall(ohms):
        rig = powered("DP832A", ohms)
        start = rig.now
        rig.send(":SOUR1:VOLT 1.3", "*CLS", "*CLS")
        wave = rig.port("1").voltage(start, rig.now)
        return crossings(wave, rig.volts() + 0.031)[0] - crossings(wave, 4.25)[0]

    assert fall(9) < 0.046
    assert 0.2 < fall(1e6) < 0.4


def test_quick_steps_are_taken_in_order_with_no_jump():
    rig = powered("DP832A")
    start = rig.now
    for level in (4.5, 4.7, 4.9, 5.1):
        rig.ask(f":SOUR1:VOLT {level};*OPC?")
    rig.wait(0.5)
    times, volts = rig.port("1").voltage(start, rig.now)
    assert volts[-1] == pytest.approx(5.1, abs=0.023)
    assert np.all(np.diff(volts) <= 150 * np.diff(times) + 1e-9)


@pytest.mark.parametrize(("model", "stored"), [("DP832", "4.280"), ("DP832A", "4.283")])
def test_only_the_a_model_has_millivolt_steps(model, stored):
    assert Rig(model).ask(":SOUR2:VOLT 4.2832;VOLT?") == stored


def test_the_dp832_speaks_as_its_guide_does():
    rig = Rig("DP832A")
    rig.port("3").load(1)
    rig.send(":APPL CH3,5,1", ":OUTP ON")
    assert rig.ask(":APPL? CH3") == "CH3:5V/3A,5.000,1.000"
    assert rig.ask(":OUTP? CH3;:OUTP? CH1;:OUTP:CVCC? CH3;:OUTP:SENS? CH1") == "ON;OFF;CC;NONE"
    assert rig.wiring.joined == [{"2", "3"}]


def test_the_dp832s_protection_trips_but_only_to_half_a_volt():
    def trips(volts, seed):
        rig = powered("DP832A", seed=seed)
        rig.send(":OUTP:OVP:VAL CH1,5", ":OUTP:OVP CH1,ON", f":SOUR1:VOLT {volts}")
        assert (rig.ask(":OUTP:OVP:QUES? CH1") == "YES") == (rig.twin.outputs_on() == [])
        return rig.twin.outputs_on() == []

    assert [{trips(volts, seed) for seed in range(8)} for volts in (4.4, 5.0, 5.6)] == [
        {False},
        {False, True},
        {True},
    ]


def test_the_e36312a_takes_lists_and_stays_off_once_tripped():
    rig = Rig("E36312A")
    rig.port("2").load(1)
    rig.send("VOLT 2, (@1:2)", "CURR:PROT:STAT 1,(@2)", "OUTP 1,(@1,2)", "OUTP 1,(@2)")
    assert rig.ask("OUTP? (@1,2,3);:CURR:PROT:TRIP? (@2)") == "1,0,0;1"
    assert rig.ask("STAT:QUES:INST:ISUM1:COND?") == "+2"


def test_the_spd3303x_loses_the_second_of_two_quick_commands():
    rig = Rig("SPD3303X")
    rig.visa.write("OUTP CH1,ON")
    rig.send("OUTP CH2,ON")
    assert rig.ask("SYST:STAT?") == "0x0014"


@pytest.mark.parametrize("message", ["*OPC?", "*RST", "OUTP? CH1", "OUTP CH1,ON\r", "CH1:VOLT 1;CURR 1"])
def test_what_the_spd3303x_does_not_understand(message):
    assert Rig("SPD3303X").refused(message) == -113


def test_the_spd3303x_switches_off_to_change_its_tracking():
    rig = powered("SPD3303X")
    rig.send("OUTP:TRACK 0")
    assert rig.twin.outputs_on() == []
