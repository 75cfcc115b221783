"""Bench seconds per chip for each search. Run with `python -m benchmarks.bench_time`.

Lots of 32 simulated chips, the headline parameters, the default stations, and the bench's own clock.
"""

import argparse
import inspect
import os
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.harness import trial
from instruments import VirtualClock
from procedures import Search, expect
from procedures.datasheets import Part, load_part

# The most that `fast` may take, as a share of `staircase` and of `bisect`.
_TARGETS = {"HM5423A": (1 / 10, 3 / 4), "HM5410CM": (1 / 6, 9 / 10), "HM5462MR": (1 / 6, 9 / 10)}


class _ItemisedClock(VirtualClock):
    """Books each wait to the procedures, or else to the driver that was at work."""

    def __init__(self) -> None:
        super().__init__()
        self.spent: dict[str, float] = defaultdict(float)

    def sleep(self, seconds: float) -> None:
        super().sleep(seconds)
        frame, account = inspect.currentframe(), "other"
        while seconds > 0 and frame and (frame := frame.f_back):
            path = Path(frame.f_code.co_filename)
            if "procedures" in path.parts:
                self.spent["settling and delays" if account == "other" else account] += seconds
                return
            if path.parent.name == "drivers" or path.name == "driver.py":
                account = path.stem


def floor(part: Part) -> float:
    """The chip's own delays: for each threshold a level that does not trip and one that does.

    Each release and each delay takes one more trip.
    """
    waits = {"TOC": 3 * part.cells + 1, "TOD": 3 * part.cells + 1, "TDIP": 3, "TSHORT": 3}
    return sum(count * expect(part, delay).centre for delay, count in waits.items())


def run_lot(job: tuple[str, Search, int]) -> tuple[float, dict[str, float], int]:
    """Seconds per chip, where they went, and how many values missed the truth by over twice U."""
    name, search, count = job
    part, clock = load_part(name), _ItemisedClock()
    headline = [row.name for row in part.rows.values() if row.headline]
    with trial(part, only=headline, search=search, clock=clock if search is Search.FAST else None) as bench:
        clock.spent.clear()
        outcomes = [bench.measure(str(n)) for n in range(count)]
        spent = {
            account: seconds / count
            for account, seconds in sorted(clock.spent.items(), key=lambda item: -item[1])
        }
    wrong = sum(
        abs(outcome.error(name)) > 2 * (outcome.readings[name].uncertainty or 0)
        for outcome in outcomes
        for name in headline
    )
    return sum(outcome.seconds for outcome in outcomes) / count, spent, wrong


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chips", type=int, default=32)
    parser.add_argument("--searches", default=",".join(Search))
    options = parser.parse_args()
    searches = [Search(name) for name in options.searches.split(",")]
    jobs = [(name, search, options.chips) for name in _TARGETS for search in searches]
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        results = {job[:2]: result for job, result in zip(jobs, pool.map(run_lot, jobs), strict=True)}
    met = not any(wrong for _, _, wrong in results.values())
    for name, shares in _TARGETS.items():
        fast, spent, _ = results[name, Search.FAST]
        least = floor(load_part(name))
        print(f"{name}: fast {fast:.1f} s, {fast / least:.1f} times the floor of {least:.2f} s")
        print("   ", ", ".join(f"{account} {seconds:.1f} s" for account, seconds in spent.items()))
        for search, share in zip((Search.STAIRCASE, Search.BISECT), shares, strict=True):
            if search in searches:
                other = results[name, search][0]
                print(f"    {search} {other:.1f} s: fast takes {fast / other:.3f} of it, against {share:.3f}")
                met &= fast <= share * other
    print("Every target is met." if met else "A target was missed, or a value was wrong.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
