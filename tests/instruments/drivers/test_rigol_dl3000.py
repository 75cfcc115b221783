import pytest

from tests.support.lone_instrument import Lone


def test_the_text_on_the_wire():
    bench = Lone("DL3031A", reset=False)
    bench.driver.reset()
    assert bench.said() == (
        "*IDN? | :SOUR:INP:STAT OFF | :SOUR:TRAN:STAT OFF | :SOUR:INP:STAT? | *RST | *OPC? | *CLS | "
        "SYST:ERR? | :TRIG:SOUR BUS | :TRIG:SOUR? | :SOUR:CURR:TRAN:MODE PULS | :SOUR:CURR:TRAN:MODE? | "
        ":SOUR:CURR:TRAN:AWID? | :SOUR:CURR:TRAN:ALEV 0.5 | :SOUR:CURR:TRAN:ALEV? | "
        ":SOUR:CURR:TRAN:BLEV? | SYST:ERR? | :SOUR:INP:STAT OFF | :SOUR:INP:STAT? | "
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


def test_a_unit_whose_default_width_reads_2_is_sent_seconds():
    bench = Lone(
        "DL3031A",
        firmware=lambda message: "*RST;:CURR:TRAN:MODE PULS;AWID 2" if message == "*RST" else message,
    )
    bench.driver.arm_pulse(0.0, 1.0, 0.02)
    assert ":SOUR:CURR:TRAN:AWID 0.02" in bench.sent()
