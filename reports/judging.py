"""Judge one run of a lot."""

from dataclasses import replace

from reports.disposition import count_chips, dispose
from reports.findings import collect_findings
from reports.grades import match_grade
from reports.outcome import Judgement
from reports.record import LotRecord
from reports.sampling import SamplingPlan
from reports.statistics.history import comparable_lots, find_shifts
from reports.statistics.summary import summarise
from reports.tables import chips_table, judge_readings, limits_table
from reports.verdicts import DecisionRule, decision_rule


def judge(record: LotRecord, rule: str = DecisionRule.GUARDED, plan: SamplingPlan | None = None) -> Judgement:
    """Give every reading and chip its verdict, and the lot its disposition.

    Without a `plan`, the sample is the count that the run set out to test, and one failure rejects the lot.
    """
    rule = decision_rule(rule)
    limits = limits_table(record)
    readings, attempts = judge_readings(record, limits, rule)
    measurements = readings[readings["judged"]].reset_index(drop=True)
    summary, outlier = summarise(measurements, limits)
    measurements["outlier"] = outlier
    chips = chips_table(attempts, measurements, limits)
    tally = count_chips(record, chips, plan)
    disposition, reason, to_settle = dispose(record, plan, tally, limits, chips, measurements)
    history = comparable_lots(record)
    match = match_grade(record, chips, measurements)
    judgement = Judgement(
        record=record,
        rule=rule,
        plan=plan,
        disposition=disposition,
        reason=reason,
        to_settle=to_settle,
        tally=tally,
        findings=(),
        wrong_grade=match.names if match and match.whole_lot and match.behaves else (),
        shifts=find_shifts(summary, history),
        limits=limits,
        readings=readings,
        attempts=attempts,
        measurements=measurements,
        chips=chips,
        summary=summary,
        history=history,
    )
    return replace(judgement, findings=collect_findings(judgement, match))
