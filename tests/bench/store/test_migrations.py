import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect

from bench.publish import judge_run
from bench.store import open_store
from bench.store.database import Database
from bench.store.schema import VERSION, VERSION_TABLE, metadata
from procedures.results import Contact
from tests.support.stored_lots import add_run, header, measured

# One dump for each schema that was ever released. None of them is ever edited.
RELEASED = Path(__file__).parent / "released"


def test_the_migrations_build_exactly_the_schema(location):
    with closing(Database(location, create=True, patience=5)) as database, database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []
        assert context.get_current_revision() == str(VERSION)
        # Alembic does not compare primary keys, and they are what keeps a reading from being doubled.
        for name, table in metadata.tables.items():
            key = inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert key == [column.name for column in table.primary_key]


@pytest.fixture(params=range(1, VERSION + 1))
def old_store(request, tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as connection:
        connection.executescript((RELEASED / f"version_{request.param}.sql").read_text(encoding="utf-8"))
    with open_store(tmp_path / "old.db", create=False) as store:
        yield store


def test_a_store_of_every_released_version_gives_the_report_that_it_gave(old_store):
    [run] = old_store.runs_of("批次 1")
    judgement = judge_run(old_store, run.id)
    record = judgement.record
    assert (judgement.disposition, judgement.plan.n, judgement.rule) == ("REJECT", 3, "guarded")
    assert judgement.chips[["serial", "verdict", "VCU"]].to_numpy().tolist()[:2] == [
        ["007", "PASS", 4.281],
        ["1E5", "FAIL", 4.4],
    ]
    assert (record.part, record.operator, record.bench_seconds) == ("OLD1", "张伟, Ann", 30)
    assert record.instruments[0].serial == "DP8A0001"
    assert record.calibration.expires == date(2027, 1, 2)
    assert record.load_evidence("1E5", 1, 1, "VCU")["levels"] == [4.399, 4.401]


def test_a_store_of_every_released_version_takes_new_readings(old_store):
    stopped = old_store.unfinished_run("stopped")
    log = old_store.resume_run(stopped.id, stopped.header)
    log.add_readings("2", log.begin_attempt("2", Contact.GOOD), [measured("VCU", 4.29)])
    assert [row["value"] for row in old_store.values(stopped.id)] == [4.27, 4.29]
    assert add_run(old_store, header()) == stopped.id + 1
