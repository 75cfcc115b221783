"""The calibration file."""

import os
from contextlib import suppress
from dataclasses import asdict
from datetime import date
from itertools import count
from pathlib import Path
from typing import Annotated, Literal

import tomli_w
from pydantic import BeforeValidator, Field

from bench.calibration.model import Calibration, Entry, Unit
from bench.station import Station
from procedures import Correction
from userfiles import FileModel, Fraction, InputError, Volts, check_format, plain, quote, read_toml, validate

FORMAT = 1
LONGEST_VALIDITY = 366
_HEADING = "# Written by `tripbench calibrate`. To change it, calibrate again. Values are in SI units.\n"
_REMEDY = "Run `tripbench calibrate` again, or remove the file to measure without a calibration."


def _to_date(value: object) -> date:
    # Day and month can be read either way round in any other form.
    try:
        return date.fromisoformat(plain(str(value)))
    except ValueError:
        raise ValueError(f"{quote(value)} is not a date. Write it as 2026-01-31.") from None


_Date = Annotated[date, BeforeValidator(_to_date)]


class _UnitTable(FileModel):
    model: str
    serial: str


class _EntryTable(FileModel):
    role: Literal["cell1", "cell2", "load", "bias", "sense_generator"]
    partner: str = ""
    gain: Annotated[Fraction, Field(ge=0.4, le=1.6)]
    offset: Annotated[Volts, Field(ge=-1, le=1)]
    uncertainty: Annotated[Volts, Field(gt=0, le=1)]
    asked: list[Volts] = Field(default_factory=list)
    found: list[Volts] = Field(default_factory=list)


class _CalibrationTable(FileModel):
    format: int = 1
    simulated: bool
    reference: Annotated[str, Field(min_length=1)]
    operator: str = ""
    performed: _Date
    expires: _Date
    instruments: dict[str, _UnitTable]
    fixture: dict[str, Fraction]
    corrections: Annotated[dict[str, _EntryTable], Field(min_length=1)]


def calibration_path(station: Station) -> Path:
    """Beside the station file or, for a shipped station, in the current folder.

    A simulated station's has a name of its own, so that it cannot replace a real one.
    """
    kind = "simulated-calibration" if station.simulated else "calibration"
    path = station.path or Path(f"{station.name}.toml")
    return path.with_name(f"{path.stem}.{kind}.toml")


def read_calibration(path: Path) -> Calibration:
    """The file as it stands. `load_calibration` says whether it applies."""
    try:
        data = read_toml(path)
        check_format(data, str(path), FORMAT)
        table = validate(_CalibrationTable, data, str(path))
        if not 0 <= (table.expires - table.performed).days <= LONGEST_VALIDITY:
            raise InputError(f"{path}, expires: it must be within {LONGEST_VALIDITY} days after performed.")
    except InputError as error:
        error.add_note(_REMEDY)
        raise
    entries = {
        channel: Entry(
            each.role,
            Correction(each.gain, each.offset, each.uncertainty),
            each.partner,
            tuple(zip(each.asked, each.found, strict=False)),
        )
        for channel, each in table.corrections.items()
    }
    return Calibration(
        reference=table.reference,
        performed=table.performed,
        expires=table.expires,
        instruments={name: Unit(each.model, each.serial) for name, each in table.instruments.items()},
        fixture=table.fixture,
        entries=entries,
        simulated=table.simulated,
        operator=table.operator,
    )


def require_writable(path: Path) -> None:
    """So that nobody works through a calibration that cannot be kept."""
    try:
        _draft(path).write_bytes(b"")
        _draft(path).unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


def write_calibration(calibration: Calibration, path: Path) -> None:
    """Whole or not at all. A real one that was there is kept under a number, as old reports cite it."""
    draft = _draft(path)
    try:
        with draft.open("wb") as file:
            file.write(_as_toml(calibration).encode("utf-8"))
            file.flush()
            os.fsync(file.fileno())
        if path.exists() and not calibration.simulated:
            names = (path.with_name(f"{path.stem}.{number}.toml") for number in count(1))
            next(name for name in names if not name.exists()).write_bytes(path.read_bytes())
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise _unwritable(path, error) from None


def _as_toml(calibration: Calibration) -> str:
    corrections = {
        channel: {
            "role": entry.role,
            **({"partner": entry.partner} if entry.partner else {}),
            **asdict(entry.correction),
            "asked": [asked for asked, _ in entry.points],
            "found": [found for _, found in entry.points],
        }
        for channel, entry in calibration.entries.items()
    }
    return _HEADING + tomli_w.dumps(
        {
            "format": FORMAT,
            "simulated": calibration.simulated,
            "reference": calibration.reference,
            "operator": calibration.operator,
            "performed": calibration.performed,
            "expires": calibration.expires,
            "instruments": {name: asdict(unit) for name, unit in calibration.instruments.items()},
            "fixture": dict(calibration.fixture),
            "corrections": corrections,
        }
    )


def _draft(path: Path) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.tmp")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path} cannot be written: {error.strerror or error}. Keep the station file in a writable folder."
    )
