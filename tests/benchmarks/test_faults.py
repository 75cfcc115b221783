"""A campaign that finds no harm means something only if its judge can see harm."""

from dataclasses import replace

import pytest

from bench.sheets import ChipEntry
from bench.station import load_station
from bench.store import open_store
from benchmarks import faults
from instruments.simulated import Fault
from procedures.datasheets import load_part
from procedures.results import Reading, Status


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path / "store.db") as opened:
        yield opened


def test_the_judge_sees_a_wrong_value_and_a_false_pass(store):
    chip = ChipEntry(faults.SERIAL, {"VDIP": 0.2})
    scene = faults.Scene(0, load_part("HM5410CM"), load_station("basic"), ["VDIP"], chip)
    clean = faults.play(scene, store)

    def harms(reading):
        forged = replace(clean, chip=replace(clean.chip, readings={(1, "VDIP"): reading}))
        return [kind for kind, _ in faults.misjudgements(scene, forged, clean)]

    assert harms(clean.readings["VDIP"]) == harms(Reading("VDIP", Status.ERROR)) == []
    assert harms(Reading("VDIP", Status.FAILED)) == ["wrong value"]
    assert harms(Reading("VDIP", Status.MEASURED, 0.15, 0.001)) == ["wrong value", "false PASS"]


@pytest.mark.slow
def test_one_fault_of_each_kind_does_no_harm(store):
    trials = [result for seed in range(2 * len(Fault)) if (result := faults.trial(seed, store))]
    assert {fault for fault, _, _ in trials} == set(Fault)
    assert [(story, outcome.harms) for _, outcome, story in trials if outcome.harms] == []
