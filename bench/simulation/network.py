"""A piecewise-linear circuit at one instant.

Every branch is in one of a few regions, in each of which it is linear. For one choice of regions the
whole solution is a matrix times the branches' levels, so the matrices are kept and solving is one product.
"""

import math
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from instruments.simulated import Mode

GROUND = "vss"
OPEN = math.inf
# Ties floating nodes to ground, at a thousandth of the least current that is ever measured.
_LEAK = 1e-12
# Margins are in volts. A current counts as the volts that it would make across this.
_AMPS_AS_VOLTS = 1e3
_TOLERANCE = 1e-8
_MOST_FLIPS = 200
_MOST_MATRICES = 400

Solution = list[float]
"""Each branch's voltage and current in turn, then each node's voltage."""


class Region(IntEnum):
    VOLTAGE = 0
    """Its level behind its resistance. For a sink, which has then run out of voltage, only the resistance."""
    AT_LIMIT = 1
    AT_REVERSE_LIMIT = 2
    BLOCKED = 3
    SINKING = 4


class Branch:
    """Anything with two terminals. Its current is positive out of `plus`."""

    __slots__ = ("index", "level", "limit", "minus", "mode", "plus", "region", "resistance")

    def __init__(self, plus: str, minus: str, resistance: float = OPEN) -> None:
        self.plus, self.minus = plus, minus
        self.index = 0
        self.mode = Mode.RESISTOR
        self.resistance = resistance
        self.level = 0.0
        self.limit = math.inf
        self.region = Region.BLOCKED if resistance == OPEN else Region.VOLTAGE

    def become(self, mode: Mode, resistance: float, level: float = 0.0, limit: float = math.inf) -> None:
        if resistance == OPEN:
            mode, self.region = Mode.RESISTOR, Region.BLOCKED
        elif mode is not self.mode or mode is Mode.RESISTOR or limit != self.limit:
            self.region = Region.VOLTAGE
        self.mode, self.resistance, self.level, self.limit = mode, resistance, level, limit

    def excitation(self) -> float:
        region = self.region
        if region is Region.VOLTAGE:
            return 0.0 if self.mode is Mode.SINK else self.level
        if region is Region.BLOCKED:
            return 0.0
        if region is Region.SINKING:
            return -self.level
        return self.limit if region is Region.AT_LIMIT else -self.limit

    def margins(self, solution: Solution, level: float) -> tuple[tuple[float, Region], ...]:
        """How far it is from each edge of its region, and the region beyond that edge."""
        volts, amps = solution[2 * self.index], solution[2 * self.index + 1]
        region = self.region
        if self.mode is Mode.SINK:
            if region is Region.SINKING:
                return ((volts - level * self.resistance, Region.VOLTAGE),)
            if region is Region.BLOCKED:
                return ((-volts, Region.VOLTAGE),)
            return (level * self.resistance - volts, Region.SINKING), (volts, Region.BLOCKED)
        if region is Region.VOLTAGE:
            forward = (self.limit - amps) * _AMPS_AS_VOLTS, Region.AT_LIMIT
            if self.mode is Mode.SUPPLY:
                return forward, (amps * _AMPS_AS_VOLTS, Region.BLOCKED)
            return forward, ((self.limit + amps) * _AMPS_AS_VOLTS, Region.AT_REVERSE_LIMIT)
        if region is Region.BLOCKED:
            return ((volts - level, Region.VOLTAGE),)
        if region is Region.AT_LIMIT:
            return ((level - self.resistance * self.limit - volts, Region.VOLTAGE),)
        return ((volts - level - self.resistance * self.limit, Region.VOLTAGE),)


class Network:
    """Branches between named nodes. Call `refresh` after changing anything but a level."""

    def __init__(self, branches: Sequence[Branch]) -> None:
        self.branches = list(branches)
        for index, branch in enumerate(branches):
            branch.index = index
        names = dict.fromkeys(node for branch in branches for node in (branch.plus, branch.minus))
        nodes = [name for name in names if name != GROUND]
        self.nodes = {name: 2 * len(branches) + row for row, name in enumerate(nodes)}
        """Where each node's voltage is in a solution."""
        self._incidence = np.zeros((len(branches), len(nodes)))
        for branch in branches:
            for node, sign in ((branch.plus, 1.0), (branch.minus, -1.0)):
                if node != GROUND:
                    self._incidence[branch.index, nodes.index(node)] += sign
        self._matrices: dict[tuple[float, ...], NDArray[np.float64]] = {}
        self._excitations = np.zeros(len(branches))
        self.drifting: Branch | None = None
        self.drift = 0.0
        """Resistance added to `drifting`. It can change at every step without a new matrix."""
        self.refresh()

    def refresh(self) -> None:
        branches = self.branches
        key = tuple([each.resistance if each.region is Region.VOLTAGE else OPEN for each in branches])
        if key not in self._matrices:
            if len(self._matrices) >= _MOST_MATRICES:
                self._matrices.clear()
            self._matrices[key] = self._invert(np.array(key))
        self._matrix = self._matrices[key]
        self._excitations[:] = [each.excitation() for each in branches]
        self._nonlinear = [each for each in branches if each.mode is not Mode.RESISTOR]

    def set_level(self, branch: Branch, level: float) -> None:
        branch.level = level
        self._excitations[branch.index] = branch.excitation()

    def conductance_seen_by(self, branch: Branch) -> float:
        return float(self._matrix[2 * branch.index + 1, branch.index])

    def solve(self) -> Solution:
        """The solution with every branch kept in its present region."""
        solution = self._matrix.dot(self._excitations)
        if self.drift and (branch := self.drifting):
            amps = solution[2 * branch.index + 1] / (1 + self.drift * self.conductance_seen_by(branch))
            solution -= self._matrix[:, branch.index] * (self.drift * amps)
        values: Solution = solution.tolist()
        return values

    def settle(self) -> Solution:
        """The solution with every branch in the region that it belongs in."""
        for _ in range(_MOST_FLIPS):
            solution = self.solve()
            if not self._flip_first_stray(solution):
                return solution
            self.refresh()
        raise ArithmeticError("The simulated circuit has no steady solution. Check the station's wiring.")

    def first_exit(self, start: Solution, end: Solution, levels_at_start: dict[Branch, float]) -> float:
        """The share of a straight step after which a branch has just left its region. 2 if none does."""
        share = 2.0
        for branch in self._nonlinear:
            for edge, (margin, _) in enumerate(branch.margins(end, branch.level)):
                if margin < -_TOLERANCE:
                    before = branch.margins(start, levels_at_start.get(branch, branch.level))[edge][0]
                    crossing = (before + 3 * _TOLERANCE) / (before - margin) if before > margin else 0.0
                    share = min(share, max(crossing, 0.0), 1.0)
        return share

    def _flip_first_stray(self, solution: Solution) -> bool:
        # Always taking the first is what makes this end (Murty's rule).
        for branch in self._nonlinear:
            for margin, beyond in branch.margins(solution, branch.level):
                if margin < -_TOLERANCE:
                    branch.region = beyond
                    return True
        return False

    def _invert(self, resistances: NDArray[np.float64]) -> NDArray[np.float64]:
        incidence = self._incidence
        count, nodes = incidence.shape
        by_voltage = np.isfinite(resistances)
        # Scaling each row by its largest entry keeps gigaohms from swamping milliohms.
        scale = np.where(by_voltage, 1 / np.maximum(np.where(by_voltage, resistances, 1.0), 1.0), 1.0)
        system = np.zeros((count + nodes, count + nodes))
        system[:count, :nodes] = incidence * (scale * by_voltage)[:, None]
        system[:count, nodes:] = np.diag(np.where(by_voltage, resistances, 1.0) * scale)
        system[count:, :nodes] = -_LEAK * np.eye(nodes)
        system[count:, nodes:] = incidence.T
        inverse = np.linalg.inv(system)[:, :count] * scale
        matrix = np.empty((2 * count + nodes, count))
        matrix[0 : 2 * count : 2] = incidence @ inverse[:nodes]
        matrix[1 : 2 * count : 2] = inverse[nodes:]
        matrix[2 * count :] = inverse[:nodes]
        return matrix
