"""Measure simulated chips with the real procedures and drivers, without a store or a report."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from bench.running import open_bench
from bench.sheets import ChipEntry, Defect
from bench.simulation import SimulatedBench
from bench.station import Station, default_station, load_station
from instruments import VirtualClock
from procedures import Contact, Search, Tester, make_plan
from procedures.datasheets import Part, load_part, resolve_names


@dataclass
class Outcome:
    contact: Contact
    readings: dict
    truth: dict
    seconds: float

    def error(self, name):
        return self.readings[name].value - self.truth[name]


class Trial:
    def __init__(self, simulated, bench, tester, plan):
        self.simulated, self.bench, self.tester, self.plan = simulated, bench, tester, plan

    def measure(self, serial):
        handler, clock = self.bench.instruments[self.simulated.station.handler], self.bench.clock
        began, readings, contact = clock.now(), {}, Contact.GOOD
        for a_pass in self.plan.passes:
            handler.rewire(a_pass.setup)
            handler.load(serial)
            contact = self.tester.check_contact(a_pass)
            if contact is Contact.GOOD:
                readings |= {each.parameter: each for each in self.tester.measure(a_pass, a_pass.parameters)}
            self.tester.power_down()
        return Outcome(contact, readings, dict(self.simulated.truth(serial)), clock.now() - began)


@contextmanager
def trial(part, *, station=None, chips=None, only=None, seed=1, search=Search.FAST, corrections=None) -> Iterator[Trial]:
    """Fails if any chip was taken past a rating."""
    part = part if isinstance(part, Part) else load_part(part)
    if not isinstance(station, Station):
        station = load_station(station) if station else default_station(part)
    clock = VirtualClock()
    simulated = SimulatedBench(station, part, chips=chips, seed=seed, clock=clock)
    names = resolve_names(part, only) if only else list(part.rows)
    with open_bench(simulated.station, manager=simulated.resource_manager(), clock=clock) as bench:
        tester = Tester(part, station.fixture, station.setups, bench.instruments, clock, search=search, corrections=corrections)
        yield Trial(simulated, bench, tester, make_plan(part, station.fixture, station.setups, names))
    assert simulated.excursions == []


def measure(part, values=None, defect=None, **options):
    """One chip, typical but for `values`."""
    chip = ChipEntry("1", values or {}, defect and Defect(defect))
    with trial(part, chips=[chip], **options) as bench:
        return bench.measure("1")
