"""Kill `tripbench run` at random moments, resume it each time, and check the store against the truth.

    python -m benchmarks.kills [--kills 50] [--seed 0]

Half of the kills hit runs on a served bench, whose outputs stay as the dead run left them. The others hit dry
runs, which write to the store far more often. No two chips are alike, so a reading that was
filed under the wrong serial shows.
"""

import argparse
import random
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from bench.sheets import read_chips
from bench.simulation import SimulatedBench
from bench.station import default_station
from bench.store import StoreError, open_store
from instruments import RealClock
from procedures.datasheets import load_part
from userfiles import InputError

PART = "HM5410CM"
CHIPS = 8
# Each parameter's value on the first chip, and its step from one chip to the next.
LADDER = {"VDL": (2.30, 0.02), "VDIP": (0.11, 0.012), "TDIP": (0.005, 0.0015)}
HARMS = ("lost", "doubled", "mixed", "output left on", "rating exceeded", "did not resume")
_START_UP_SHARE = 0.15
_PATIENCE = 600

Key = tuple[str, str]


class Lot:
    """One lot, in a folder of its own, taken to its end through as many kills as it lasts."""

    def __init__(self, folder: Path, served: bool, stack: ExitStack) -> None:
        self.folder = folder
        self.harms: list[tuple[str, str]] = []
        self.stored: dict[Key, dict[str, Any]] = {}
        self.begun = self.finished = False
        self.truth = {
            (f"S{index}", name): first + index * step
            for index in range(CHIPS)
            for name, (first, step) in LADDER.items()
        }
        rows = [[f"S{i}", *(repr(self.truth[f"S{i}", name]) for name in LADDER)] for i in range(CHIPS)]
        table = "\n".join(map(",".join, [["serial", *LADDER], *rows]))
        (folder / "chips.csv").write_text(table, encoding="utf-8")
        self.simulation: SimulatedBench | None = None
        self._bench = ["--dry-run", "--chips", "chips.csv"]
        if served:
            part = load_part(PART)
            chips = read_chips(folder / "chips.csv", part)
            self.simulation = SimulatedBench(default_station(part), part, chips=chips, clock=RealClock())
            station = stack.enter_context(self.simulation.serve())
            (folder / "station.toml").write_text(station.to_toml(), encoding="utf-8")
            self._bench = ["--station", "station.toml", "--no-prompt"]

    def start(self) -> "subprocess.Popen[str]":
        words = ["run", "--part", PART, "--lot", "L", "--only", ",".join(LADDER), "--format", "csv"]
        return subprocess.Popen(
            [sys.executable, "-m", "bench", *words, *self._bench, *(["--resume"] if self.begun else [])],
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )

    def outputs_on(self) -> list[str]:
        twins = self.simulation.twins if self.simulation else {}
        return [name for name, twin in twins.items() if twin.outputs_on()]

    def audit(self, process: "subprocess.Popen[str]", killed: bool) -> None:
        """Whatever was in the store, or was shown to the operator as done, must be in it once."""
        said = process.communicate(timeout=_PATIENCE)[1]
        if not killed and process.returncode:
            self.harms.append(("did not resume", said))
        rows = self._read_store()
        now = {(row["serial"], row["parameter"]): row for row in rows}
        if len(rows) != len(now):
            self.harms.append(("doubled", f"{len(rows)} rows for {len(now)} readings"))
        announced = {(serial, name) for serial in re.findall(r"^Chip (\w+):", said, re.M) for name in LADDER}
        owed = set(self.truth) if self.finished else announced
        changed = {key for key, row in self.stored.items() if now.get(key) != row}
        self.harms += [("lost", str(key)) for key in sorted(changed | (owed - set(now)))]
        for key in now.keys() - self.stored.keys():
            value = now[key]["value"]
            if value is None or abs(value - self.truth[key]) > LADDER[key[1]][1] / 2:
                self.harms.append(("mixed", f"{key} read {value} and is {self.truth[key]}"))
        self.stored = now

    def _read_store(self) -> list[dict[str, Any]]:
        try:
            with open_store(self.folder / "results" / "tripbench.db", create=False) as store:
                runs = store.runs_of("L")
                attempts, readings = store.tables(runs[-1].id)
        except (InputError, StoreError):
            # Killed before its run began. If one had begun, its readings now count as lost.
            return []
        self.begun, self.finished = True, runs[-1].finished
        if len(runs) > 1 or any(row["attempt"] > 1 for row in attempts):
            self.harms.append(("doubled", "a second run or attempt was started"))
        return readings


def campaign(lot: Lot, kills: int, dice: random.Random, tally: Counter[str]) -> int:
    """Kill up to `kills` times, then let the lot end. Returns how many kills landed."""
    landed = 0
    # Long enough to open the bench and take a few readings, or every kill would find the same state.
    longest = 18.0 if lot.simulation else 0.8
    while landed < kills and not lot.finished and not lot.harms:
        process = lot.start()
        assert process.stderr is not None
        if dice.random() < _START_UP_SHARE:
            time.sleep(dice.uniform(0.3, 2.0))
        else:
            process.stderr.readline()
            time.sleep(dice.uniform(0, longest))
        alive = process.poll() is None
        process.kill()
        lot.audit(process, killed=alive)
        # One that hits the writing of the report has nothing to resume.
        if alive and not lot.finished:
            landed += 1
            tally["with outputs on"] += bool(lot.outputs_on())
            tally["in the middle of a chip"] += bool(len(lot.stored) % len(LADDER))
    if not lot.finished:
        lot.audit(lot.start(), killed=False)
        lot.harms += [("output left on", name) for name in lot.outputs_on()]
    if lot.simulation:
        lot.harms += [("rating exceeded", sentence) for sentence in lot.simulation.excursions]
    tally["readings"] += len(lot.stored)
    return landed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0, help="picks the moments")
    options = parser.parse_args()
    dice, began = random.Random(options.seed), time.perf_counter()
    tally: Counter[str] = Counter()
    harms: Counter[str] = Counter()
    for served, wanted in ((False, options.kills // 2), (True, options.kills - options.kills // 2)):
        while wanted and not harms:
            with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
                lot = Lot(Path(folder), served, stack)
                landed = campaign(lot, wanted, dice, tally)
            wanted -= landed
            tally.update(kills=landed, lots=1)
            harms.update(kind for kind, _ in lot.harms)
            print(
                f"{'served' if served else 'dry'} lot: {landed} kills, {len(lot.stored)} readings", flush=True
            )
            for kind, detail in lot.harms:
                print(f"  {kind}: {detail}")
    print(f"\n{tally['kills']} kills in {tally['lots']} lots, in {time.perf_counter() - began:.0f} s")
    print(", ".join(f"{k}: {tally[k]}" for k in ("with outputs on", "in the middle of a chip", "readings")))
    print(", ".join(f"{kind}: {harms[kind]}" for kind in HARMS))
    return 1 if harms else 0


if __name__ == "__main__":
    sys.exit(main())
