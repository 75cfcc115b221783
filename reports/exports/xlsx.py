"""The workbook: the lot's particulars, then the same tables as the CSV files."""

import math
from datetime import datetime
from io import BytesIO
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from reports.exports.plain import FORMULA_STARTS, export_tables, has_repeats
from reports.outcome import Judgement
from reports.record import Language, ReportInputError
from reports.wording import phrase, printable

_MOST_ROWS = 1_048_576
_BOLD = Font(bold=True)
_HEADER = (_BOLD, PatternFill("solid", fgColor="E4E8ED"))
_BAD = (Font(bold=True, color="9C0006"), PatternFill("solid", fgColor="FFC7CE"))
_OPEN = (Font(italic=True, color="7A4F00"), PatternFill("solid", fgColor="FFEB9C"))
_LOOKS = {"header": _HEADER, "FAIL": _BAD, "REJECT": _BAD}
_LOOKS |= dict.fromkeys(("MARGINAL", "ERROR", "UNDECIDED", "HOLD"), _OPEN)


def xlsx_file(judgement: Judgement, language: Language) -> bytes:
    sheets = export_tables(judgement, language)
    if not has_repeats(judgement):
        del sheets["readings"]
    if max(map(len, sheets.values())) >= _MOST_ROWS:
        raise ReportInputError("a sheet cannot hold so many readings; use the CSV files")
    book = Workbook(write_only=True)
    _lot_sheet(book.create_sheet("lot"), judgement, language)
    amiss = judgement.measurements[judgement.measurements["verdict"].isin(list(_LOOKS))]
    by_chip: dict[str, dict[str, str]] = {}
    for serial, name, verdict in zip(amiss["serial"], amiss["parameter"], amiss["verdict"], strict=True):
        by_chip.setdefault(serial, {})[name] = verdict
    for name, table in sheets.items():
        _table_sheet(book.create_sheet(name), table, by_chip if name == "chips" else {})
    content = BytesIO()
    book.save(content)
    return content.getvalue()


def _lot_sheet(sheet: Any, judgement: Judgement, language: Language) -> None:
    record, tally, plan = judgement.record, judgement.tally, judgement.plan
    outcome = phrase("front.outcome", passed=tally.passed, bad=tally.nonconforming, open=tally.undecided)
    facts = [
        *([("fact.source", phrase("front.simulated").say(language))] if record.simulated else []),
        ("fact.disposition", phrase(f"verdict.{judgement.disposition}").say(language)),
        ("fact.reason", judgement.reason.say(language)),
        *(("front.settle", step.say(language)) for step in judgement.to_settle),
        *(("fact.finding", finding.text.say(language)) for finding in judgement.findings),
        *((f"fact.{key}", getattr(record, key)) for key in ("part", "lot", "supplier", "date_code")),
        ("fact.lot_size", plan and plan.lot_size),
        ("fact.sample", tally.sampled),
        ("fact.outcome", outcome.say(language)),
        ("fact.rule", phrase(f"rule.{judgement.rule}").say(language)),
        *((f"fact.{key}", getattr(record, key)) for key in ("operator", "station", "started", "software")),
    ]
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 22, 100
    for key, value in facts:
        cell = _cell(sheet, value, judgement.disposition if key == "fact.disposition" else "plain")
        cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
        sheet.append([_cell(sheet, phrase(key).say(language), "header"), cell])


def _table_sheet(sheet: Any, table: pd.DataFrame, by_chip: dict[str, dict[str, str]]) -> None:
    names = [str(name) for name in table.columns]
    for place, name in enumerate(names, 1):
        width = 50 if name == "note" else max(14, len(name) + 4)
        sheet.column_dimensions[get_column_letter(place)].width = width
    sheet.freeze_panes = "A2" if names[0] == "lot" else "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(names))}{len(table) + 1}"
    sheet.append([_cell(sheet, name, "header") for name in names])
    for values in zip(*(column.tolist() for _, column in table.items()), strict=True):
        row = dict(zip(names, values, strict=True))
        marks = dict.fromkeys(("verdict", "value"), row["verdict"]) if row["verdict"] in _LOOKS else {}
        marks |= by_chip.get(row.get("serial", ""), {})
        sheet.append([_cell(sheet, value, marks.get(name, "")) for name, value in row.items()])


def _cell(sheet: Any, value: Any, look: str) -> Any:
    """A bare value where that will do, since a cell object costs several times as much."""
    if value is pd.NaT or (isinstance(value, float) and not math.isfinite(value)) or value == "":
        value = None
    elif isinstance(value, datetime):
        # A workbook's dates have no time zone.
        value = value.isoformat(sep=" ", timespec="seconds")
    elif isinstance(value, str):
        value = printable(value)
    risky = isinstance(value, str) and value.startswith((*FORMULA_STARTS, "#"))
    if not look and not risky:
        return value
    cell = WriteOnlyCell(sheet, value)
    if risky:
        # The prefix keeps it text even after someone edits the cell.
        cell.data_type, cell.quotePrefix = "s", True
    if look in _LOOKS:
        cell.font, cell.fill = _LOOKS[look]
    return cell
