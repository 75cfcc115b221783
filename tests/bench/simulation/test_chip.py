"""What a chip's pins draw and give, in each of its states."""

import pytest

from instruments.simulated import Mode
from procedures.wiring import Channel, Fixture
from tests.support.circuits import BareBoard, BareChip


@pytest.mark.parametrize("part", ["HM5410", "HM5423A", "HM5462MR", "HM5521AMR"])
def test_a_sleeping_chip_pulls_its_sense_pin_up_and_draws_ipd(part):
    chip = BareChip(part)
    assert chip.amps("vdd") == pytest.approx(chip.values["IDD"], rel=1e-3)
    chip.sense(None)
    chip.hold(2.0)
    assert chip.volts("cs") == pytest.approx(chip.volts("vdd"), abs=1e-3)
    assert chip.amps("vdd") == pytest.approx(chip.values["IPD"], rel=1e-3)


def test_a_self_recovering_external_grade_leaves_its_sense_pin_alone():
    chip = BareChip("HM5410DM")
    chip.sense(None)
    chip.hold(2.0)
    assert (chip.volts("cs"), chip.amps("vdd")) == pytest.approx((0.0, chip.values["IPD"]), abs=1e-9)


@pytest.mark.parametrize(("step", "current"), [(0.01, "IPD"), (-0.01, "IDD")])
def test_the_hm5462mr_sleeps_above_vshort_and_pulls_up_through_rvmd(step, current):
    chip = BareChip("HM5462MR")
    volts = chip.values["VSHORT"] + step
    chip.hold(2.0)
    chip.sense(volts)
    pulled = (2.0 - volts) / chip.values["RVMD"]
    assert chip.amps("cs") == pytest.approx(-pulled, rel=1e-3)
    assert chip.amps("vdd") == pytest.approx(pulled + chip.values[current], rel=1e-3)


def test_an_overcurrent_pulls_vm_down_through_rvms():
    chip = BareChip("HM5462MR")
    chip.current(4.0, volts=1.5)
    chip.wait(0.02)
    assert chip.amps("cs") == pytest.approx(1.5 / chip.values["RVMS"], rel=1e-3)


def test_the_low_level_of_oc_follows_cs_and_that_of_od_does_not():
    chip = BareChip("HM5423A")
    values = chip.values
    assert 7.0 - chip.volts("oc") == pytest.approx(values["OC_HIGH"], abs=1e-4)
    assert 7.0 - chip.volts("od") == pytest.approx(values["OD_HIGH"], abs=1e-4)
    chip.sense(-1.0)
    chip.hold(4.4, 2.5)
    assert chip.volts("oc") == pytest.approx(-1.0 + values["OC_LOW"], abs=1e-4)
    assert chip.volts("od") == pytest.approx(values["OD_LOW"], abs=1e-4)


@pytest.mark.parametrize(("cell", "sign"), [(4.6, 1), (2.0, -1)])
@pytest.mark.parametrize("part", ["HM5462MR", "HM5521AMR"])
def test_a_fet_that_is_off_conducts_one_way_through_its_body_diode(part, cell, sign):
    chip = BareChip(part)
    chip.hold(cell)
    chip.current(sign * 0.5)
    assert sign * chip.volts("cs") == pytest.approx(0.8, abs=0.01)
    chip.current(-sign * 0.5)
    assert abs(chip.amps("cs")) < 1e-5


@pytest.mark.parametrize(("cell", "name"), [(3.7, "RON"), (2.7, "RON_LOW")])
def test_on_resistance_is_as_stated_at_each_cell_voltage(cell, name):
    chip = BareChip("HM5462MR")
    chip.hold(cell)
    chip.current(1.0)
    assert chip.volts("cs") == pytest.approx(chip.values[name], rel=1e-3)


def test_a_current_warms_the_fets_and_they_cool_again():
    chip = BareChip("HM5462MR")
    chip.current(2.0)
    cold = chip.volts("cs")
    chip.wait(300.0)
    # At 200 K/W and 0.4 % a kelvin, with the heat rising as the resistance does.
    assert chip.volts("cs") == pytest.approx(cold / (1 - 0.004 * 200 * 2.0 * cold), rel=2e-3)
    chip.sense(0.0)
    chip.wait(300.0)
    chip.current(2.0)
    assert chip.volts("cs") == pytest.approx(cold, rel=1e-3)


@pytest.mark.parametrize("seconds", [1e-4, 2.5e-4, 5e-4])
def test_a_large_current_warms_the_fet_as_fast_when_nothing_is_looking(seconds):
    def volts(looks):
        chip = BareChip("HM5521AMR", defect="stuck_on")
        chip.current(45.0)
        for _ in range(looks):
            chip.wait(seconds / looks)
        return chip.volts("cs")

    assert volts(500) > 1.02 * 45.0 * 0.014
    assert volts(1) == pytest.approx(volts(500), rel=1.5e-3)


@pytest.mark.parametrize(("compensation", "trips"), [(0.0, True), (1.0, False)])
def test_warming_lowers_a_trip_current_unless_the_chip_allows_for_it(compensation, trips):
    chip = BareChip("HM5521AMR", heat_compensation=compensation)
    chip.current(0.98 * chip.values["IDIP"])
    chip.wait(0.1)
    assert bool(chip.cuts) is trips


def test_the_drain_leaks_with_both_gates_off_and_breaks_down_at_bvds():
    chip = BareChip("HM5462MR", {"IDSS": 2e-7, "BVDS": 18.0})
    chip.hold(0.0)
    chip.drive("drain", Mode.BIPOLAR, 16.0, limit=1e-3)
    assert chip.amps("drain") == pytest.approx(2e-7, rel=1e-3)
    chip.drive("drain", Mode.BIPOLAR, 19.5, limit=1e-3)
    assert chip.volts("drain") == pytest.approx(18.0, abs=0.02)


@pytest.mark.parametrize("cell", [2.0, 3.6, 4.6])
def test_either_fet_alone_shorts_the_drain_while_vm_is_grounded(cell):
    chip = BareChip("HM5462MR")
    chip.hold(cell)
    chip.drive("drain", Mode.BIPOLAR, 1.0, limit=1e-3)
    assert chip.volts("drain") < 1e-3


@pytest.mark.parametrize("r1", [0.0, 100.0, 1000.0])
def test_a_threshold_specified_outside_r1_is_true_only_with_the_datasheets_r1(r1):
    fixture = Fixture(1, "built-in", supply_resistor=r1)
    board = BareBoard(fixture, cell1=Channel("supply"), sense_meter=Channel("meter"), feed=True)
    values = board.insert("HM5521AMR", {"IDD": 15e-6})
    expected = values["VCU"] + 15e-6 * max(r1 - 100.0, 0.0)
    for step, off in ((-0.001, False), (0.001, True)):
        board.drive("supply:1", Mode.SUPPLY, expected + step, ohms=0.0)
        board.wait(1.0)
        assert (board.volts("meter:volts") > 0.02) is off


def test_a_slow_ramp_through_the_power_on_level_does_not_chatter():
    board = BareBoard(
        Fixture(1, "built-in", supply_resistor=1e3), cell1=Channel("supply"), cell1_meter=Channel("meter")
    )
    board.insert("HM5521AMR", defect="stuck_on")
    board.ramp("supply:1", Mode.SUPPLY, 0.0, 3.0, 10.0)
    assert len(board.port("meter:volts").voltage(0.0, 10.0)[0]) < 30
