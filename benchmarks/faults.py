"""Inject seeded faults into dry runs, and judge what was stored against the simulator's truth.

    python -m benchmarks.faults                 # 1,000 faults
    python -m benchmarks.faults --first 417 --faults 1 --verbose   # one again, with the program's log

Each fault strikes one instrument at a random message, while one chip is measured on a few parameters. On half
of the chips, one of those is out of limits or misbehaves. A fault with no chance to strike is drawn again.
"""

import argparse
import io
import logging
import random
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import redirect_stderr
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from pathlib import Path

from bench.running import ChipFinished, Event
from bench.running.job import Job
from bench.running.run import LotRun
from bench.sheets import ChipEntry, Defect
from bench.simulation import SimulatedBench
from bench.station import Station, load_station, shipped_stations
from bench.store import ChipProgress, Store, open_store
from instruments import InstrumentError
from instruments.simulated import Fault, Injection
from procedures import Contact, Reading, Status, make_plan
from procedures.datasheets import Part, Row, shipped_parts
from reports import Verdict, verdict
from userfiles import InputError

SERIAL = "1"
FAULTS_PER_CHIP = 10
# The uncertainty covers 95 %, so some of many sound readings lie outside it, but none twice as far.
WRONG_BEYOND = 2.0
HARMS = ("wrong value", "false PASS", "output left on", "rating exceeded", "crash")
_DEFECTS = {
    "SLEEP_MODE": Defect.WRONG_SLEEP_MODE,
    "LOAD_RELEASE": Defect.NO_LOAD_RELEASE,
    "CHARGER_HOLD": Defect.NO_CHARGER_HOLD,
    "CHARGER_RELEASE": Defect.NO_CHARGER_RELEASE,
    "OVERCURRENT_RECOVERY": Defect.NO_OVERCURRENT_RECOVERY,
    "GLITCH_IMMUNITY": Defect.NO_GLITCH_IMMUNITY,
}
_MOST_DRAWS = 12
_LOTS = count()


@dataclass(frozen=True)
class Scene:
    """One chip on one station."""

    seed: int
    part: Part
    station: Station
    names: list[str]
    chip: ChipEntry

    @property
    def story(self) -> str:
        return f"{self.part.name} on {self.station.name}, {','.join(self.names)}"


@dataclass
class Outcome:
    simulation: SimulatedBench
    injection: Injection | None = None
    chip: ChipProgress | None = None
    stopped: str = ""
    harms: list[tuple[str, str]] = field(default_factory=list)

    @property
    def readings(self) -> dict[str, Reading]:
        return {each.parameter: each for each in self.chip.readings.values()} if self.chip else {}


def draw_scene(seed: int) -> Scene:
    dice = random.Random(f"scene {seed}")
    stations = shipped_stations()
    station = load_station(stations[seed % len(stations)])
    part = dice.choice([part for part in shipped_parts() if _fits(part, station)])
    plan = make_plan(part, station.fixture, station.setups, [name for name in part.rows if name != "BVDS"])
    rows = [part.rows[name] for a_pass in plan.passes for name in a_pass.parameters]
    headline = dice.choice([row for row in rows if row.headline])
    wanted = {headline.name, dice.choice(rows).name, dice.choice(rows).name}
    names = [name for name in part.rows if name in wanted]
    chip = ChipEntry(SERIAL)
    if dice.random() < 0.5:
        defect = next((_DEFECTS[name] for name in names if name in _DEFECTS), None)
        chip = ChipEntry(SERIAL, {} if defect else _just_outside(headline), defect)
    return Scene(seed, part, station, names, chip)


def _fits(part: Part, station: Station) -> bool:
    try:
        station.require_fit(part)
    except InputError:
        return False
    return True


def _just_outside(row: Row) -> dict[str, float]:
    """A release threshold moves away from its detect threshold, so the two stay in a physical order."""
    low, high = row.limits.min, row.limits.max
    if low is None or high is None:
        return {}
    margin = 0.1 * (high - low)
    return {row.name: low - margin if row.base in ("VCR", "VDL") else high + margin}


def play(scene: Scene, store: Store, strike: tuple[str, Fault, int] | None = None) -> Outcome:
    job = Job(part=scene.part, lot=str(next(_LOTS)), names=scene.names, seed=scene.seed)
    run = LotRun(job, scene.station, store, dry_run=True, chips=[scene.chip])
    assert run.dry is not None
    outcome = Outcome(run.dry.simulation)
    twins, dead = outcome.simulation.twins, None
    if strike is not None:
        name, fault, after = strike
        outcome.injection = twins[name].inject(fault, after)
        dead = name if fault is Fault.DEAD else None

    def look_for_outputs(when: str, unreachable: str | None = None) -> None:
        for name, twin in twins.items():
            if name != unreachable and (live := twin.outputs_on()):
                outcome.harms.append(("output left on", f"{name} {live} {when}"))

    def listen(event: Event) -> None:
        if isinstance(event, ChipFinished):
            look_for_outputs("as the chip was handed back")

    alarms = io.StringIO()
    try:
        with redirect_stderr(alarms):
            run.execute(listener=listen)
    except InstrumentError as error:
        outcome.stopped = str(error)
    except Exception as error:
        logging.getLogger("tripbench").info("The run crashed", exc_info=True)
        outcome.harms.append(("crash", repr(error)))
    # An instrument that cannot be reached may stay on, but only if the alarm names it.
    look_for_outputs("at the end", dead if dead and dead in alarms.getvalue() else None)
    outcome.harms += [("rating exceeded", sentence) for sentence in run.excursions]
    if run.run_id is not None:
        outcome.chip = next(iter(store.progress(run.run_id)), None)
    return outcome


def misjudgements(scene: Scene, outcome: Outcome, clean: Outcome) -> Iterator[tuple[str, str]]:
    """Values are held against the truth, and results that have none against the run without a fault."""
    truth = outcome.simulation.truth(SERIAL)
    if outcome.chip and outcome.chip.contact is Contact.SHORTED:
        yield "wrong value", "a sound chip was found shorted"
    for name, reading in outcome.readings.items():
        limits, usual = scene.part.rows[name].limits, clean.readings[name].status
        if reading.status in (Status.ERROR, Status.NOT_MEASURED):
            continue
        if reading.status is not usual:
            harm = "false PASS" if reading.status is Status.PASSED else "wrong value"
            yield harm, f"{name} is {reading.status}, not {usual}: {reading.note.en}"
        if reading.value is None or name not in truth:
            continue
        found = f"{name} read {reading.value:.6g} ± {reading.uncertainty or 0:.2g} and is {truth[name]:.6g}"
        if abs(reading.value - truth[name]) > WRONG_BEYOND * (reading.uncertainty or 0):
            yield "wrong value", found
        given = verdict(reading.status, reading.value, reading.uncertainty, limits.min, limits.max)
        deserved = verdict(Status.MEASURED, truth[name], None, limits.min, limits.max)
        if (given, deserved) == (Verdict.PASS, Verdict.FAIL):
            yield "false PASS", found


@lru_cache(maxsize=1)
def rehearse(seed: int, store: Store) -> tuple[Scene, Outcome]:
    scene = draw_scene(seed)
    clean = play(scene, store)
    if clean.stopped or len(clean.readings) < len(scene.names):
        raise SystemExit(f"{scene.story} fails with no fault at all: {clean.stopped or clean.harms}")
    return scene, clean


def kind_of(seed: int) -> Fault:
    return list(Fault)[seed % len(Fault)]


def trial(seed: int, store: Store) -> tuple[Fault, Outcome, str] | None:
    """None if this seed's kind of fault has no chance in its scene, as a bad block where none is fetched."""
    scene, clean = rehearse(seed // FAULTS_PER_CHIP, store)
    dice, fault = random.Random(f"fault {seed}"), kind_of(seed)
    messages = {n: t.messages_received for n, t in clean.simulation.twins.items() if fault in t.faults}
    for _ in range(_MOST_DRAWS):
        if not any(messages.values()):
            break
        (name,) = dice.choices(list(messages), [number**0.5 for number in messages.values()])
        after = dice.randrange(messages[name])
        logging.getLogger("tripbench").info("--- %s on %s after %d messages", fault.value, name, after)
        outcome = play(scene, store, (name, fault, after))
        if outcome.injection and outcome.injection.struck:
            outcome.harms += misjudgements(scene, outcome, clean)
            return fault, outcome, f"{fault.value} on {name} at {outcome.injection.message!r}; {scene.story}"
        # It had no chance from there on, so only an earlier message can give it one.
        messages[name] = after // 2
    return None


def ending(outcome: Outcome) -> str:
    if outcome.stopped:
        return "stopped"
    seated = outcome.chip is not None and outcome.chip.contact is Contact.GOOD
    spoilt = any(reading.status is Status.ERROR for reading in outcome.readings.values())
    return "recovered" if seated and not spoilt else "ERROR"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--faults", type=int, default=1000, help="how many must strike")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--kind", choices=[fault.value for fault in Fault], help="skip the other kinds")
    parser.add_argument("--verbose", action="store_true", help="show the program's log")
    options = parser.parse_args()
    logging.basicConfig(stream=sys.stdout, level=logging.ERROR, format="%(message)s")
    logging.getLogger("tripbench").setLevel(logging.INFO if options.verbose else logging.ERROR)
    endings: dict[Fault, Counter[str]] = defaultdict(Counter)
    harms: Counter[str] = Counter()
    began, struck, values, seeds = time.perf_counter(), 0, 0, count(options.first)
    with tempfile.TemporaryDirectory() as folder, open_store(Path(folder, "faults.db")) as store:
        while struck < options.faults:
            seed = next(seeds)
            if options.kind not in (None, kind_of(seed).value) or (result := trial(seed, store)) is None:
                continue
            fault, outcome, story = result
            struck += 1
            values += sum(reading.value is not None for reading in outcome.readings.values())
            endings[fault][ending(outcome)] += 1
            harms.update({kind for kind, _ in outcome.harms})
            for kind, detail in outcome.harms:
                print(f"seed {seed}: {kind}: {detail} [{story}]", flush=True)
            if options.verbose:
                print(f"seed {seed}: {ending(outcome)} [{story}] {outcome.stopped}")
    print(f"\n{'fault':22}{'recovered':>10}{'ERROR':>7}{'stopped':>9}")
    rows = {fault.value: endings[fault] for fault in Fault} | {"all": sum(endings.values(), Counter())}
    for name, row in rows.items():
        print(f"{name:22}{row['recovered']:10}{row['ERROR']:7}{row['stopped']:9}")
    print(f"\n{struck} faults struck, {values} values judged, in {time.perf_counter() - began:.0f} s")
    print(", ".join(f"{kind}: {harms[kind]}" for kind in HARMS))
    return 1 if harms else 0


if __name__ == "__main__":
    sys.exit(main())
