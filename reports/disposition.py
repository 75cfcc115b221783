"""Accept, reject or hold: the decision on a lot, its reason, and what would settle it."""

from collections import Counter

import pandas as pd

from reports.outcome import Tally
from reports.record import LotRecord, Words
from reports.sampling import SamplingPlan
from reports.verdicts import Disposition
from reports.wording import joined, listed, phrase

DECIDED = ("PASS", "FAIL", "MARGINAL", "INFO")
"""The verdicts of a reading that was really taken."""


_MOST_CAUSES = 5


def count_chips(record: LotRecord, chips: pd.DataFrame, plan: SamplingPlan | None) -> Tally:
    verdicts = chips["verdict"][chips["counted"]].tolist()
    return Tally(
        required=plan.n if plan else max(1, record.planned or len(chips)),
        sampled=len(verdicts),
        passed=verdicts.count("PASS"),
        nonconforming=verdicts.count("FAIL"),
        undecided=verdicts.count("UNDECIDED"),
        not_counted=len(chips) - len(verdicts),
    )


def dispose(
    record: LotRecord,
    plan: SamplingPlan | None,
    tally: Tally,
    limits: pd.DataFrame,
    chips: pd.DataFrame,
    measurements: pd.DataFrame,
) -> tuple[Disposition, Words, tuple[Words, ...]]:
    ac, re = (plan.ac, plan.re) if plan else (0, 1)
    sample = measurements[measurements["serial"].isin(chips["serial"][chips["counted"]])]
    if tally.nonconforming >= re:
        reason = phrase("reason.reject", bad=tally.nonconforming, n=tally.sampled, re=re)
        return Disposition.REJECT, joined([reason, *_causes(chips)]), ()

    obstacles: list[tuple[Words, Words]] = []
    if not record.finished:
        obstacles.append((phrase("reason.unfinished"), phrase("settle.unfinished")))
    if tally.sampled < tally.required:
        more = tally.required - tally.sampled
        reason = phrase("reason.short", n=tally.sampled, required=tally.required)
        obstacles.append((reason, phrase("settle.short", more=more, required=tally.required)))
    if tally.nonconforming + tally.undecided > ac:
        obstacles.append(_undecided(tally, ac, chips, sample))
    headline = limits.index[limits["headline"] & limits["selected"]].tolist()
    if not headline:
        obstacles.append((phrase("reason.no_headline"), phrase("settle.no_headline")))
    elif tally.sampled and (missing := _unmeasured(headline, tally, chips, sample)):
        key = "settle.unmeasured_import" if record.imported_from else "settle.unmeasured"
        names = listed(missing)
        obstacles.append((phrase("reason.unmeasured", names=names), phrase(key, names=names)))
    if obstacles:
        reasons, remedies = zip(*obstacles, strict=True)
        return Disposition.HOLD, joined(reasons), tuple(remedies)

    if tally.passed == tally.sampled:
        key = "reason.accept_one" if tally.sampled == 1 else "reason.accept_all"
        return Disposition.ACCEPT, phrase(key, n=tally.sampled), ()
    reason = phrase("reason.accept", bad=tally.nonconforming, open=tally.undecided, n=tally.sampled, ac=ac)
    return Disposition.ACCEPT, reason, ()


def _causes(chips: pd.DataFrame) -> list[Words]:
    """Sentences on what the nonconforming chips failed, commonest first."""
    counts = Counter(name for names in chips["failed"] for name in names.split())
    causes = [phrase("reason.cause", name=name, n=n) for name, n in counts.most_common(_MOST_CAUSES)]
    if len(counts) > len(causes):
        causes.append(phrase("reason.other_causes", n=len(counts) - len(causes)))
    sentences = [phrase("reason.failures", causes=listed(causes))] if causes else []
    if shorted := int((chips["contact"] == "shorted").sum()):
        sentences.append(phrase("reason.shorted", n=shorted))
    return sentences


def _undecided(tally: Tally, ac: int, chips: pd.DataFrame, sample: pd.DataFrame) -> tuple[Words, Words]:
    rows = sample[sample["serial"].isin(chips["serial"][chips["verdict"] == "UNDECIDED"])]
    key = "reason.undecided_and_bad" if tally.nonconforming else "reason.undecided"
    remedies = [
        phrase(
            remedy,
            n=open_["serial"].nunique(),
            serials=listed(open_["serial"].unique(), 4),
            names=listed(open_["parameter"].unique(), 6),
        )
        for outcome, remedy in (("MARGINAL", "settle.marginal"), ("ERROR", "settle.error"))
        if len(open_ := rows[rows["verdict"] == outcome])
    ]
    reason = phrase(key, open=tally.undecided, bad=tally.nonconforming, n=tally.sampled, ac=ac)
    return reason, joined(remedies)


def _unmeasured(headline: list[str], tally: Tally, chips: pd.DataFrame, sample: pd.DataFrame) -> list[str]:
    """Headline parameters that were taken on no chip, or passed over on chips that the sample needs."""
    taken = set(sample["parameter"][sample["verdict"].isin(DECIDED) & (sample["contact"] == "good")])
    # A dead chip may leave later parameters unmeasurable. It already counts against the lot.
    alive = sample[~sample["serial"].isin(chips["serial"][chips["verdict"] == "FAIL"])]
    gaps = alive["parameter"][alive["verdict"] == "NOT_MEASURED"].value_counts()
    spare = max(0, tally.sampled - tally.required)
    return [name for name in headline if name not in taken or gaps.get(name, 0) > spare]
