"""Put the sections together and have Typst set them. All text reaches Typst as data, never as markup."""

import json
from datetime import UTC, datetime
from importlib import resources
from typing import Any

import typst

from reports.outcome import Judgement
from reports.pdf.appendix import appendix
from reports.pdf.chips import failing_chips, retests
from reports.pdf.context import Report
from reports.pdf.front import all_findings, front_page
from reports.pdf.glyphs import FONT_FILE, breakable, drawable
from reports.pdf.results import results
from reports.pdf.sampling import sampling
from reports.pdf.statistics import distributions, history, statistics
from reports.pdf.traceability import traceability
from reports.record import Language
from reports.wording import shortened

_SECTIONS = (
    *(front_page, all_findings, results, sampling, failing_chips, retests),
    *(statistics, history, distributions, traceability, appendix),
)


def pdf_file(judgement: Judgement, language: Language) -> bytes:
    report, record = Report(judgement, language), judgement.record
    say = report.say
    stamps = {"page.simulated": record.simulated, "page.unfinished": not record.finished}
    name = say("page.name", part=shortened(record.part, 20), lot=shortened(record.lot, 24))
    content = {
        "language": language,
        "title": f"{say('front.title')} · {name}",
        "name": name,
        "disposition": report.verdict(judgement.disposition),
        "stamps": [say(key) for key, applies in stamps.items() if applies],
        "footer": f"Tripbench {record.software}",
        "page": say("page.number", page="|", pages="|").split("|"),
        "blocks": [block for section in _SECTIONS for block in section(report)],
    }
    # Without the computer's own fonts, a report looks the same wherever it is made.
    fonts = typst.Fonts(include_system_fonts=False, font_paths=[FONT_FILE.parent])
    template = resources.files(__package__).joinpath("report.typ").read_bytes()
    compiler = typst.Compiler(template, font_paths=fonts, sys_inputs={"report": json.dumps(_safe(content))})
    made = record.ended or record.started or datetime.now(UTC)
    # PDF/A is the form for archives, and makes a missing glyph an error instead of a blank.
    pdf = compiler.compile(
        format="pdf", pdf_standards="a-2b", pdf_tags=False, timestamp=int(made.timestamp())
    )
    assert isinstance(pdf, bytes)
    return pdf


def _safe(content: Any) -> Any:
    if isinstance(content, str):
        return breakable(drawable(content))
    if isinstance(content, list):
        return [_safe(each) for each in content]
    if isinstance(content, dict):
        return {key: each if key == "svg" else _safe(each) for key, each in content.items()}
    return content
