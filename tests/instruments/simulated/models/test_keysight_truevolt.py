import numpy as np
import pytest

from tests.support.twins import Rig


def test_readings_are_inside_the_data_sheet():
    errors = []
    for seed in range(25):
        rig = Rig("34461A", seed)
        rig.port("volts").feed(4.3)
        errors.append(abs(rig.number("MEAS:VOLT:DC? 10") - 4.3))
    assert 100e-6 < max(errors) < 210e-6


def test_the_input_is_ten_megohms_until_asked_and_again_after_configure():
    rig = Rig("34461A")
    rig.port("volts").feed(4.0, 1e6)
    loaded = pytest.approx(4 / 1.1, abs=0.001)
    assert rig.number("CONF:VOLT:DC 10;:READ?") == loaded
    assert rig.number("VOLT:IMP:AUTO ON;:READ?") == pytest.approx(4, abs=0.001)
    assert rig.number("VOLT:RANG 100;:READ?") == pytest.approx(4 / 1.1, abs=0.002)
    assert rig.number("CONF:VOLT:DC 10;:READ?") == loaded


@pytest.mark.parametrize(
    ("setting", "seconds"), [("NPLC 10", 0.4), ("NPLC 1", 0.04), ("NPLC 1;ZERO:AUTO OFF", 0.02)]
)
def test_a_reading_takes_its_mains_cycles(setting, seconds):
    rig = Rig("34461A")
    rig.send(f"CONF:VOLT:DC 10;:VOLT:{setting}")
    start = rig.now
    rig.ask("READ?")
    assert seconds < rig.now - start < seconds + 0.004


def test_a_fixed_range_overloads_and_autorange_does_not():
    rig = Rig("34461A")
    rig.port("volts").feed(-1.3)
    assert rig.ask("MEAS:VOLT? 1") == "-9.90000000E+37"
    assert rig.number("MEAS:VOLT?") == pytest.approx(-1.3, abs=0.001)


@pytest.mark.parametrize(("model", "top", "ohms"), [("34461A", 1e-4, 100), ("34465A", 1e-5, 1000)])
def test_the_lowest_current_ranges_have_their_burden(model, top, ohms):
    rig = Rig(model)
    rig.port("amps").feed(3.0, 1e6)
    assert rig.number("MEAS:CURR:DC? 1e-5") == pytest.approx(3 / (1e6 + ohms), abs=top * 3e-4)
    assert rig.number("CURR:RANG?") == top
    assert rig.volts("amps") == pytest.approx(3e-6 * ohms, rel=0.01)


def test_a_burst_samples_while_the_computer_does_other_things():
    rig = Rig("34465A")
    rig.send("CONF:VOLT:DC 10;:VOLT:NPLC 0.02;ZERO:AUTO OFF;:SAMP:COUN 200;SOUR TIM;TIM 0.001")
    assert rig.refused("FETC?") == -230
    rig.visa.write("INIT")
    rig.port("volts").feed([(rig.now, 0.0), (rig.now + 1, 10.0)])
    readings = rig.visa.query_ascii_values("FETC?")
    assert np.diff(readings) == pytest.approx([0.01] * 199, abs=1e-4)
    assert rig.visa.query_ascii_values("FETC?") == readings


def test_the_34461a_has_no_sample_timer():
    assert Rig("34461A").refused("SAMP:SOUR TIM") == -113


def test_a_bus_trigger_needs_init_first():
    rig = Rig("34461A")
    assert rig.refused("TRIG:SOUR BUS;*TRG") == -211
    assert rig.refused("READ?") == -214
    assert abs(rig.number("INIT;*TRG;FETC?")) < 0.001
