"""Several stations on one store, each a process of its own."""

import csv
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier
from urllib.parse import urlsplit

import pytest

from bench.store import open_store
from procedures.results import Contact
from tests.support.stored_lots import empty_postgresql, header, measured

pytestmark = pytest.mark.slow

TRUTH = {"A": [4.25, 4.26, 4.27], "B": [4.29, 4.30, 4.31]}


@pytest.fixture
def tripbench(tmp_path, request):
    def run(line):
        return subprocess.run(
            [sys.executable, "-m", "bench", *line.split()],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(request.config.rootpath)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            check=False,
        )

    return run


def test_two_runs_at_once_share_a_new_store_and_its_history(location, tripbench, tmp_path):
    def dry_run(lot):
        chips = "".join(f"{serial},{value}\n" for serial, value in enumerate(TRUTH[lot]))
        (tmp_path / f"{lot}.csv").write_text(f"serial,VCU\n{chips}", encoding="utf-8")
        flags = f"--dry-run --chips {lot}.csv --only VCU,TOC --format csv"
        return tripbench(f"run --part HM5410CM --lot {lot} {flags} --db {location}")

    with ThreadPoolExecutor() as pool:
        for done in pool.map(dry_run, TRUTH):
            assert done.returncode == 0, done.stdout
    lots = json.loads(tripbench(f"lots --json --db {location}").stdout)
    assert {lot["lot"]: lot["disposition"] for lot in lots} == {"A": "ACCEPT", "B": "ACCEPT"}
    for lot, truth in TRUTH.items():
        lines = (tmp_path / "results" / lot / "chips.csv").read_text(encoding="utf-8-sig").splitlines()
        assert [float(row["VCU"]) for row in csv.DictReader(lines)] == pytest.approx(truth, abs=0.002)


def test_writers_in_step_never_mix_their_readings(location):
    open_store(location).close()
    in_step = Barrier(3, timeout=60)

    def station(number):
        with open_store(location) as store:
            log = store.start_run(header("same lot"))
            for chip in range(10):
                in_step.wait()
                attempt = log.begin_attempt(str(chip), Contact.GOOD)
                log.add_readings(str(chip), attempt, [measured("VCU", number * 100 + chip)])
            return [row["value"] for row in store.values(log.run_id)]

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(station, range(3))) == [list(range(n, n + 10)) for n in (0, 100, 200)]


def test_a_dropped_connection_is_made_again():
    with empty_postgresql() as url, open_store(url) as store:
        import psycopg

        log = store.start_run(header())
        with psycopg.connect(url) as other:
            others = "datname = current_database() AND pid <> pg_backend_pid()"
            ended = other.execute(
                f"SELECT pg_terminate_backend(pid, 9000) FROM pg_stat_activity WHERE {others}"
            )
            assert ended.fetchall()
        log.begin_attempt("1", Contact.GOOD)
        assert store.run(log.run_id).chips == 1


def test_the_password_is_in_no_output_file_or_stored_run(tripbench, tmp_path):
    with empty_postgresql() as url:
        if not (password := urlsplit(url).password):
            pytest.skip("the server takes no password")
        # A folder in a report's place makes the run print the command that would make it again.
        (tmp_path / "out" / "chips.csv").mkdir(parents=True)
        flags = "--dry-run --count 1 --only VCU --format csv,stdf --out out"
        said = [
            tripbench(f"run --part HM5410CM --lot L1 {flags} --db {url}").stdout,
            tripbench(f"report --lot L2 --db {url}").stdout,
            tripbench(f"lots --db {url.replace(password, password + 'x')}").stdout,
        ]
        with open_store(url) as store:
            stored = repr(store.runs())
    assert all(":***@" in text for text in said), said
    files = [path.read_bytes().decode("latin-1") for path in tmp_path.rglob("*") if path.is_file()]
    assert files
    assert password not in "".join([*said, *files, stored])
