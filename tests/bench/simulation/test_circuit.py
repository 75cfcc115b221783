import math

import numpy as np
import pytest

from bench.simulation.branch import GROUND, Branch
from bench.simulation.chip import Socket
from bench.simulation.circuit import Circuit
from bench.simulation.layout import Resistor
from instruments.simulated import Drive, Mode
from tests.support.circuits import Terminals


class Loop(Terminals):
    """A source and a meter on one node, with a resistor and perhaps a bank."""

    def __init__(self, ohms, farads=0.0, device=None):
        self.circuit = Circuit(0.0)
        self._ports = {"source": self.circuit.new_port("a"), "meter": self.circuit.new_port("a")}
        bank = Branch("a", GROUND, 0.005) if farads else None
        self.circuit.wire([Resistor("a", GROUND, ohms)], device or Socket(), bank, farads)

    def port(self, name):
        return self._ports[name]

    def at(self, *times):
        return np.interp(times, *self.port("meter").voltage(0.0, max(times)))


def test_a_ramp_bends_where_the_source_reaches_its_limit():
    loop = Loop(10.0)
    loop.ramp("source", Mode.SUPPLY, 0.0, 10.0, 1.0, limit=0.4)
    assert loop.at(0.1, 0.399, 0.401, 2.0) == pytest.approx([1.0, 3.99, 4.0, 4.0], abs=1e-3)
    assert loop.port("source").is_limited(2.0)


def test_a_new_drive_replaces_what_was_planned_from_then_on():
    loop = Loop(10.0)
    loop.ramp("source", Mode.SUPPLY, 0.0, 10.0, 10.0)
    loop.port("source").drive(2.0, Drive(Mode.SUPPLY, 1e-4, ((3.0, 1.0), (4.0, 0.0))))
    assert loop.at(1.5, 2.5, 3.5, 9.0) == pytest.approx([1.5, 1.0, 0.5, 0.0], abs=1e-3)


def test_a_jump_is_two_points_at_one_time_and_the_past_can_be_read_later():
    loop = Loop(10.0)
    loop.wait(1.0)
    loop.drive("source", Mode.SUPPLY, 2.0)
    loop.wait(100.0)
    times, volts = loop.port("meter").voltage(0.5, 1.5)
    assert times == [0.5, 1.0, 1.0, 1.5]
    assert volts == pytest.approx([0.0, 0.0, 2.0, 2.0], abs=1e-3)


def test_a_long_run_forgets_only_the_distant_past():
    loop = Loop(10.0)
    for second in range(3000):
        loop.drive("source", Mode.SUPPLY, 1.0 + second % 2)
        loop.wait(1.0)
    assert len(loop.port("meter").voltage(0.0, 3000.0)[0]) < 4000
    assert loop.port("meter").voltage(2750.5, 2751.5)[1][::3] == pytest.approx([1.0, 2.0], abs=1e-3)


@pytest.mark.parametrize("looks", [1, 7, 500])
def test_a_bank_decays_with_its_time_constant_however_often_it_is_looked_at(looks):
    loop = Loop(2.2, farads=0.22)
    loop.drive("source", Mode.SUPPLY, 3.0)
    loop.wait(1.0)
    loop.resist("source", math.inf)
    for _ in range(looks):
        loop.wait(1.5 / looks)
    expected = 3.0 * 2.2 / 2.205 * math.exp(-1.5 / (2.205 * 0.22))
    assert loop.volts("meter") == pytest.approx(expected, rel=1e-3)
    assert loop.at(1.0 + 2.205 * 0.22) == pytest.approx(3.0 / math.e, rel=0.03)


def test_a_limited_supply_charges_a_bank_in_a_straight_line_and_then_holds_it():
    loop = Loop(1e6, farads=0.2)
    loop.drive("source", Mode.SUPPLY, 3.0, limit=1.0)
    assert loop.at(0.2, 0.4, 0.7, 5.0) == pytest.approx([1.005, 2.005, 3.0, 3.0], abs=2e-3)
    assert loop.amps("source") == pytest.approx(0.0, abs=2e-4)


def test_a_pulse_takes_its_charge_out_of_a_bank():
    loop = Loop(1e6, farads=0.2)
    loop.drive("source", Mode.SUPPLY, 3.0)
    loop.wait(1.0)
    loop.ramp("source", Mode.SINK, 0.0, 40.0, 1e-3, ohms=0.02)
    loop.wait(3e-3)
    loop.resist("source", math.inf)
    assert loop.volts("meter") == pytest.approx(3.0 - 40 * 2.5e-3 / 0.2, abs=1e-3)


def test_a_device_that_keeps_time_from_moving_is_an_error_and_not_a_hang():
    class Restless(Socket):
        def react(self, now, solution):
            self.next_look = now + 1e-12
            return False

    with pytest.raises(ArithmeticError, match="oscillates"):
        Loop(1.0, device=Restless()).wait(1.0)


def test_a_terminal_cannot_be_added_once_the_circuit_is_wired():
    with pytest.raises(RuntimeError, match="after the circuit was wired"):
        Loop(1.0).circuit.new_port("b")
