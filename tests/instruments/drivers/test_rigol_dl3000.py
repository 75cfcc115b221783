import pytest

from tests.support.lone_instrument import Lone


def test_the_text_on_the_wire():
    bench = Lone("DL3031A", reset=False)
    bench.driver.reset()
    assert bench.said() == (
        "*IDN? | :SOUR:INP:STAT OFF | :SOUR:TRAN:STAT OFF | :SOUR:INP:STAT OFF | :SOUR:INP:STAT? | "
        "*RST | *OPC? | *CLS | SYST:ERR? | :SOUR:FUNC CURR | :SOUR:FUNC? | "
        ":SOUR:CURR:TRAN:MODE PULS | :SOUR:CURR:TRAN:MODE? | :TRIG:SOUR BUS | :TRIG:SOUR? | "
        ":SOUR:CURR:TRAN:AWID? | :SOUR:CURR:TRAN:ALEV 0.5 | :SOUR:CURR:TRAN:ALEV? | "
        ":SOUR:CURR:TRAN:BLEV? | *CLS | :SOUR:INP:STAT OFF | :SOUR:INP:STAT? | "
        ":SOUR:CURR:LEV:IMM 0 | :SOUR:CURR:LEV:IMM? | :SOUR:CURR:TRAN:BLEV 0 | :SOUR:CURR:TRAN:BLEV? | "
        ":SOUR:CURR:RANG 6 | :SOUR:CURR:RANG? | :SOUR:CURR:SLEW:POS? MAX | :SOUR:CURR:SLEW:POS 1 | "
        ":SOUR:CURR:SLEW:POS? | :SOUR:CURR:SLEW:NEG 1 | :SOUR:CURR:SLEW:NEG? | :SOUR:CURR:VON 0 | "
        ":SOUR:CURR:VON? | SYST:ERR?"
    )
    bench.port().feed(3.0)
    bench.driver.configure(25.0)
    assert bench.said() == (
        ":SOUR:CURR:RANG 60 | :SOUR:CURR:RANG? | :SOUR:CURR:SLEW:POS? MAX | :SOUR:CURR:SLEW:POS 1 | "
        ":SOUR:CURR:SLEW:POS? | :SOUR:CURR:SLEW:NEG 1 | :SOUR:CURR:SLEW:NEG?"
    )
    bench.driver.set_current(1.0)
    bench.driver.switch(True)
    assert bench.said() == (
        ":SOUR:CURR:LEV:IMM 1 | :SOUR:CURR:LEV:IMM? | :SOUR:CURR:TRAN:BLEV 1 | :SOUR:CURR:TRAN:BLEV? | "
        ":SOUR:INP:STAT ON | :SOUR:INP:STAT?"
    )
    bench.driver.limit_slew(118_300.0)
    assert bench.said() == (
        ":SOUR:CURR:SLEW:POS 0.118 | :SOUR:CURR:SLEW:POS? | :SOUR:CURR:SLEW:NEG 0.118 | :SOUR:CURR:SLEW:NEG?"
    )
    bench.driver.arm_pulse(1.0, 20.0, 296e-6)
    assert bench.said() == (
        ":SOUR:CURR:TRAN:ALEV 20 | :SOUR:CURR:TRAN:ALEV? | :SOUR:CURR:TRAN:AWID 0.3 | :SOUR:CURR:TRAN:AWID?"
    )
    bench.driver.fire()
    assert bench.said() == (
        ":SOUR:TRAN:STAT? | :SOUR:TRAN:STAT ON | :SOUR:TRAN:STAT? | :TRIG | :SOUR:INP:STAT?"
    )
    bench.driver.verify()
    bench.driver.close()
    assert bench.said() == "SYST:ERR? | :TRIG:SOUR? | :SOUR:INP:STAT?"


def keeps_a_above_b():
    levels = {":SOUR:CURR:TRAN:ALEV": 4.0, ":SOUR:CURR:TRAN:BLEV": 1.0}

    def firmware(message):
        header, _, value = message.partition(" ")
        if header in levels:
            high, low = (levels | {header: float(value)}).values()
            if high < low:
                return "REFUSED"
            levels[header] = float(value)
        return message

    return firmware


def test_a_unit_that_keeps_level_a_above_b_pulses_downward_by_a_list():
    bench = Lone("DL3031A", firmware=keeps_a_above_b())
    bench.port().feed(3.0)
    for base, peak in ((1.0, 0.2), (1.0, 0.4), (5.0, 5.5), (2.0, 0.0), (0.0, 0.3)):
        bench.driver.arm_pulse(base, peak, 1e-3)
        for _ in range(2):
            start = bench.wait(0.05)
            bench.driver.fire()
            amperes = bench.sunk(start)
            seen = [amperes[0], amperes[-1], amperes.min(), amperes.max()]
            assert seen == pytest.approx([base, base, *sorted([base, peak])], abs=0.01)
    bench.driver.verify()
    assert any("may drop out" in line for line in bench.transcript)


@pytest.mark.parametrize("way", ["switch", "arm"])
def test_a_list_that_was_cut_short_does_not_go_on_from_its_peak(way):
    bench = Lone("DL3031A", firmware=keeps_a_above_b())
    bench.port().feed(3.0)
    bench.driver.arm_pulse(2.0, 0.5, 5.0)
    bench.driver.fire()
    bench.wait(0.1)
    bench.driver.switch_off()
    if way == "switch":
        bench.driver.switch(True)
    else:
        bench.driver.arm_pulse(2.0, 0.5, 5.0)
    assert bench.sunk(bench.wait(0.05))[-1] == pytest.approx(2.0, abs=0.01)


def test_the_text_on_the_wire_into_a_list_and_out():
    bench = Lone("DL3031A", firmware=keeps_a_above_b())
    bench.port().feed(3.0)
    bench.driver.arm_pulse(1.0, 0.2, 1e-3)
    assert bench.said().endswith(
        ":SOUR:FUNC:MODE LIST | :SOUR:FUNC:MODE? | :TRIG:SOUR BUS | :TRIG:SOUR? | "
        ":SOUR:INP:STAT ON | :SOUR:INP:STAT?"
    )
    bench.driver.limit_slew(5e4)
    assert bench.said() == ""
    bench.driver.set_current(1.0)
    assert bench.said() == (
        ":SOUR:FUNC CURR | :SOUR:FUNC? | :SOUR:CURR:TRAN:MODE PULS | :SOUR:CURR:TRAN:MODE? | "
        ":TRIG:SOUR BUS | :TRIG:SOUR? | :SOUR:CURR:SLEW:POS 0.05 | :SOUR:CURR:SLEW:POS? | "
        ":SOUR:CURR:SLEW:NEG 0.05 | :SOUR:CURR:SLEW:NEG? | :SOUR:INP:STAT ON | :SOUR:INP:STAT?"
    )


@pytest.mark.parametrize("peak", [2.0, 0.2])
def test_a_unit_with_a_trigger_source_for_each_mode_is_not_fired_by_arming(peak):
    levels = keeps_a_above_b()

    def firmware(message):
        changes_mode = message.startswith((":SOUR:FUNC:MODE ", ":SOUR:CURR:TRAN:MODE "))
        return message + ";:TRIG:SOUR MANU" if changes_mode else levels(message)

    bench = Lone("DL3031A", firmware=firmware)
    bench.port().feed(3.0)
    bench.driver.arm_pulse(1.0, peak, 1e-3)
    assert bench.twin.trigger_source == "BUS"
    bench.driver.verify()


def test_switching_off_holds_on_a_unit_that_takes_any_transient_state_for_the_tran_key():
    bench = Lone("DL3031A", firmware=lambda message: message.replace("TRAN:STAT OFF", "TRAN:STAT ON"))
    bench.driver.arm_pulse(1.0, 2.0, 1e-3)
    bench.driver.switch_off()
    assert bench.twin.outputs_on() == []


def test_a_unit_that_fits_a_width_into_its_period_is_sent_a_period_first():
    def firmware(message):
        if message == "*RST":
            return "*RST;:CURR:TRAN:MODE PULS;AWID 0.5"
        return "*WAI" if message.startswith(":SOUR:CURR:TRAN:PER ") else message

    bench = Lone("DL3031A", firmware=firmware)
    bench.driver.arm_pulse(0.0, 1.0, 0.02)
    assert ":SOUR:CURR:TRAN:PER 40 | :SOUR:CURR:TRAN:AWID 20 | " in bench.said()
    bench.driver.arm_pulse(0.0, 1.0, 0.02)
    assert bench.said() == ""


def test_a_unit_whose_default_width_reads_2_is_sent_seconds():
    bench = Lone(
        "DL3031A",
        firmware=lambda message: "*RST;:CURR:TRAN:MODE PULS;AWID 2" if message == "*RST" else message,
    )
    bench.driver.arm_pulse(0.0, 1.0, 0.02)
    assert ":SOUR:CURR:TRAN:AWID 0.02" in bench.sent()
