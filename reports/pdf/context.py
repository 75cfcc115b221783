"""What every section of the PDF draws on: the judgement, the language, and each parameter's series."""

import math
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from reports.charts.series import Series
from reports.outcome import Judgement
from reports.pdf.blocks import Block, Cell, styled
from reports.quantities import MISSING, Scale, scale_for
from reports.record import Language, Words
from reports.statistics.capability import Values
from reports.verdicts import DecisionRule
from reports.wording import phrase, title


class Report:
    def __init__(self, judgement: Judgement, language: Language) -> None:
        self.judgement, self.record = judgement, judgement.record
        self.language: Language = language
        summary = {row["parameter"]: row for row in judgement.summary.to_dict("records")}
        self.series = {
            str(name): self._series(str(name), limit, summary.get(name, {}))
            for name, limit in judgement.limits.to_dict("index").items()
        }
        self.measured = [series for series in self.series.values() if len(series.values)]

    def say(self, key: str, /, **values: object) -> str:
        return phrase(key, **values).say(self.language)

    def tell(self, words: Words) -> str:
        return words.say(self.language)

    def columns(self, *layouts: str) -> list[tuple[Cell, str]]:
        """Table columns from words such as `serial<` and `note<3`: a header's key, then its layout."""
        keys = [layout.rstrip("<>.0123456789") for layout in layouts]
        return [
            (self.say(f"column.{key}"), each[len(key) :]) for key, each in zip(keys, layouts, strict=True)
        ]

    def verdict(self, verdict: str) -> Block:
        return styled(self.say(f"verdict.{verdict}"), verdict)

    def note(self, row: dict[Any, Any]) -> str:
        return self.tell(Words(str(row["note"]), str(row["note_zh"])))

    def reading(self, row: dict[Any, Any]) -> str:
        """One reading with its uncertainty and unit, such as "4.3312 ± 0.0012 V"."""
        series, value, uncertainty = self.series[row["parameter"]], row["value"], row["uncertainty"]
        if math.isnan(value):
            return MISSING
        if not 0 < uncertainty < math.inf:
            return f"{series.reading(value)} {series.scale.unit}"
        scale = series.scale.rounded_to(uncertainty)
        return f"{scale.against(value, series.limits)} ± {scale.spread(uncertainty)} {scale.unit}"

    def limits(self, series: Series) -> str:
        return self.between(series.limit(series.low), series.limit(series.high), series.scale.unit)

    def between(self, low: str, high: str, unit: str) -> str:
        if low == MISSING:
            return MISSING if high == MISSING else f"≤ {high} {unit}"
        return (
            f"≥ {low} {unit}" if high == MISSING else self.say("results.range", low=low, high=high, unit=unit)
        )

    def _series(self, name: str, limit: dict[Any, Any], figures: dict[Any, Any]) -> Series:
        rows = self.judgement.measurements
        rows = rows[(rows["parameter"] == name) & (rows["status"] == "measured") & rows["value"].notna()]
        values, uncertainty = rows["value"].to_numpy(float), figures.get("uncertainty", math.nan)
        guarded = self.judgement.rule is DecisionRule.GUARDED and 0 < uncertainty < math.inf
        return Series(
            name=name,
            symbol=limit["symbol"],
            title=self.tell(title(name, limit["base"])),
            unit=limit["unit"],
            scale=_scale(limit, values, uncertainty),
            low=limit["min"],
            typ=limit["typ"],
            high=limit["max"],
            guard=uncertainty if guarded else 0.0,
            values=values,
            verdicts=rows["verdict"].to_numpy(object),
            figures=figures,
        )


def moment(time: datetime | None) -> str:
    if time is None:
        return ""
    offset = time.strftime("%z")
    zone = offset and (" UTC" if offset[1:] == "0000" else f" UTC{offset[:3]}:{offset[3:5]}")
    return f"{time:%Y-%m-%d %H:%M}{zone}"


def _scale(limit: dict[Any, Any], values: Values, uncertainty: float) -> Scale:
    """In the unit that suits the datasheet's figures, so that it is the same in every lot's report."""
    sizes = [limit["typ"], limit["max"], limit["min"], np.abs(values).max(initial=0.0)]
    scale = scale_for(limit["unit"], next((size for size in sizes if abs(size) > 0), 0.0), uncertainty)
    if uncertainty > 0:
        return scale
    # Readings with no uncertainty keep one more digit, if they came with it.
    shown = np.round(values / scale.factor, scale.decimals) * scale.factor
    return (
        scale
        if np.allclose(shown, values, rtol=1e-9, atol=0)
        else replace(scale, decimals=scale.decimals + 1)
    )
