"""Freeze a part's limits for a run, and tell whether a stopped run may go on with today's."""

from collections.abc import Collection, Iterator

from bench.store.records import ParameterLimits, PartRecord, RunHeader, StoredRun
from procedures.datasheets import Part, Row, limits_at
from userfiles import InputError, format_quantity, quote

_MOST_SHOWN = 6


def part_record(
    part: Part, temperature: float | None = None, selected: Collection[str] | None = None
) -> PartRecord:
    """The part's limits at `temperature`. `selected` names the rows to be measured; by default, all."""

    def frozen(row: Row) -> ParameterLimits:
        limits = row.limits if temperature is None else limits_at(row, temperature)
        chosen = selected is None or row.name in selected
        return ParameterLimits(
            row.name, row.base, row.symbol, row.unit, limits.min, limits.typ, limits.max, row.headline, chosen
        )

    return PartRecord(
        name=part.name,
        limits=tuple(map(frozen, part.rows.values())),
        family=part.family,
        description=part.description,
        cells=part.cells,
        sleeps=part.behaviour.sleeps,
        self_recovers=part.behaviour.self_recovers,
        rulings=part.rulings,
    )


def check_resumable(run: StoredRun, header: RunHeader) -> None:
    """Refuse to continue `run` under a header whose readings could not be judged together with its own.

    The part, its limits, the selected parameters, the temperature, the number of repeats and whether the
    bench is simulated must be as they were.
    """
    differences = list(_differences(run.header, header))
    if len(differences) > _MOST_SHOWN:
        differences[_MOST_SHOWN:] = [f"and {len(differences) - _MOST_SHOWN} more"]
    if differences:
        raise InputError(
            f"Run {run.id} of lot {quote(run.header.lot)} cannot be resumed: {'; '.join(differences)}. "
            "Resume it as it was started, or leave out --resume to start a new run."
        )


def _differences(old: RunHeader, new: RunHeader) -> Iterator[str]:
    if old.part.name != new.part.name:
        yield f"its part was {old.part.name}, not {new.part.name}"
        return
    if old.simulated != new.simulated:
        yield "it was simulated, and this bench is real" if old.simulated else "it was real, not simulated"
    if old.repeat != new.repeat:
        yield f"--repeat was {old.repeat}, not {new.repeat}"
    if old.temperature != new.temperature:
        yield f"the temperature was {_shown(old.temperature, 'degC')}, not {_shown(new.temperature, 'degC')}"
        return
    before = {row.parameter: row for row in old.part.limits}
    after = {row.parameter: row for row in new.part.limits}
    yield from (f"{name} is no longer in the part file" for name in before if name not in after)
    for name, row in after.items():
        if name not in before:
            yield f"{name} is new in the part file"
            continue
        for bound in ("min", "typ", "max"):
            was, now = getattr(before[name], bound), getattr(row, bound)
            if was != now:
                yield f"{name} {bound} was {_shown(was, row.unit)} and is now {_shown(now, row.unit)}"
        if before[name].selected != row.selected:
            yield f"{name} was left out" if row.selected else f"{name} was selected and is now left out"


def _shown(value: float | None, unit: str) -> str:
    return "not given" if value is None else format_quantity(value, unit, digits=12)
