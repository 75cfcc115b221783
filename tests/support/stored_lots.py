"""Runs written straight into a store, and empty stores to write them into."""

import os
import secrets
from contextlib import contextmanager

import pytest

from bench.store import RunHeader, part_record
from procedures.datasheets import load_part
from procedures.results import Contact, Reading, Status


def header(lot="L1", part="HM5410CM", selected=None, **fields):
    """A run of the part's headline parameters, unless others are `selected`."""
    datasheet = load_part(part)
    selected = selected or [name for name, row in datasheet.rows.items() if row.headline]
    return RunHeader(lot=lot, part=part_record(datasheet, fields.get("temperature"), selected), **fields)


def measured(parameter, value, uncertainty=0.001, **fields):
    return Reading(parameter, Status.MEASURED, value, uncertainty, **fields)


def add_run(store, run_header, chips=None, finish=True):
    """Each chip, of two by default, is typical but for the values given. Returns the run's id."""
    log = store.start_run(run_header)
    rows = [row for row in run_header.part.limits if row.selected]
    with log.batch():
        for number, values in enumerate([{}, {}] if chips is None else chips, 1):
            attempt = log.begin_attempt(f"{number:03}", Contact.GOOD)
            typical = [(row.parameter, values.get(row.parameter, row.typ)) for row in rows]
            taken = [measured(name, value, abs(value) / 2000) for name, value in typical]
            log.add_readings(f"{number:03}", attempt, taken, bench_seconds=10.0 * number)
        if finish:
            log.finish()
    return log.run_id


@contextmanager
def empty_postgresql():
    """The URL of a new database on the server that .ci/postgresql.sh starts."""
    server = os.environ.get("TRIPBENCH_TEST_POSTGRESQL")
    if not server:
        pytest.skip("TRIPBENCH_TEST_POSTGRESQL is not set; source .ci/postgresql.sh to start a server")
    psycopg = pytest.importorskip("psycopg")
    name = f"test_{secrets.token_hex(6)}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{server.rpartition('/')[0]}/{name}"
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
