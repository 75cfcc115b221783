"""What the simulated fixture cannot be made to do."""

import math

import pytest

from bench.station import load_station
from instruments import Sample
from procedures.bench_checks.diagnosis import Diagnosis
from procedures.bench_checks.stimuli import Level, Observation, State

STATION = load_station("hm5410")
STATES = (
    State(("cell1",), (3.6,), Level(0.0, 0.01)),
    State(("cell1",), (2.16,), Level(0.0, 0.01)),
    State(("load", "loop"), (3.6,), Level(0.8, 0.03)),
)


def faults(limit=0.02, **distortions):
    observations = []
    for state in STATES:
        cell, vm = state.cells[0], state.sense.volts
        due = {"cell1_meter": cell, "vdd_probe": cell, "sense_meter": vm, "sense_probe": vm}
        due |= {"oc_probe": 0.0, "od_probe": cell / 2}
        seen = {role: Sample(distortions.get(role, float)(volts), limit) for role, volts in due.items()}
        observations.append(Observation(state, seen))
    return list(Diagnosis(STATION.fixture, STATION.setups["main"], observations).faults(sources_sound=True))


def test_hum_on_the_open_gate_pins_and_a_5_per_cent_presence_resistor_are_no_fault():
    assert faults(oc_probe=lambda _: 0.2, od_probe=lambda volts: 0.975 * volts - 0.12) == []


@pytest.mark.parametrize("role", ["cell1_meter", "sense_meter"])
def test_a_meter_the_wrong_way_round_is_named(role):
    (fault,) = faults(**{role: lambda volts: -volts})
    assert f"({role})" in fault
    assert "upside down" in fault


def test_a_reading_off_the_screen_confirms_nothing():
    assert faults(limit=math.inf)
