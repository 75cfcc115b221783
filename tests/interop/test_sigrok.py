"""sigrok-cli, written by others for the real instruments, against the twins over loopback."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from tests.support.twins import served

pytestmark = [
    pytest.mark.interop,
    pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="sigrok-cli is not installed"),
]
UNITS = {"": 1, "m": 1e-3, "µ": 1e-6}


def sigrok(driver, port, *arguments):
    # With a connection named, sigrok opens that alone and scans for nothing.
    command = ["sigrok-cli", "--driver", f"{driver}:conn=tcp-raw/127.0.0.1/{port}", *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=60, check=True).stdout


def values(output, channel):
    lines = re.findall(rf"^{channel}: (\S+) ([mµ]?)[VA]\b", output, re.MULTILINE)
    return [float(number) * UNITS[prefix] for number, prefix in lines]


def test_dp832():
    with served("DP832") as (rig, port):
        rig.port("2").load(10)
        assert "Rigol DP832" in sigrok("scpi-pps", port, "--scan")
        for setting in ("voltage_target=4.2", "current_limit=1", "enabled=on"):
            sigrok("scpi-pps", port, "--channel-group", "2", "--config", setting, "--set")
        assert float(
            sigrok("scpi-pps", port, "--channel-group", "2", "--get", "voltage_target")
        ) == pytest.approx(4.2)
        output = sigrok("scpi-pps", port, "--samples", "3")
        assert values(output, "V2")[-1] == pytest.approx(4.2, abs=0.04)
        assert values(output, "I2")[-1] == pytest.approx(0.42, abs=0.01)
        assert rig.twin.outputs_on() == ["2"]
        assert not rig.twin.errors


def test_ds1054z():
    with served("DS1054Z") as (rig, port):
        # A 10:1 probe on a square wave from -1 V to 2 V, at 50 Hz.
        halves = [
            (half / 100 + end, -0.1 + 0.3 * (half % 2)) for half in range(12_000) for end in (0, 0.00999)
        ]
        rig.port("1").feed(halves)
        assert "Rigol DS1054Z" in sigrok("rigol-ds", port, "--scan")
        sigrok("rigol-ds", port, "--config", "timebase=5ms", "--set")
        sigrok("rigol-ds", port, "--channel-group", "CH1", "--config", "vdiv=500mV", "--set")
        assert (rig.twin.timebase, rig.twin.inputs[0].scale) == (0.005, 0.05)
        output = sigrok("rigol-ds", port, "--channels", "CH1", "--frames", "1")
        volts = values(output, "CH1")
        assert len(volts) == 1200
        assert np.percentile(volts, [25, 75]) == pytest.approx([-1, 2], abs=0.14)
