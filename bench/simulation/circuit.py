"""A circuit through time. It steps from one event to the next, and only when someone looks."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol

from bench.simulation.history import History
from bench.simulation.network import GROUND, Branch, Network, Region, Solution
from instruments.simulated import Drive, Mode, Waveform

_SETTLED_BANK_CURRENT = 1e-4
_MOST_REACTIONS = 20


class Device(Protocol):
    """The part of a circuit that has a mind of its own."""

    def attach(self, network: Network) -> None: ...

    def next_look(self, now: float) -> float:
        """When it must be looked at again, even if nothing moves."""

    def is_drifting(self) -> bool:
        """Whether its resistance is changing by itself."""

    def first_notice(self, start: Solution, end: Solution) -> float:
        """The share of a straight step after which it has just seen a threshold crossed. 2 if it does not."""

    def live_through(self, seconds: float, start: Solution, end: Solution) -> None: ...

    def react(self, now: float, solution: Solution) -> bool:
        """Take in the present. Returns whether it changed any of its branches."""


class CircuitPort:
    """One pair of an instrument's terminals: a `Port`."""

    def __init__(self, circuit: "Circuit", name: str) -> None:
        self.name = name
        self.branch = Branch(name, GROUND)
        self.events: deque[tuple[float, Drive | None, float, float]] = deque()
        """(time, new behaviour if any, level, slope) for each corner to come."""
        self.slope = 0.0
        self._circuit = circuit

    def drive(self, at: float, drive: Drive) -> None:
        at = max(at, self._circuit.now)
        events = self.events
        while events and events[-1][0] >= at:
            events.pop()
        knots = drive.knots or ((at, 0.0),)
        corners = [
            (t0, v0, (v1 - v0) / (t1 - t0)) for (t0, v0), (t1, v1) in pairwise(knots) if t1 > max(t0, at)
        ]
        corners.append((*knots[-1], 0.0))
        time, level, slope = corners[0]
        if time > at:
            events.append((at, drive, knots[0][1], 0.0))
        else:
            events.append((at, drive, level + slope * (at - time), slope))
            del corners[0]
        events.extend((time, None, level, slope) for time, level, slope in corners)
        self._circuit.wake(self)

    def voltage(self, start: float, end: float) -> Waveform:
        self._circuit.advance(end)
        return self._circuit.history.waveform(2 * self.branch.index, start, end)

    def current(self, start: float, end: float) -> Waveform:
        self._circuit.advance(end)
        return self._circuit.history.waveform(2 * self.branch.index + 1, start, end)

    def is_limited(self, at: float) -> bool:
        self._circuit.advance(at)
        branch = self.branch
        if branch.mode is Mode.SINK:
            return branch.level > 0 and branch.region is not Region.SINKING
        return branch.region in (Region.AT_LIMIT, Region.AT_REVERSE_LIMIT)


class Circuit:
    """Ports, one device, at most one capacitor bank, and whatever else is wired between them."""

    def __init__(self, now: float) -> None:
        self.now = now
        self.history = History()
        self.ports: list[CircuitPort] = []
        self._awake: list[CircuitPort] = []
        self._device: Device | None = None
        self._bank: Branch | None = None
        self._capacitance = 0.0
        self._solution: Solution = []

    def new_port(self, name: str) -> CircuitPort:
        """Ports come first in every solution, so their place in the history outlasts a rewiring."""
        if self._device:
            raise RuntimeError(f"The terminal {name} was asked for after the circuit was wired.")
        self.ports.append(CircuitPort(self, name))
        return self.ports[-1]

    def wire(self, others: Sequence[Branch], device: Device, bank: Branch | None, capacitance: float) -> None:
        """From now on, the circuit is the ports and these. Advance to the present first."""
        self._device, self._bank, self._capacitance = device, bank, capacitance
        self._network = Network([*(port.branch for port in self.ports), *others])
        device.attach(self._network)
        self._jump()

    def wake(self, port: CircuitPort) -> None:
        if port not in self._awake:
            self._awake.append(port)

    def advance(self, until: float) -> None:
        device = self._device
        if device is None:
            raise RuntimeError("The circuit has not been wired.")
        while True:
            stop = self._turn_corners() if self._awake else math.inf
            if self.now >= until:
                return
            self._step(max(min(until, stop, device.next_look(self.now)), self.now), device)

    def _turn_corners(self) -> float:
        """Act on every corner that is due. Returns the time of the next."""
        jumped, following = False, math.inf
        for port in self._awake:
            events, branch = port.events, port.branch
            while events and events[0][0] <= self.now:
                _, drive, level, port.slope = events.popleft()
                jumped |= abs(level - branch.level) > 1e-6
                if drive and (drive.mode, drive.resistance, drive.limit) != (
                    branch.mode,
                    branch.resistance,
                    branch.limit,
                ):
                    branch.become(drive.mode, drive.resistance, level, drive.limit)
                    jumped = True
                self._network.set_level(branch, level)
            if events and events[0][0] < following:
                following = events[0][0]
        self._awake = [port for port in self._awake if port.events]
        if jumped:
            self._jump()
            # The device may have answered with a drive of its own.
            return self._turn_corners()
        return following

    def _step(self, stop: float, device: Device) -> None:
        network, start, bank = self._network, self._solution, self._bank
        moving = [port for port in self._awake if port.slope]
        if not moving and not device.is_drifting() and (bank is None or self._bank_is_settled(bank)):
            device.live_through(stop - self.now, start, start)
            self.now = stop
            if device.react(stop, start):
                self._jump()
            return

        self.history.add(self.now, start)
        if bank and not self._bank_is_settled(bank):
            constant = self._time_constant(bank)
            stop = min(stop, self.now + 0.4 * constant) if constant > 0.005 else stop
        span = stop - self.now
        levels = {port.branch: port.branch.level for port in moving}
        for port in moving:
            network.set_level(port.branch, port.branch.level + port.slope * span)
        end = network.solve()
        if bank and span > 0 and (change := self._bank_change(bank, span, start, end)):
            levels[bank] = bank.level
            network.set_level(bank, bank.level + change)
            end = network.solve()

        leaves = network.first_exit(start, end, levels)
        share = min(leaves, device.first_notice(start, end))
        if share < 1:
            stop = self.now + share * span
            end = [a + (b - a) * share for a, b in zip(start, end, strict=True)]
            for branch, level in levels.items():
                network.set_level(branch, level + (branch.level - level) * share)
        device.live_through(stop - self.now, start, end)
        self.now, self._solution = stop, end
        self.history.add(stop, end)
        if device.react(stop, end) or leaves == share <= 1:
            self._jump()

    def _jump(self) -> None:
        """Solve afresh after a change that takes no time."""
        assert self._device
        if self._solution:
            self.history.add(self.now, self._solution)
        for _ in range(_MOST_REACTIONS):
            self._network.refresh()
            self._solution = self._network.settle()
            if not self._device.react(self.now, self._solution):
                break
        self.history.add(self.now, self._solution)

    def _bank_is_settled(self, bank: Branch) -> bool:
        return abs(self._solution[2 * bank.index + 1]) < _SETTLED_BANK_CURRENT

    def _time_constant(self, bank: Branch) -> float:
        return self._capacitance / self._network.conductance_seen_by(bank)

    def _bank_change(self, bank: Branch, span: float, start: Solution, end: Solution) -> float:
        """The exact change in the bank's voltage, given its current at each end had that voltage held."""
        first, last = start[2 * bank.index + 1], end[2 * bank.index + 1]
        if max(abs(first), abs(last)) < _SETTLED_BANK_CURRENT:
            return 0.0
        constant = self._time_constant(bank)
        lag = -constant * math.expm1(-span / constant)
        return -(first * lag + (last - first) * constant * (1 - lag / span)) / self._capacitance
