"""Which nodes a circuit's branches join, and the matrices that solve it."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench.simulation.branch import GROUND

Matrix = NDArray[np.float64]

# Ties floating nodes to ground, at a thousandth of the least current that is ever measured.
_LEAK = 1e-12
# Below this many ohms a branch's current is solved for, since its conductance would swamp the leak.
_STIFF = 1e3
_MOST_MATRICES = 300


class Resistor(NamedTuple):
    """One that never changes, and that nothing looks at."""

    plus: str
    minus: str
    ohms: float


class Layout:
    """A solution is each branch's voltage and current in turn, then the voltages of the `shown` nodes."""

    def __init__(
        self, ends: Sequence[tuple[str, str]], resistors: Sequence[Resistor], shown: Sequence[str]
    ) -> None:
        pairs = [*ends, *(resistor[:2] for resistor in resistors)]
        nodes = list(dict.fromkeys([GROUND, *shown, *(node for pair in pairs for node in pair)]))
        incidence = np.zeros((len(pairs), len(nodes)))
        for row, (plus, minus) in zip(incidence, pairs, strict=True):
            row[nodes.index(plus)] += 1.0
            row[nodes.index(minus)] -= 1.0
        self._incidence = incidence[:, 1:].copy()
        self._leak = _LEAK * np.eye(len(nodes) - 1)
        self._fixed = tuple(resistor.ohms for resistor in resistors)
        self._shown = len(shown)
        self.size = 2 * len(ends) + len(shown)
        """Of a solution."""
        self.matrix = lru_cache(maxsize=_MOST_MATRICES)(self._invert)

    def _invert(self, ohms: tuple[float, ...]) -> Matrix:
        """What turns the excitations into a solution, when the branches have these resistances."""
        incidence, count, nodes = self._incidence, len(ohms), len(self._leak)
        resistances = np.array(ohms + self._fixed)
        stiff = np.flatnonzero(resistances < _STIFF)
        conductances = 1 / np.maximum(resistances, _STIFF)
        conductances[stiff] = 0.0
        # The amperes that a unit of excitation drives through a short: 1 for a current source.
        nortons = np.where(np.isinf(resistances), 1.0, conductances)[:count]

        size = nodes + len(stiff)
        currents = np.arange(nodes, size)
        system = np.zeros((size, size))
        system[:nodes, :nodes] = (incidence.T * conductances) @ incidence + self._leak
        system[nodes:, :nodes] = incidence[stiff]
        system[:nodes, nodes:] = -system[nodes:, :nodes].T
        system[currents, currents] = resistances[stiff]
        driven = stiff[stiff < count]
        sources = np.zeros((size, count))
        sources[:nodes] = incidence[:count].T * nortons
        sources[currents[: len(driven)], driven] = 1.0
        unknowns = np.linalg.solve(system, sources)

        volts = incidence[:count] @ unknowns[:nodes]
        amps = np.diag(nortons) - conductances[:count, None] * volts
        amps[driven] = unknowns[nodes : nodes + len(driven)]
        matrix = np.empty((self.size, count))
        matrix[0 : 2 * count : 2], matrix[1 : 2 * count : 2] = volts, amps
        matrix[2 * count :] = unknowns[: self._shown]
        return matrix
