import math
import random

import numpy as np
import pytest

from bench.simulation.branch import GROUND, OPEN, Branch
from bench.simulation.layout import Layout, Resistor
from bench.simulation.network import Network
from instruments.simulated import Mode


def element(mode, ohms, level, limit=math.inf, plus="a", minus=GROUND):
    branch = Branch(plus, minus)
    branch.become(mode, ohms, level, limit)
    return branch


def network(branches, resistors=(), shown=()):
    ends = [(branch.plus, branch.minus) for branch in branches]
    return Network(branches, Layout(ends, [Resistor(*each) for each in resistors], shown))


def operating_point(branch, *others, resistors=()):
    solution = network([branch, *others], resistors).settle()
    return solution[branch.volts], solution[branch.amps]


@pytest.mark.parametrize(
    ("load", "volts", "amps", "limited"),
    [(9.0, 4.5, 0.5, False), (1.0, 2.0, 2.0, True), (0.0, 0.0, 2.0, True)],
)
def test_a_supply_holds_its_voltage_until_its_limit(load, volts, amps, limited):
    supply = element(Mode.SUPPLY, 1.0, 5.0, limit=2.0)
    assert operating_point(supply, resistors=[("a", GROUND, load)]) == pytest.approx((volts, amps))
    assert supply.is_limited is limited


@pytest.mark.parametrize(("mode", "volts", "amps"), [(Mode.SUPPLY, 5.0, 0.0), (Mode.BIPOLAR, 4.9, -0.1)])
def test_only_a_bipolar_source_sinks_and_only_to_its_limit(mode, volts, amps):
    battery = element(Mode.RESISTOR, 1.0, 5.0)
    assert operating_point(element(mode, 1e-3, 3.0, 0.1), battery) == pytest.approx((volts, amps), abs=1e-9)


@pytest.mark.parametrize(
    ("battery", "wanted", "drawn", "limited"),
    [(3.0, 1.0, 1.0, False), (3.0, 9.0, 2.0, True), (-3.0, 1.0, 0.0, True)],
)
def test_a_load_draws_what_the_voltage_allows_and_nothing_backwards(battery, wanted, drawn, limited):
    load = element(Mode.SINK, 0.5, wanted)
    assert operating_point(load, element(Mode.RESISTOR, 1.0, battery))[1] == pytest.approx(-drawn)
    assert load.is_limited is limited


@pytest.mark.parametrize(("applied", "amps"), [(-5.0, 0.0), (0.64, 0.0), (1.65, 1 / 10.3)])
def test_a_diode_conducts_only_past_its_drop(applied, amps):
    diode = element(Mode.SUPPLY, 0.3, -0.65, plus=GROUND, minus="a")
    assert operating_point(diode, element(Mode.RESISTOR, 10.0, applied))[1] == pytest.approx(amps)


def test_nanoamperes_are_resolved_beside_amperes():
    supply, ammeter = element(Mode.SUPPLY, 7e-4, 4.0), Branch("a", "b", 1e3)
    _, amps = operating_point(ammeter, supply, resistors=[("a", GROUND, 1.0), ("b", GROUND, 4e8)])
    assert -amps == pytest.approx(4 / 1.0007 / (4e8 + 1e3), rel=1e-3)


def test_a_source_that_floats_still_drives_its_own_load():
    supply = element(Mode.SUPPLY, 7e-4, 4.0, plus="a", minus="b")
    assert operating_point(supply, resistors=[("a", "b", 10.0)]) == pytest.approx((4.0, 0.4), rel=1e-4)


def test_drift_is_the_same_as_a_larger_resistance():
    drifting, fixed = (
        network([Branch("a", GROUND, ohms), element(Mode.SUPPLY, 0.1, 2.0)]) for ohms in (0.03, 0.05)
    )
    drifting.drifting, drifting.drift = drifting._branches[0], 0.02
    assert list(drifting.settle()) == pytest.approx(list(fixed.settle()))


def current_at(branch, volts):
    """Each kind of element's own law, written without regions."""
    if branch.resistance == OPEN:
        return 0.0
    if branch.mode is Mode.SINK:
        return -min(branch.level, max(volts, 0.0) / branch.resistance)
    lowest = 0.0 if branch.mode is Mode.SUPPLY else -branch.limit
    return min(max((branch.level - volts) / branch.resistance, lowest), branch.limit)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_circuit_obeys_kirchhoff_and_every_elements_law(seed):
    dice, nodes = random.Random(seed), [GROUND, "a", "b", "c", "d"]
    resistors = [
        (node, dice.choice(nodes[:n]), 10 ** dice.uniform(-1, 5)) for n, node in enumerate(nodes) if n
    ]
    branches = []
    for _ in range(7):
        mode = dice.choice(list(Mode))
        limit = dice.uniform(0.01, 2) if mode in (Mode.SUPPLY, Mode.BIPOLAR) else math.inf
        level = dice.uniform(0 if mode is Mode.SINK else -5, 5)
        branches.append(element(mode, 10 ** dice.uniform(-2, 5), level, limit, *dice.sample(nodes, 2)))
    solution = network(branches, resistors, nodes[1:]).settle()

    volts, into = dict(zip(nodes, [0.0, *solution[-4:]], strict=True)), dict.fromkeys(nodes, 0.0)
    flows = [(plus, minus, (volts[minus] - volts[plus]) / ohms) for plus, minus, ohms in resistors]
    for branch in branches:
        across = volts[branch.plus] - volts[branch.minus]
        assert solution[branch.volts] == pytest.approx(across, abs=1e-8)
        assert solution[branch.amps] == pytest.approx(current_at(branch, across), abs=1e-6)
        flows.append((branch.plus, branch.minus, solution[branch.amps]))
    for plus, minus, amps in flows:
        into[plus] += amps
        into[minus] -= amps
    assert np.abs(list(into.values())).max() < 1e-8
