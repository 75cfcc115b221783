"""A calibration on a simulated bench, whose handler moves the meter."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import cast

from bench.calibration.procedure import Step, choose_meter, with_meter_moved
from bench.running import Bench, open_bench
from bench.simulation import SimulatedBench
from bench.station import Station
from instruments import Handler, VirtualClock


@contextmanager
def open_rehearsal(
    station: Station, steps: Sequence[Step], candidates: Sequence[str], seed: int
) -> Iterator[tuple[Bench, str, Callable[[Step], None]]]:
    """The bench, its meter, and what moves that. A dry run with this seed has the same instruments."""
    with _simulate(station, seed) as bench:
        meter = choose_meter(bench, candidates)
    with _simulate(with_meter_moved(station, steps, meter), seed) as bench:
        handler = cast(Handler, bench.instruments[bench.station.handler or ""])
        yield bench, meter, lambda step: handler.rewire(step.name)


def _simulate(station: Station, seed: int) -> AbstractContextManager[Bench]:
    clock = VirtualClock()
    simulated = SimulatedBench(station, None, seed=seed, clock=clock)
    return open_bench(simulated.station, manager=simulated.resource_manager(), clock=clock)
