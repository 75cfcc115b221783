"""Calibrating a station: one meter, moved from node to node of the empty fixture."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby
from typing import cast

from bench.calibration.model import Calibration, Entry, Unit, fixture_values
from bench.calibration.targets import Target, find_targets
from bench.running import Bench
from bench.station import Station
from instruments import Instrument, Meter
from procedures import METER_ROLES, Channel, Setup
from procedures.bench_checks import Comparison, Workbench, compare, stand_in_part
from userfiles import InputError, advise, quote

_PLACES = {
    "cell1_meter": "HI to the supply's side of R1 at VDD, and LO to {low}",
    "cell2_meter": "HI to the supply's side of R1 at VC, and LO to the VSS pin",
    "sense_meter": "HI to the VM node, and LO to the VSS pin",
}


@dataclass(frozen=True)
class Step:
    """One position of the meter, and what is compared with it there."""

    setup: Setup
    place: str
    """The meter role that stands for that position."""
    targets: tuple[Target, ...]

    @property
    def name(self) -> str:
        return f"{self.setup.name}, calibrating at {self.place}"

    def instruction(self, meter: str) -> str:
        low = "the supply's side of R1 at VC" if self.setup.cell2 else "the VSS pin"
        return f"Connect the voltage input of {meter}: {_PLACES[self.place].format(low=low)}."


def plan_steps(station: Station) -> list[Step]:
    def position(target: Target) -> tuple[str, str]:
        return target.setup.name, f"{target.role}_meter" if "cell" in target.role else "sense_meter"

    steps = [
        Step(station.setups[setup], place, tuple(targets))
        for (setup, place), targets in groupby(find_targets(station), position)
    ]
    if not steps:
        raise InputError(
            f"{station.source} has nothing to calibrate: each source changes its role from setup to setup."
        )
    return steps


def meter_candidates(station: Station, named: str | None) -> list[str]:
    """The instruments that may be the meter, best first. Only opening a spare shows what it is."""
    if named is not None:
        matches = [name for name in station.instruments if name.casefold() == named.strip().casefold()]
        if not matches:
            advice = advise(named, station.instruments)
            raise InputError(f"--meter: {quote(named)} is not an instrument of {station.source}. {advice}")
        return matches
    setups = station.setups.values()
    in_use = (channel.instrument for each in setups for role, channel in each.roles() if role in METER_ROLES)
    return list(dict.fromkeys([*station.spares, *in_use]))


def choose_meter(bench: Bench, candidates: Sequence[str]) -> str:
    for name in candidates:
        if isinstance(bench.instruments[name], Meter):
            return name
    raise InputError(
        f"{f'{candidates[0]} is not a' if candidates else f'{bench.station.source} has no'} meter. Add one "
        "under [instruments]; it needs no role in any setup. The shipped station basic-meter shows how."
    )


def with_meter_moved(station: Station, steps: Sequence[Step], meter: str) -> Station:
    """For a simulation: the station with a setup for each step, in which the meter is where it should be."""
    setups = dict(station.setups)
    for step in steps:
        taken = {role: None for role, channel in step.setup.roles() if channel.instrument == meter}
        changes = {**taken, step.place: Channel(meter), "name": step.name, "prompt": step.name}
        setups[step.name] = replace(step.setup, **changes)  # type: ignore[arg-type]
    return replace(station, setups=setups, fixture=replace(station.fixture, meter_at="cell"))


def compare_all(
    bench: Bench, steps: Sequence[Step], meter: str, move: Callable[[Step], None]
) -> Iterator[tuple[Target, Comparison]]:
    """`move` returns once the socket is empty and the meter is in place. All is off when it is called."""
    station = bench.station
    part = stand_in_part(station.fixture)
    workbench = Workbench(part, station.fixture, station.setups, bench.instruments, bench.clock)
    reference = bench.instruments[meter]
    for step in steps:
        move(step)
        for target in step.targets:
            bench.raise_if_stopped()
            comparison = compare(workbench, step.setup, target.role, cast(Meter, reference))
            reference.verify()
            yield target, comparison


def make_calibration(
    bench: Bench,
    meter: str,
    results: Sequence[tuple[Target, Comparison]],
    *,
    today: date,
    days: int,
    operator: str = "",
) -> Calibration:
    names = dict.fromkeys(target.channel.instrument for target, _ in results)
    return Calibration(
        reference=str(_unit(bench.instruments[meter])),
        performed=today,
        expires=today + timedelta(days=days),
        instruments={name: _unit(bench.instruments[name]) for name in names},
        fixture=fixture_values(bench.station.fixture),
        entries={
            str(target.channel): Entry(target.role, found.correction, target.partner, found.points)
            for target, found in results
        },
        simulated=bench.station.simulated,
        operator=operator,
    )


def _unit(instrument: Instrument) -> Unit:
    return Unit(instrument.identity.model, instrument.identity.serial)
