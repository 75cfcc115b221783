"""A judged run, as pandas tables."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from bench.labels import lot_folder
from bench.publish import judge_run
from bench.store import Store, UnusableStore, is_url, open_store
from reports import Language, ReportInputError, export_tables, write_reports
from userfiles import InputError


@dataclass(frozen=True, eq=False, kw_only=True)
class LotResult:
    """Made by `run_lot` and `read_lot`. Numbers are in SI units."""

    lot: str
    part: str
    run: int
    """The run's number in the store."""
    disposition: str
    """ACCEPT, REJECT or HOLD."""
    reason: str
    simulated: bool
    finished: bool
    bench_seconds: float
    measurements: pd.DataFrame = field(repr=False)
    """One row for each chip and parameter."""
    chips: pd.DataFrame = field(repr=False)
    """One row for each chip."""
    summary: pd.DataFrame = field(repr=False)
    """One row for each parameter."""
    readings: pd.DataFrame = field(repr=False)
    """Every reading, those of retests and repeats included."""
    _db: str = field(repr=False)

    def write(
        self,
        out: str | Path | None = None,
        formats: str | Iterable[str] = ("pdf", "csv"),
        language: Language = "en",
    ) -> list[Path]:
        """Write the report files, by default into results/<lot>/. Raises `OSError` if one cannot be."""
        names = [
            name.strip().lower() for name in (formats.split(",") if isinstance(formats, str) else formats)
        ]
        folder = lot_folder(self.lot) if out is None else Path(out)
        with one_input_error(), open_store(self._db, create=False) as store:
            written = write_reports(judge_run(store, self.run), folder, names, language)
        if written.failures:
            raise OSError(
                " ".join(f"Could not write {each.path}: {each.reason}." for each in written.failures)
            )
        return list(written.paths)


def load_result(store: Store, db: str | Path, run_id: int) -> LotResult:
    judgement = judge_run(store, run_id)
    record = judgement.record
    return LotResult(
        lot=record.lot,
        part=record.part,
        run=run_id,
        disposition=str(judgement.disposition),
        reason=judgement.reason.en,
        simulated=record.simulated,
        finished=record.finished,
        bench_seconds=record.bench_seconds,
        **export_tables(judgement, "en"),
        # A notebook may change its folder before it writes the report.
        _db=str(db) if is_url(str(db)) else str(Path(db).expanduser().absolute()),
    )


@contextmanager
def one_input_error() -> Iterator[None]:
    """Whatever the command line would exit with 2 for is an `InputError` here."""
    try:
        yield
    except (ReportInputError, UnusableStore) as error:
        raise InputError(str(error)) from None
