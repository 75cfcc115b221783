"""Put a dry run together. Nothing else in this package knows that there is a simulation."""

import hashlib
from collections.abc import Sequence

from bench.sheets import ChipEntry
from bench.simulation import SimulatedBench
from bench.station import Station
from instruments import VirtualClock
from procedures.datasheets import Part


class DryBench:
    """A station's simulated twin, on a clock that never waits."""

    def __init__(self, station: Station, part: Part, chips: Sequence[ChipEntry] | None, seed: int) -> None:
        self.clock = VirtualClock()
        self.simulation = SimulatedBench(station, part, chips=chips, seed=seed, clock=self.clock)
        self.manager = self.simulation.resource_manager()
        lot = [(chip.serial, sorted(chip.values.items()), str(chip.defect)) for chip in chips or ()]
        self.fingerprint = hashlib.sha256(repr((seed, lot)).encode()).hexdigest()[:16]
        """The same for the same chips, so that a resumed run cannot mix two simulated lots."""
