"""Each failing or undecided chip with its evidence, and the chips that were retested or made no contact."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from reports.charts.evidence import evidence_chart
from reports.pdf.blocks import WIDTH, Block, Cell, gallery, heading, inline, note, paragraph, styled, table
from reports.pdf.context import Report
from reports.quantities import MISSING
from reports.wording import listed, shortened

Row = dict[Any, Any]

OPEN = ("FAIL", "MARGINAL", "ERROR")
MOST_ROWS = 400
MOST_CHARTS = 96
"""Both are shared out among the chips, and exceeded where that is needed to give each chip one."""
MOST_CHIPS = 2000
"""The largest sample of any plan in the tables."""
_LONGEST_SERIAL = 40
_LONGEST_NOTE = 400


def failing_chips(report: Report) -> list[Block]:
    chips, say = report.judgement.chips, report.say
    chips = chips[(chips["verdict"] != "PASS") & chips["counted"]]
    blocks = [heading(say("section.failing"))]
    if chips.empty:
        return [*blocks, paragraph(say("chips.none"))] if report.judgement.tally.sampled else []
    if len(chips) > MOST_CHIPS:
        blocks.append(note(say("chips.first_only", n=MOST_CHIPS, total=len(chips)), leads=True))
    chips = chips.sort_values("verdict", kind="stable").head(MOST_CHIPS)
    rows = report.judgement.measurements
    rows = rows[rows["serial"].isin(chips["serial"])]
    readings = _by_chip(rows[rows["verdict"].isin(OPEN) & (rows["contact"] == "good")])
    ordered = chips[["serial", "verdict", "contact"]].to_dict("records")
    share = _share([len(each) for each in readings.values()], MOST_ROWS)
    lines = [
        line for chip in ordered for line in _lines(report, chip, readings.get(chip["serial"], []), share)
    ]
    layouts = "serial<1 chip_verdict< parameter< reading> limits> verdict< note<2.6"
    blocks.append(table(report.columns(*layouts.split()), lines))
    return blocks + _evidence(report, [readings.get(chip["serial"], []) for chip in ordered])


def retests(report: Report) -> list[Block]:
    attempts, readings, say = report.judgement.attempts, report.judgement.readings, report.say
    attempts = attempts[attempts["serial"].duplicated(keep=False) | ~attempts["counted"]]
    if attempts.empty:
        return []
    readings = readings[readings["serial"].isin(attempts["serial"]) & readings["worst"]]
    readings = readings[readings["contact"] == "good"]
    # Whatever was amiss in one attempt is shown in all of them, so that they can be compared.
    amiss = readings[readings["verdict"].isin(OPEN)][["serial", "parameter"]].drop_duplicates()
    shown: dict[tuple[str, int], list[str]] = {}
    for row in readings.merge(amiss).to_dict("records"):
        value = "" if report.reading(row) == MISSING else f" {report.reading(row)}"
        text = f"{row['parameter']}{value} {say('verdict.' + row['verdict'])}"
        shown.setdefault((row["serial"], row["attempt"]), []).append(text)
    lines: list[list[Cell]] = []
    for row in attempts.to_dict("records"):
        details: list[Any] = shown.get((row["serial"], row["attempt"]), [])
        details = details if len(details) <= 4 else [*details[:3], say("chips.more", n=len(details) - 3)]
        if row["contact"] != "good":
            details = [say(f"contact.{row['contact']}")]
        elif not row["counted"]:
            details = [*details, say("chips.incomplete")]
        use = "superseded" if not row["judged"] else "judged" if row["counted"] else "not_counted"
        serial = shortened(row["serial"], _LONGEST_SERIAL)
        lines.append(
            [serial, str(row["attempt"]), report.verdict(row["verdict"]), details, say(f"chips.{use}")]
        )
    columns = report.columns("serial<1", "attempt>", "chip_verdict<", "details<3", "use<")
    return [heading(say("section.retests")), note(say("chips.retest_key"), leads=True), table(columns, lines)]


def _by_chip(rows: pd.DataFrame) -> dict[str, list[Row]]:
    """Worst first. A dead chip fails many parameters for one reason; the first has the rest as `alike`."""
    readings: dict[str, list[Row]] = {}
    firsts: dict[tuple[str, str, str], Row] = {}
    for row in sorted(rows.to_dict("records"), key=lambda row: OPEN.index(row["verdict"])):
        row["alike"], first = [], row
        if math.isnan(row["value"]) and row["note"]:
            first = firsts.setdefault((row["serial"], row["verdict"], row["note"]), row)
        if first is row:
            readings.setdefault(row["serial"], []).append(row)
        else:
            first["alike"].append(row["parameter"])
    return readings


def _share(wanted: list[int], budget: int) -> int:
    """The most that any one chip may have, for all of them together to keep within the budget."""
    fits = (
        most for most in range(max(wanted, default=1), 1, -1) if sum(min(n, most) for n in wanted) <= budget
    )
    return next(fits, 1)


def _lines(report: Report, chip: Row, readings: list[Row], share: int) -> list[list[Cell]]:
    serial = shortened(chip["serial"], _LONGEST_SERIAL)
    first: list[Cell] = [styled(serial, "strong"), report.verdict(chip["verdict"])]
    again: list[Cell] = [styled(serial, "muted"), ""]
    if not readings:
        return [[*first, MISSING, MISSING, MISSING, MISSING, report.say(f"contact.{chip['contact']}")]]
    lines: list[list[Cell]] = []
    for place, row in enumerate(readings[:share], 1):
        notes = [shortened(report.note(row), _LONGEST_NOTE)]
        if row["alike"]:
            notes.append(report.say("chips.alike", names=listed(row["alike"])))
        if place == share < len(readings):
            others = listed([each["parameter"] for each in readings[share:]], 8)
            notes.append(report.say("chips.also", names=others))
        figures = [report.reading(row), report.limits(report.series[row["parameter"]])]
        cells: list[Cell] = [
            row["parameter"],
            *figures,
            report.verdict(row["verdict"]),
            list(filter(None, notes)),
        ]
        lines.append((first if place == 1 else again) + cells)
    return lines


def _load(report: Report, row: Row) -> Mapping[str, Any] | None:
    if isinstance(row["evidence"], Mapping):
        return row["evidence"]
    load = report.record.load_evidence
    return load(row["serial"], row["attempt"], row["trial"], row["parameter"]) if load else None


def _evidence(report: Report, by_chip: list[list[Row]]) -> list[Block]:
    say, wanted = report.say, [len(rows) for rows in by_chip]
    share, across = _share(wanted, MOST_CHARTS), 2 if sum(wanted) <= 12 else 3
    figures: list[tuple[Cell, Block]] = []
    passed_over = False
    for rows in by_chip:
        drawn = 0
        for row in rows:
            if drawn == share:
                passed_over = True
                break
            series, evidence = report.series[row["parameter"]], _load(report, row)
            if chart := evidence_chart(evidence or {}, series, row["value"], say, WIDTH / across - 8):
                name = f"{shortened(row['serial'], 54 // across)} · {series.name}  "
                value = report.reading(row).replace(MISSING, say("chips.no_value"))
                figures.append(
                    ([inline(styled(name, "strong"), report.verdict(row["verdict"])), value], chart)
                )
                drawn += 1
    if not figures:
        return [note(say("chips.no_evidence"))] if any(wanted) else []
    key = say("chips.evidence_key") + (say("chips.some_evidence", n=share) if passed_over else "")
    return [heading(say("section.evidence"), 2), note(key, leads=True), *gallery(figures, across)]
