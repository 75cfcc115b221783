"""The over-current thresholds: VDIP, VSHORT, VCIP, and the trips in amperes."""

from procedures.datasheets import Row, Text
from procedures.expectations import conditions, expect, nominal_wait
from procedures.methods.common import (
    RESOLUTION,
    Threshold,
    conclude,
    condition_note,
    never_switched,
    require_found,
)
from procedures.methods.overcurrent_pulses import find_by_pulses
from procedures.methods.stages import (
    LEAST_SENSE,
    Stage,
    faster_than,
    scout,
    stage_of,
)
from procedures.results import Reading
from procedures.rig.rig import Rig
from procedures.rig.sense import PulsedSense
from procedures.search import Sweep
from procedures.uncertainty import Estimate


def trip_threshold(rig: Rig, row: Row) -> Reading:
    stage = stage_of(rig.part, row.base)
    assert stage
    return threshold(rig, stage).reading(row)


def threshold(rig: Rig, stage: Stage) -> Threshold:
    """It also leaves a hint of the stage's delay."""

    def find() -> Threshold:
        if stage.slower:
            threshold(rig, stage.slower)
        wanted = conditions(rig.part, stage.threshold).cell
        note = condition_note(rig.begin(wanted, pulsing=True), wanted, rig.home)
        # Negative pulses need the bias moved for each, which is no quicker than a steady level.
        pulsed = rig.power or (stage.sign > 0 and _can_pulse(rig, stage))
        found = (find_by_pulses if pulsed else _find_by_levels)(rig, stage, note)
        rig.chip.hints[stage.threshold] = found.estimate.value
        rig.chip.hints[f"{stage.threshold} level"] = found.level
        return found

    return rig.chip.once(stage.threshold, find)


def clear_levels(rig: Rig, stage: Stage) -> tuple[float, float]:
    """Levels that are past a stage's threshold from the start of a pulse: well past, and just past.

    The first may reach a faster stage, unless they are in amperes. Those lie close, and warming can bring
    the faster one on late enough to pass for the slower, so it is kept well clear.
    """
    found = threshold(rig, stage)
    just = 1.015 * (found.estimate.value + found.estimate.expanded if stage.in_amperes else found.level)
    if stage.in_amperes and (faster := faster_than(rig.part, stage)):
        return max(min(1.2 * just, 0.9 * rig.chip.hints.get(faster.threshold, 0.0)), just), just
    return 1.2 * just, just


def latching_level(rig: Rig, stage: Stage) -> float:
    """A level that stays past the threshold even once the tripped chip pulls its sense pin down."""
    divider = 1 + rig.context.fixture.sense_resistor / expect(rig.part, "RVMS").low
    return 1.25 * divider * threshold(rig, stage).level


def _can_pulse(rig: Rig, stage: Stage) -> bool:
    return bool(isinstance(rig.sense, PulsedSense) and rig.setup.sense_probe and stage.gate.probe(rig.setup))


def _find_by_levels(rig: Rig, stage: Stage, note: Text) -> Threshold:
    """Nothing trips below a first stage, so it can be found with steady levels, each read on the meter."""
    sense, stated = rig.sense, expect(rig.part, stage.threshold)
    assert sense
    took = _time_to_trip(rig, stage)
    wait = max(nominal_wait(rig.part, stage.delay), 1.15 * took)
    rig.chip.hints[stage.delay] = took

    def attempt(level: float) -> tuple[bool, Estimate | None]:
        rig.disturb()
        # A tripped chip's own pull-down can take the pin back under the threshold, so that it chatters.
        went_off = rig.switches.watch(stage.gate) if stage.sign > 0 else None
        sense.hold(level)
        measured = sense.read()
        rig.timeline.settle(wait)
        if tripped := (went_off and went_off(wait)) or not rig.switches.is_on(stage.gate):
            rig.restore(stage.gate)
        return tripped, measured

    rig.restore()
    step = sense.step(stage.sign * RESOLUTION)
    hunt = rig.hunt(
        Sweep(stage.threshold, "V", stated, step, stage.sign * LEAST_SENSE, sense.reach(stage.sign))
    )
    hunt.run(attempt)
    require_found(hunt)
    return conclude(hunt, hunt.estimate(sense.unmetered), note)


def _time_to_trip(rig: Rig, stage: Stage) -> float:
    nominal, stated = nominal_wait(rig.part, stage.delay), expect(rig.part, stage.threshold)
    if _can_pulse(rig, stage):
        shot = scout(rig, stage)
        return shot.trip_after or nominal
    assert rig.sense
    reach = rig.sense.reach(stage.sign)
    for level in (stage.sign * min(2 * abs(stated.centre), abs(reach)), reach):
        rig.disturb()
        rig.sense.hold(level)
        if (took := rig.poll(stage.gate, 20 * nominal)) is not None:
            return took
    raise never_switched(reach, "V", stated, stage.sign > 0)
