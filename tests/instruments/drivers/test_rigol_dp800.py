import pytest

from tests.support.lone_instrument import Lone


def test_the_text_on_the_wire():
    bench = Lone("DP832A", reset=False)
    bench.driver.reset()
    assert bench.said() == (
        "*IDN? | :OUTP CH1,OFF | :OUTP CH2,OFF | :OUTP CH3,OFF | :OUTP? CH1 | :OUTP? CH2 | :OUTP? CH3 | "
        "*RST | *OPC? | *CLS | SYST:ERR? | :SOUR1:VOLT 0 | :SOUR1:VOLT? | :SOUR1:CURR 0.01 | "
        ":SOUR1:CURR? | :SOUR2:VOLT 0 | :SOUR2:VOLT? | :SOUR2:CURR 0.01 | :SOUR2:CURR? | :SOUR3:VOLT 0 | "
        ":SOUR3:VOLT? | :SOUR3:CURR 0.01 | :SOUR3:CURR? | :OUTP:OVP:VAL CH1,32.9 | :OUTP:OVP:VAL? CH1 | "
        "SYST:ERR?"
    )
    source = bench.driver.outputs[2]
    bench.port(2).load(100)
    source.configure(5.0, 0.1)
    source.set_voltage(4.2804)
    source.switch(True)
    assert bench.said() == (
        ":SOUR2:CURR 0.1 | :SOUR2:CURR? | :SOUR2:VOLT 4.28 | :SOUR2:VOLT? | :OUTP CH2,ON | :OUTP? CH2"
    )
    bench.wait(1.0)
    source.read_voltage()
    source.read_current()
    source.is_limited()
    assert bench.said() == ":MEAS:VOLT? CH2 | :MEAS:CURR? CH2 | :OUTP:CVCC? CH2"
    bench.driver.verify()
    bench.driver.close()
    assert bench.said() == "SYST:ERR? | :OUTP:OVP:VAL? CH1 | :OUTP? CH2 | :SYST:LOC"


@pytest.mark.parametrize(("model", "level"), [("DP832", 4.28), ("DP832A", 4.284)])
def test_the_step_depends_on_the_high_resolution_option(model, level):
    assert Lone(model).driver.outputs[1].set_voltage(4.2841) == level


def test_channels_2_and_3_share_a_terminal():
    first, second, third = (
        source.spec.negative_terminal for source in Lone("DP832A").driver.outputs.values()
    )
    assert not first
    assert second == third != ""
