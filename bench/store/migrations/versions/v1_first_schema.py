"""Runs with their limits, chips, attempts and readings."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def _columns(kind: Any, names: str, nullable: bool = False) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=nullable) for name in names.split()]


def upgrade() -> None:
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer, primary_key=True),
        *_columns(sa.Text, "lot part family description supplier date_code search rule imported_from"),
        *_columns(sa.Integer, "cells repeat resumed"),
        *_columns(sa.Boolean, "sleeps self_recovers simulated finished"),
        *_columns(sa.Text, "started updated"),
        *_columns(sa.Double, "bench_seconds"),
        *_columns(sa.Text, "rulings settings software operator station station_text instruments"),
        *_columns(sa.Double, "temperature", nullable=True),
        *_columns(sa.Integer, "planned", nullable=True),
        *_columns(sa.Text, "seed plan disposition calibration", nullable=True),
    )
    op.create_index("runs_by_lot", "runs", ["lot"])
    op.create_index("runs_by_part", "runs", ["part"])
    op.create_table(
        "resumptions",
        *_columns(sa.Integer, "run_id number"),
        *_columns(sa.Text, "time software operator station station_text instruments"),
        *_columns(sa.Text, "calibration", nullable=True),
        sa.PrimaryKeyConstraint("run_id", "number"),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"]),
    )
    op.create_table(
        "limits",
        *_columns(sa.Integer, "run_id position"),
        *_columns(sa.Text, "parameter base symbol unit"),
        *_columns(sa.Double, "min typ max", nullable=True),
        *_columns(sa.Boolean, "headline selected"),
        sa.PrimaryKeyConstraint("run_id", "parameter"),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"]),
    )
    op.create_table(
        "chips",
        *_columns(sa.Integer, "run_id position"),
        *_columns(sa.Text, "serial"),
        sa.PrimaryKeyConstraint("run_id", "position"),
        sa.UniqueConstraint("run_id", "serial", name="one_chip_per_serial"),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"]),
    )
    op.create_table(
        "attempts",
        *_columns(sa.Integer, "run_id chip attempt"),
        *_columns(sa.Text, "contact time"),
        sa.PrimaryKeyConstraint("run_id", "chip", "attempt"),
        sa.ForeignKeyConstraint(["run_id", "chip"], ["chips.run_id", "chips.position"]),
    )
    op.create_table(
        "readings",
        *_columns(sa.Integer, "run_id chip attempt trial"),
        *_columns(sa.Text, "parameter status"),
        *_columns(sa.Double, "value uncertainty", nullable=True),
        *_columns(sa.Text, "note note_zh time budget"),
        # Last, so that SQLite reads the other columns without paging through a scope capture.
        *_columns(sa.Text, "evidence", nullable=True),
        sa.PrimaryKeyConstraint("run_id", "chip", "attempt", "trial", "parameter"),
        sa.ForeignKeyConstraint(
            ["run_id", "chip", "attempt"], ["attempts.run_id", "attempts.chip", "attempts.attempt"]
        ),
        sa.ForeignKeyConstraint(["run_id", "parameter"], ["limits.run_id", "limits.parameter"]),
    )
