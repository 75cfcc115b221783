"""Finding an over-current threshold on the height of single pulses, and allowing for a warm FET."""

from functools import partial

from procedures.datasheets import Text
from procedures.expectations import expect
from procedures.heating import MODEL_ERROR, RON_PER_KELVIN
from procedures.methods.common import (
    COARSE_RESOLUTION,
    CURRENT_RESOLUTION,
    RESOLUTION,
    Threshold,
    amount,
    conclude,
    require_found,
)
from procedures.methods.stages import (
    LEAST_SENSE,
    Stage,
    faster_than,
    furthest,
    is_own_trip,
    longest,
    nominal_width,
    scout,
    shoot_slower,
    window,
)
from procedures.results import ChipFault
from procedures.rig.context import not_delivered
from procedures.rig.power import HOLDING_CURRENT
from procedures.rig.pulses import METERED_WIDTH, ZERO_ERROR, Shot, fet_ohms, meter_pulse, shoot
from procedures.rig.rig import Rig
from procedures.rig.sense import PulsedSense
from procedures.search import Hunt, Search, Sweep
from procedures.uncertainty import Estimate, within

# A metered pulse stays this far under the threshold, since a trip would overload the meter.
_METERED_SHARE = 0.95
# Past this share, it is worth two more pulses to learn when in a pulse the warming counts.
_MUCH_WARMING = 0.025


def find_by_pulses(rig: Rig, stage: Stage, note: Text) -> Threshold:
    """Search on the height of pulses that outlast this stage's delay, but not a slower stage's."""
    first = scout(rig, stage)
    assert first.trip_after is not None
    own, most = is_own_trip(rig.part, stage, first), longest(rig, stage, first.level)
    whole = width = min(max(nominal_width(rig, stage, first.level), 1.3 * first.trip_after), most)
    shortens = stage.in_amperes and rig.search is Search.FAST
    if shortens and own:
        width = min(_just_long_enough(first), whole)
    hunt, shots = _search(rig, stage, width)
    if hunt.found and width < whole and _were_too_short(rig, stage, hunt, whole):
        width, own = whole, False
        hunt, shots = _search(rig, stage, width)
    require_found(hunt)

    took = first.trip_after
    if not own or (stage.in_amperes and faster_than(rig.part, stage)):
        warming = RON_PER_KELVIN * _rise(rig, hunt, width) if rig.power else 0
        clear = shoot(rig, min(hunt.level * (1.02 + warming), first.level), whole, stage.gate)
        took = clear.trip_after or took
        _require_own_stage(rig, stage, clear, whole)
        if shortens and not own and clear.trip and (short := _just_long_enough(clear)) < 0.8 * width:
            # Only now is this stage's own delay known.
            width, (hunt, shots) = short, _search(rig, stage, short)
            require_found(hunt)
    starts_early = None if stage.delay == "TSHORT" else False
    if shortens and starts_early is None and RON_PER_KELVIN * _rise(rig, hunt, width) > _MUCH_WARMING:
        clear = shoot(rig, min(1.15 * hunt.level, furthest(rig, stage, whole)), whole, stage.gate)
        starts_early, took = _timer_starts_early(rig, stage, clear, hunt.level), clear.trip_after or took
        if (short := _just_long_enough(clear)) < 0.9 * width:
            width, (hunt, shots) = short, _search(rig, stage, short)
            require_found(hunt)
    rig.chip.hints[stage.delay] = took
    if rig.power is None:
        return conclude(hunt, hunt.estimate(partial(_sense_level, rig)), note)

    # A chip trips if it is past its threshold one delay before the pulse ends, so that warmth counts.
    # A short timer that started early needs it only at the very end.
    earlier = (shots[hunt.switching_level].warmth + shots[hunt.quiet_level].warmth) / 2
    late, early = width - took, width - first.ramp * hunt.level / first.level
    moments = {None: (late, early), False: (late, late), True: (early, early)}[starts_early]
    rises = [earlier + _rise(rig, hunt, at) for at in moments]
    if stage.in_amperes:
        return conclude(hunt, _amperes(rig, hunt, *rises), note)
    volts = _fet_volts(rig, hunt, rises[0])
    return Threshold(hunt.level, volts, hunt.evidence("V", volts.value / hunt.level), note)


def _just_long_enough(tripped: Shot) -> float:
    """A trip in amperes moves as the FET warms, so its pulses are kept as short as this chip allows."""
    return 1.05 * (tripped.trip_after or tripped.width) + 0.15 * tripped.ramp + 10 * tripped.interval


def _timer_starts_early(rig: Rig, stage: Stage, shot: Shot, level: float) -> bool | None:
    """A timer that starts at this threshold trips as long after it on a slower edge. None if unclear."""
    if shot.trip is None or not shot.edge_is_resolved:
        return None
    slow = shoot_slower(rig, stage, shot)
    if slow.trip is None or slow.ramp < 1.3 * shot.ramp:
        return None
    after = slow.trip - slow.passes(level)
    return after < 0.1 * slow.ramp or shot.trip - shot.passes(level) - after > 0.25 * (slow.ramp - shot.ramp)


def _search(rig: Rig, stage: Stage, width: float) -> tuple[Hunt, dict[float, Shot]]:
    """The finished search, and its pulses by level."""
    shots: dict[float, Shot] = {}

    def attempt(level: float) -> tuple[bool, None]:
        shots[level] = shoot(rig, level, width, stage.gate)
        return shots[level].trip is not None, None

    hunt = rig.hunt(_sweep(rig, stage, width))
    hunt.run(attempt)
    return hunt, shots


def _were_too_short(rig: Rig, stage: Stage, hunt: Hunt, whole: float) -> bool:
    """They were if the chip is slower near its threshold, or if the first trip was a faster stage's."""
    warming = RON_PER_KELVIN * _rise(rig, hunt, whole)
    below = round(hunt.quiet_level * (1 - CURRENT_RESOLUTION - 1.5 * warming), 3)
    return shoot(rig, below, whole, stage.gate).trip is not None


def _rise(rig: Rig, hunt: Hunt, seconds: float) -> float:
    """The kelvin that the tripping current adds to the FETs in that time."""
    return rig.chip.heating.rise(hunt.level**2 * fet_ohms(rig), seconds)


def _require_own_stage(rig: Rig, stage: Stage, shot: Shot, width: float) -> None:
    """Stages in amperes have overlapping limits, so the next one's current could pass for this one's."""
    faster = faster_than(rig.part, stage)
    if stage.in_amperes and faster and (shot.trip_after or width) < expect(rig.part, faster.delay).high:
        longest_pulse, level = amount(width, "s"), amount(shot.level, "A")
        raise ChipFault(
            f"This stage did not trip within {longest_pulse}. That at {level} has the next stage's delay.",
            f"本级在 {longest_pulse} 内未动作；{level} 时的动作具有下一级的延时。",
            shot.evidence(),
        )


def _sweep(rig: Rig, stage: Stage, width: float) -> Sweep:
    stated = window(rig, stage)
    if rig.power:
        wanted = CURRENT_RESOLUTION * stated.centre if stage.in_amperes else RESOLUTION / fet_ohms(rig)
        resolution = rig.power.load.spec.resolution
        step, least = (
            max(round(wanted / resolution), 1) * resolution,
            max(0.2 * stated.low, 4 * HOLDING_CURRENT),
        )
    else:
        assert rig.sense
        step, least = rig.sense.step(COARSE_RESOLUTION if stage.slower else RESOLUTION), LEAST_SENSE
    if stage.slower:
        least = rig.chip.hints[f"{stage.slower.threshold} level"]
    return Sweep(stage.threshold, "A" if rig.power else "V", stated, step, least, furthest(rig, stage, width))


def _sense_level(rig: Rig, level: float) -> Estimate:
    assert isinstance(rig.sense, PulsedSense)
    if not rig.setup.sense_meter:
        return rig.sense.unmetered_pulse(level)
    return _plausible(rig, meter_pulse(rig, level)[0], level)


def _plausible(rig: Rig, metered: Estimate, expected: float) -> Estimate:
    if abs(metered.value - expected) > 0.1 * abs(expected) + ZERO_ERROR:
        raise not_delivered("The sense meter", expected, metered.value, rig.setup.pulser)
    return metered


def _amperes(rig: Rig, hunt: Hunt, least_rise: float, most_rise: float) -> Estimate:
    """A warm FET trips early, unless the chip compensates. No datasheet says, so half is corrected."""
    assert rig.power
    accuracy = rig.power.load.spec.accuracy
    current = hunt.estimate(lambda level: Estimate(level, {"load": within(accuracy.at(level))}))
    half = current.value * RON_PER_KELVIN * (least_rise + most_rise) / 4
    most = current.value * RON_PER_KELVIN * most_rise * (1 + MODEL_ERROR / 2)
    return current.plus(half, {"self-heating": within(most - half)})


def _fet_volts(rig: Rig, hunt: Hunt, rise: float) -> Estimate:
    """The VM that the tripping current makes, from a slightly lower pulse on the meter."""
    assert rig.power
    ohms, level = fet_ohms(rig), round(_METERED_SHARE * hunt.quiet_level, 3)
    metered, earlier = meter_pulse(rig, level, ohms)
    volts = _plausible(rig, metered, rig.power.sign * level * ohms).times(hunt.level / level)
    warmer = rise - earlier - rig.chip.heating.rise(level**2 * ohms, METERED_WIDTH / 2)
    shift = volts.value * RON_PER_KELVIN * warmer
    terms = {
        "search step": within(ohms * hunt.sweep.step / 2),
        "self-heating": within(volts.value * RON_PER_KELVIN * MODEL_ERROR * max(abs(warmer), rise)),
        "load": within(ohms * (1 - _METERED_SHARE) * rig.power.load.spec.accuracy.offset),
    }
    return volts.plus(shift, terms)
