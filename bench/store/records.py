"""What the store keeps about a run, as plain values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from procedures import Contact, Reading
from procedures.datasheets import Text
from reports import Calibration, DecisionRule, Instrument, SamplingPlan


@dataclass(frozen=True)
class ParameterLimits:
    """One row of the datasheet, with the limits that apply at the run's temperature."""

    parameter: str
    base: str
    symbol: str
    unit: str
    min: float | None = None
    typ: float | None = None
    max: float | None = None
    headline: bool = False
    selected: bool = True
    """False when the user left it out."""


@dataclass(frozen=True, kw_only=True)
class PartRecord:
    """As much of a part file as a report needs. `part_record` makes one."""

    name: str
    limits: tuple[ParameterLimits, ...]
    family: str = ""
    description: str = ""
    cells: int = 1
    sleeps: bool = False
    self_recovers: bool = False
    rulings: tuple[Text, ...] = ()


@dataclass(frozen=True, kw_only=True)
class RunHeader:
    """Everything that is known about a run before its first chip."""

    lot: str
    part: PartRecord
    supplier: str = ""
    date_code: str = ""
    operator: str = ""
    temperature: float | None = None
    search: str = ""
    seed: int | None = None
    planned: int | None = None
    repeat: int = 1
    plan: SamplingPlan | None = None
    rule: DecisionRule = DecisionRule.GUARDED
    station: str = ""
    station_text: str = ""
    instruments: tuple[Instrument, ...] = ()
    calibration: Calibration | None = None
    simulated: bool = False
    imported_from: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Whatever else the runner needs in order to resume, as JSON."""


@dataclass(frozen=True, kw_only=True)
class Resumption:
    """Who continued a run, when, and on what."""

    time: datetime
    software: str
    operator: str
    station: str
    station_text: str
    instruments: tuple[Instrument, ...]
    calibration: Calibration | None


@dataclass(frozen=True, kw_only=True)
class StoredRun:
    """A run as it stands. Times carry the UTC offset of the computer that made them."""

    id: int
    header: RunHeader
    software: str
    started: datetime
    updated: datetime
    """When it was last written to."""
    finished: bool
    bench_seconds: float
    chips: int
    disposition: str | None = None
    """Under the run's own rule and plan, once it is finished and has been judged. Kept for listings only."""
    resumptions: tuple[Resumption, ...] = ()


@dataclass(frozen=True)
class ChipProgress:
    """How far a chip's last attempt has come."""

    serial: str
    attempt: int
    contact: Contact
    readings: Mapping[tuple[int, str], Reading]
    """By trial and parameter, without their evidence."""
