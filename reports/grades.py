"""Wrong grade on the reel: whether chips that fail as the ordered part would pass as another."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reports.record import Grade, LotRecord

_MOST = 0.8
"""A reel of another grade has its own few bad chips."""
_FEWEST_MIXED = 2
_SLEEP = "SLEEP_MODE"


@dataclass(frozen=True)
class GradeMatch:
    names: tuple[str, ...]
    """The grades that fit best. There are several when the readings cannot tell them apart."""
    fitting: int
    out_of: int
    whole_lot: bool
    """False when only the failing chips fit, as on a mixed reel."""
    behaves: bool = True
    """False when the readings fit, but the chips do not sleep or wake as that grade should."""


def match_grade(record: LotRecord, chips: pd.DataFrame, measurements: pd.DataFrame) -> GradeMatch | None:
    if match := _best_match(record, chips, measurements):
        return match
    # A lot that fails on sleep alone would fit its neighbours' limits for no better reason than overlap.
    if chips["failed"].isin(["", _SLEEP]).all():
        return None
    match = _best_match(record, chips, measurements[measurements["parameter"] != _SLEEP])
    return replace(match, behaves=False) if match and match.whole_lot else None


def _best_match(record: LotRecord, chips: pd.DataFrame, measurements: pd.DataFrame) -> GradeMatch | None:
    tested = chips[chips["counted"] & (chips["contact"] == "good")]
    failing = set(tested["serial"][tested["verdict"] == "FAIL"])
    if not failing:
        return None
    everyone = set(tested["serial"])
    passing = everyone - failing
    ordered = record.grade or next((each for each in record.other_grades if each.name == record.part), None)
    rows = measurements[measurements["serial"].isin(everyone)]
    whole: dict[str, int] = {}
    mixed: dict[str, int] = {}
    for grade in record.other_grades:
        if grade.name == record.part or (ordered and grade.cells != ordered.cells):
            continue
        fits = everyone - set(rows["serial"][_contradictions(rows, grade, ordered)])
        # Neighbouring grades overlap, so a lot's tail fitting one is no sign of anything.
        if len(failing) >= len(passing) and len(fits) >= _MOST * len(everyone):
            whole[grade.name] = len(fits)
        elif len(fits & failing) >= max(_FEWEST_MIXED, _MOST * len(failing)) and not fits & passing:
            mixed[grade.name] = len(fits)
    found = whole or mixed
    if not found:
        return None
    best = max(found.values())
    names = tuple(name for name, count in found.items() if count == best)
    return GradeMatch(names, best, len(everyone) if whole else len(failing), bool(whole))


def _contradictions(rows: pd.DataFrame, grade: Grade, ordered: Grade | None) -> "pd.Series[bool]":
    """The readings that a chip of this grade could not have given."""
    bounds = pd.DataFrame(list(grade.limits.values()), list(grade.limits), ["min", "max"], dtype=float)
    low, high = (rows["parameter"].map(bounds[side]) for side in ("min", "max"))
    blur = np.nan_to_num(rows["uncertainty"]) + rows["value"].abs() * 1e-12
    outside = (rows["value"] + blur < low) | (rows["value"] - blur > high)
    foreign = ~rows["parameter"].isin(bounds.index) & (rows["min"].notna() | rows["max"].notna())
    wrong: pd.Series[bool] = ((outside | foreign) & (rows["status"] == "measured")) | (
        rows["status"] == "failed"
    )
    if ordered and (grade.sleeps, grade.self_recovers) != (ordered.sleeps, ordered.self_recovers):
        return wrong.where(rows["parameter"] != _SLEEP, rows["status"] == "passed")
    return wrong
