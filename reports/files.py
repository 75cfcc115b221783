"""Write a lot's report files, each whole or not at all, and each whatever becomes of the others."""

import os
import secrets
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import get_args

from reports.outcome import Judgement
from reports.record import Language, ReportInputError

FORMATS = ("pdf", "csv", "xlsx", "stdf")


@dataclass(frozen=True)
class WriteFailure:
    path: Path
    reason: str
    """The cause and its cure. The caller adds the command that makes the report again."""


@dataclass(frozen=True)
class Written:
    paths: tuple[Path, ...]
    failures: tuple[WriteFailure, ...]


def write_reports(
    judgement: Judgement, folder: Path, formats: Iterable[str] = ("pdf", "csv"), language: Language = "en"
) -> Written:
    """Write lot.json and the files of each format into `folder`, which is made if need be.

    A file that cannot be written is returned among the failures, and its earlier copy is left as it was.
    """
    paths: list[Path] = []
    failures: list[WriteFailure] = []
    for name, make in _makers(judgement, Path(folder), list(formats), language).items():
        path = Path(folder) / name
        try:
            _replace(path, make())
        except OSError as error:
            failures.append(WriteFailure(path, _explain(error)))
        except ReportInputError as error:
            failures.append(WriteFailure(path, str(error)))
        except Exception as error:
            # A fault in one writer must not cost the user the other files.
            failures.append(WriteFailure(path, f"it could not be made ({type(error).__name__}: {error})"))
        else:
            paths.append(path)
    return Written(tuple(paths), tuple(failures))


def _makers(
    judgement: Judgement, folder: Path, formats: list[str], language: Language
) -> dict[str, Callable[[], bytes]]:
    """Each file's name and maker. A format's libraries are imported only when it is asked for."""
    if unknown := [name for name in formats if name not in FORMATS]:
        raise ReportInputError(f"There is no format {unknown[0]!r}. Choose from {', '.join(FORMATS)}.")
    if language not in get_args(Language):
        raise ReportInputError(f"There is no report language {language!r}. Use en or zh.")
    from reports.exports import plain

    makers: dict[str, Callable[[], bytes]] = {"lot.json": partial(plain.lot_json, judgement)}
    if "csv" in formats:
        for name, table in plain.export_tables(judgement, language).items():
            # An earlier run's readings.csv must not be left to contradict this run's files.
            needed = name != "readings" or plain.has_repeats(judgement)
            if needed or os.path.exists(folder / "readings.csv"):  # noqa: PTH110 (Path.exists can raise)
                makers[f"{name}.csv"] = partial(plain.csv_file, table)
    if "pdf" in formats:
        from reports.pdf.document import pdf_file

        makers["report.pdf"] = partial(pdf_file, judgement, language)
    if "xlsx" in formats:
        from reports.exports.xlsx import xlsx_file

        makers["report.xlsx"] = partial(xlsx_file, judgement, language)
    if "stdf" in formats:
        from reports.exports.stdf import stdf_file

        makers["lot.stdf"] = partial(stdf_file, judgement)
    return makers


def _replace(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def _explain(error: OSError) -> str:
    if isinstance(error, PermissionError):
        return "it is open in another program, such as Excel, or is read-only; close it or use another folder"
    if isinstance(error, IsADirectoryError):
        return "a folder has that name; move it or use another folder"
    if isinstance(error, FileExistsError | NotADirectoryError):
        return "a file stands where its folder should be; move it or use another folder"
    return f"{(error.strerror or str(error)).lower()}; mend that or use another folder"
