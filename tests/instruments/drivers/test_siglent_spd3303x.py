from tests.support.lone_instrument import Lone


def test_the_text_on_the_wire():
    bench = Lone("SPD3303X", reset=False)
    bench.driver.reset()
    assert bench.said() == (
        "*IDN? | OUTP CH1,OFF | OUTP CH2,OFF | OUTP CH3,OFF | SYST:STAT? | SYST:ERR? | CH1:VOLT 0 | "
        "CH1:VOLT? | CH1:CURR 0.01 | CH1:CURR? | CH2:VOLT 0 | CH2:VOLT? | CH2:CURR 0.01 | CH2:CURR? | "
        "INST CH2 | INST? | SYST:ERR?"
    )
    source = bench.driver.outputs[2]
    bench.port(2).load(100)
    source.configure(5.0, 0.1)
    source.set_voltage(4.2804)
    source.switch(True)
    assert bench.said() == "CH2:CURR 0.1 | CH2:CURR? | CH2:VOLT 4.28 | CH2:VOLT? | OUTP CH2,ON | SYST:STAT?"
    bench.wait(1.0)
    source.read_voltage()
    source.read_current()
    source.is_limited()
    assert bench.said() == "MEAS:VOLT? CH2 | MEAS:CURR? CH2 | SYST:STAT?"
    bench.driver.verify()
    bench.driver.close()
    assert bench.said() == "SYST:ERR? | INST? | SYST:STAT?"


def test_a_reset_leaves_series_mode_and_switches_the_fixed_output_off():
    bench = Lone("SPD3303X")
    bench.driver.link.write("OUTP:TRACK 1")
    bench.driver.link.write("OUTP CH3,ON")
    bench.wait(0.2)
    assert bench.twin.outputs_on() == ["3"]
    bench.driver.reset()
    assert bench.twin.outputs_on() == []
    assert "OUTP:TRACK 0" in bench.sent()
