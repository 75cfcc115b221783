"""PyMeasure's drivers, written by others for the real instruments, against the twins over loopback."""

import contextlib
import time

import numpy as np
import pytest

from tests.support.twins import crossings, served

pytestmark = [pytest.mark.interop, pytest.mark.filterwarnings("ignore:It is not known whether:FutureWarning")]


@contextlib.contextmanager
def client(model, maker, driver):
    kind = getattr(
        pytest.importorskip(f"pymeasure.instruments.{maker}", reason="needs the interop extra"), driver
    )
    with served(model) as (rig, port):
        address = f"TCPIP::127.0.0.1::{port}::SOCKET"
        instrument = kind(address, visa_library="@py", read_termination="\n", write_termination="\n")
        instrument.adapter.connection.timeout = 30_000
        try:
            yield rig, instrument
            assert instrument.check_errors() == []
        finally:
            instrument.adapter.close()


def test_e36312a():
    with client("E36312A", "keysight", "KeysightE36312A") as (rig, supply):
        rig.port("2").load(100)
        supply.ch_2.voltage_setpoint, supply.ch_2.current_limit = 4.2, 0.5
        supply.ch_2.output_enabled = True
        assert (supply.ch_2.voltage_setpoint, supply.ch_2.current_limit) == (4.2, 0.5)
        assert (supply.ch_1.output_enabled, supply.ch_2.output_enabled) == (False, True)
        time.sleep(0.1)
        assert supply.ch_2.voltage == pytest.approx(4.2, abs=0.013)
        assert supply.ch_2.current == pytest.approx(0.042, abs=0.004)
        assert rig.twin.outputs_on() == ["2"]


def test_keithley_2400():
    with client("2400", "keithley", "Keithley2400") as (rig, smu):
        rig.port("1").load(1000)
        smu.reset()
        smu.source_mode, smu.source_voltage_range, smu.compliance_current = "voltage", 20, 0.01
        smu.output_off_state, smu.source_voltage = "disconnected", 4.2
        smu.enable_source()
        assert (smu.source_enabled, smu.source_voltage, smu.compliance_current) == (True, 4.2, 0.01)
        assert smu.voltage == pytest.approx(4.2, abs=0.006)
        assert smu.current == pytest.approx(0.0042, abs=8e-6)
        assert smu.measure_all()["resistance"] == pytest.approx(1000, rel=0.002)
        smu.source_mode, smu.compliance_voltage, smu.source_current = "current", 5, -0.001
        smu.enable_source()
        assert smu.voltage == pytest.approx(-1, abs=0.002)
        smu.disable_source()
        assert smu.source_enabled is False
        assert rig.twin.outputs_on() == []


def test_dsox1102g():
    with client("DSOX1102G", "keysight", "KeysightDSOX1102G") as (rig, scope):
        # A 10:1 probe on a square wave from 1 V to 3 V, at 20 Hz.
        halves = [(half / 40 + end, 0.1 + 0.2 * (half % 2)) for half in range(4000) for end in (0, 0.02499)]
        rig.port("2").feed(halves)
        scope.ch2.setup(display=True, probe_attenuation=10, scale=0.5, offset=2, coupling="dc", bwlimit=True)
        scope.timebase_setup(mode="main", offset=0, horizontal_range=0.1)
        assert scope.timebase == {"MODE": "MAIN", "REF": "CENT", "MAIN:RANG": 0.1, "POS": 0.0}
        assert (
            scope.ch2.current_configuration.items() >= {"CHAN": 2, "RANG": 4, "OFFS": 2, "BWL": True}.items()
        )
        scope.digitize("channel2")
        volts, preamble = scope.download_data("channel2", points=1000)
        assert len(volts) == preamble["points"] == 1000
        assert np.percentile(volts, [25, 75]) == pytest.approx([1, 3], abs=0.13)
        edges = crossings((preamble["xincrement"] * np.arange(1000), volts), 2)
        assert np.diff(edges)[:2] == pytest.approx([0.025] * 2, abs=2e-4)
