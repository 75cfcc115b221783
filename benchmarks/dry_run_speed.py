"""How fast a dry run is, and how well it predicts real time: `python -m benchmarks.dry_run_speed`.

Each case runs the `tripbench` command in a process of its own, in an empty folder, so its figures include
starting up, the store and the PDF. With no flag, every case runs. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

FAMILIES = ("HM5410", "HM5423A", "HM5462MR", "HM5521AMR")
LEAST_RATIO = 100
MOST_GROWTH = 12
MOST_MEGABYTES = 1000
MOST_DISAGREEMENT = 0.10
HEAVY_LIBRARIES = ("pandas", "matplotlib")

_TRIPBENCH = (sys.executable, "-c", "import sys; from bench.cli import main; sys.exit(main())")
_STARTS = 5
_PATIENCE = 60.0


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float | None
    megabytes: float | None
    """Windows gives neither this nor `cpu`."""


def timed(arguments: Sequence[str], folder: Path) -> Cost:
    """Run `tripbench`, and stop the benchmark if it fails."""
    log = folder / "output.txt"
    with log.open("wb") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            [*_TRIPBENCH, *arguments], cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
        if sys.platform == "win32":
            process.wait()
            cost = Cost(time.perf_counter() - start, None, None)
        else:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
            cost = Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak)
    if process.returncode:
        said = log.read_text(encoding="utf-8", errors="replace")[-2000:]
        raise SystemExit(f"tripbench {' '.join(arguments)} ended with status {process.returncode}:\n{said}")
    return cost


def run_lot(part: str, chips: int, *where: str) -> tuple[Cost, float]:
    """The cost of a lot with every parameter, and its `bench_seconds`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cost = timed(
            ["run", "--part", part, "--lot", "L", "--count", str(chips), "--out", "out", *where], folder
        )
        lot = json.loads((folder / "out" / "lot.json").read_text(encoding="utf-8"))
        if not (folder / "out" / "report.pdf").is_file():
            raise SystemExit(f"The run of {part} wrote no PDF.")
        return cost, float(lot["bench_seconds"])


@contextmanager
def served(part: str) -> Iterator[Path]:
    """The station file of `tripbench simulate`, while that runs."""
    with tempfile.TemporaryDirectory() as name:
        station = Path(name) / "station.toml"
        command = [*_TRIPBENCH, "simulate", "--part", part, "--write-station", str(station)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
            try:
                deadline = time.monotonic() + _PATIENCE
                while not station.exists():
                    if server.poll() is not None or time.monotonic() > deadline:
                        raise SystemExit(f"`tripbench simulate --part {part}` wrote no station file.")
                    time.sleep(0.1)
                yield station
            finally:
                server.terminate()


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def figure(value: float | None, digits: int) -> str:
    return "not measured" if value is None else f"{value:.{digits}f}"


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def lots(parts: Sequence[str], chips: int) -> bool:
    heading("part", "chips", "wall s", "CPU s", "bench s", "bench / wall", "peak MB", f"{LEAST_RATIO} times")
    results = []
    for part in parts:
        cost, bench = run_lot(part, chips, "--dry-run")
        results.append(bench / cost.wall >= LEAST_RATIO)
        times = figure(cost.wall, 1), figure(cost.cpu, 1), figure(bench, 0), figure(bench / cost.wall, 0)
        row(part, chips, *times, figure(cost.megabytes, 0), verdict(results[-1]))
    return all(results)


def growth(part: str, chips: int) -> bool:
    heading("part", "chips", "wall s", "CPU s", "times as long", "peak MB", "target")
    small, large = (run_lot(part, count, "--dry-run")[0] for count in (chips, 10 * chips))
    met = large.wall <= MOST_GROWTH * small.wall and (large.megabytes or 0) < MOST_MEGABYTES
    for count, cost, judged in ((chips, small, ""), (10 * chips, large, verdict(met))):
        times = figure(cost.wall, 1), figure(cost.cpu, 1), figure(cost.wall / small.wall, 1)
        row(part, count, *times, figure(cost.megabytes, 0), judged)
    return met


def start_up() -> bool:
    heading("command", f"best wall s of {_STARTS}", "heavy libraries loaded", "target")
    results = []
    for argument in ("--help", "parts"):
        with tempfile.TemporaryDirectory() as folder:
            best = min(timed([argument], Path(folder)).wall for _ in range(_STARTS))
            command = [sys.executable, "-X", "importtime", *_TRIPBENCH[1:], argument]
            report = subprocess.run(command, cwd=folder, capture_output=True, check=True).stderr
        loaded = {line.rpartition(b"|")[2].strip().decode("ascii", "replace") for line in report.splitlines()}
        heavy = [name for name in HEAVY_LIBRARIES if name in loaded]
        results.append(not heavy)
        row(f"tripbench {argument}", figure(best, 2), ", ".join(heavy) or "none", verdict(not heavy))
    return all(results)


def sockets(part: str) -> bool:
    heading("part", "dry run's bench s", "real s over sockets", "difference", "whole command s", "target")
    _, predicted = run_lot(part, 1, "--dry-run")
    with served(part) as station:
        cost, real = run_lot(part, 1, "--station", str(station), "--no-prompt")
    difference = real / predicted - 1
    met = abs(difference) <= MOST_DISAGREEMENT
    row(part, figure(predicted, 1), figure(real, 1), f"{difference:+.1%}", figure(cost.wall, 1), verdict(met))
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lots", action="store_true", help="a dry run of one part of each family")
    parser.add_argument("--growth", action="store_true", help="a dry run, and one of ten times the chips")
    parser.add_argument("--start-up", action="store_true", help="`--help` and `parts`")
    parser.add_argument("--sockets", action="store_true", help="one chip in real time against its dry run")
    parser.add_argument("--part", nargs="+", default=FAMILIES, help="--growth and --sockets take the first")
    parser.add_argument("--chips", type=int, default=125, help="for --lots, and the smaller run of --growth")
    options = parser.parse_args()
    cases = [
        (options.start_up, start_up),
        (options.lots, lambda: lots(options.part, options.chips)),
        (options.sockets, lambda: sockets(options.part[0])),
        (options.growth, lambda: growth(options.part[0], options.chips)),
    ]
    everything = not any(chosen for chosen, _ in cases)
    results = [case() for chosen, case in cases if chosen or everything]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
