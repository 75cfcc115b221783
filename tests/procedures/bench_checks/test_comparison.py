from dataclasses import replace

import pytest

from bench.station import load_station
from instruments import Sample
from procedures.bench_checks import ImplausibleFit, Workbench, compare, stand_in_part
from procedures.datasheets import load_part
from procedures.wiring import Channel
from tests.support.miswired import opened_as


class Distorted:
    """A meter whose readings are bent."""

    def __init__(self, meter, bend):
        self.meter, self.bend = meter, bend

    def read_voltage(self, span):
        sample = self.meter.read_voltage(span)
        return Sample(self.bend(sample.value), sample.limit, sample.noise)


def run(role, meter_on, *, name="basic-meter", bend=float, part=None, shunt=None):
    filed = load_station(name)
    meter = "meter" if name == "basic-meter" else "sense_meter"
    bare = replace(filed.setups["main"], cell1_meter=None, cell2_meter=None, sense_meter=None)
    setups = {"main": replace(bare, **{meter_on: Channel(meter)}) if meter_on else bare}
    wired = replace(filed, setups=setups)
    if shunt:
        loop = replace(filed.fixture.sense_loop, shunt=shunt)
        wired = replace(wired, fixture=replace(filed.fixture, sense_loop=loop))
    with opened_as(filed, wired, part and load_part(part)) as (bench, simulation):
        if part:
            bench.instruments["handler"].load("1")
        stand_in = stand_in_part(filed.fixture)
        workbench = Workbench(stand_in, filed.fixture, filed.setups, bench.instruments, bench.clock)
        try:
            return compare(workbench, bare, role, Distorted(bench.instruments[meter], bend))
        finally:
            assert not any(twin.outputs_on() for twin in simulation.twins.values())


def test_the_line_follows_what_the_meter_reads():
    plain = run("cell1", "cell1_meter").correction
    shifted = run("cell1", "cell1_meter", bend=lambda volts: 1.001 * volts - 0.004).correction
    assert shifted.gain == pytest.approx(1.001 * plain.gain, abs=1e-6)
    assert shifted.offset == pytest.approx(1.001 * plain.offset - 0.004, abs=1e-6)


def test_the_bias_is_corrected_in_its_own_volts():
    plain = run("bias", "sense_meter")
    shifted = run("bias", "sense_meter", bend=lambda volts: volts - 0.001)
    assert shifted.correction.offset - plain.correction.offset == pytest.approx(0.011, rel=0.01)
    assert all(asked > 0 and found > 0 for asked, found in plain.points)


@pytest.mark.parametrize(
    ("name", "role", "meter_on"),
    [
        ("basic-meter", "cell1", "sense_meter"),
        ("basic-meter", "cell1", "od_meter"),
        ("basic-meter", "cell1", None),
        ("basic-meter", "load", "cell1_meter"),
        ("basic-meter", "load", None),
        ("basic-meter", "bias", None),
        ("generator", "sense_generator", None),
        ("hm5423", "cell1", "cell2_meter"),
        ("hm5423", "cell2", "cell1_meter"),
    ],
)
def test_a_meter_on_the_wrong_node_is_refused(name, role, meter_on):
    with pytest.raises(ImplausibleFit, match=rf"\({role}\) should give .* wrong node"):
        run(role, meter_on, name=name)


def test_a_meter_the_wrong_way_round_is_refused():
    with pytest.raises(ImplausibleFit, match="wrong way round"):
        run("load", "sense_meter", bend=lambda volts: -volts)


def test_a_shunt_of_the_next_value_is_refused_rather_than_calibrated_away():
    with pytest.raises(ImplausibleFit, match=r"a value under \[fixture\]"):
        run("load", "sense_meter", shunt=1.1)


def test_a_source_that_is_not_straight_is_refused():
    with pytest.raises(ImplausibleFit, match="off the line"):
        run("cell1", "cell1_meter", bend=lambda volts: volts + 0.008 * (3.2 < volts < 3.4))


@pytest.mark.parametrize(
    ("name", "part", "role", "meter_on"),
    [("hm5521amr", "HM5521AMR", "cell1", "cell1_meter"), ("hm5423", "HM5423A", "cell2", "cell2_meter")],
)
def test_a_chip_left_in_the_socket_is_kept_within_its_ratings(name, part, role, meter_on):
    assert max(asked for asked, _ in run(role, meter_on, name=name, part=part).points) > 4.5
