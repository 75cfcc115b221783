"""Whether a stored calibration describes the bench as it is today."""

import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta

from bench.calibration.files import calibration_path, read_calibration
from bench.calibration.model import Calibration, Unit, fixture_values
from bench.calibration.targets import find_targets
from bench.station import Station
from instruments import Identity

_TIME_ZONES = timedelta(days=1)

_log = logging.getLogger("tripbench")


def load_calibration(
    station: Station, identities: Mapping[str, Identity] | None, today: date
) -> Calibration | None:
    """The station's calibration, if it has one. One that was made on another bench is logged and left out.

    With no `identities`, the instruments are taken to be the ones that it was made for.
    """
    path = calibration_path(station)
    if not path.exists():
        return None
    calibration = read_calibration(path)
    if reason := next(_mismatches(calibration, station, identities, today), None):
        _log.warning(
            "The calibration in %s is not used, because %s. The uncertainties rest on the makers' "
            "specifications. `tripbench calibrate%s` renews it.",
            path,
            reason,
            " --dry-run`, with the same `--seed" if station.simulated else "",
        )
        return None
    return replace(calibration, expired=today > calibration.expires)


def _mismatches(
    calibration: Calibration, station: Station, identities: Mapping[str, Identity] | None, today: date
) -> Iterator[str]:
    if calibration.simulated != station.simulated:
        yield f"it was made on a {'simulated' if calibration.simulated else 'real'} bench"
    if calibration.performed > today + _TIME_ZONES:
        yield f"it is dated {calibration.performed}, and this computer's date is {today}"
    for name, now in fixture_values(station.fixture).items():
        then = calibration.fixture.get(name, 0.0)
        if not math.isclose(now, then):
            yield f"the fixture's {name} was {then:g} and is now {now:g}"
    targets = {str(target.channel): target for target in find_targets(station)}
    for channel, entry in calibration.entries.items():
        target = targets.get(channel)
        if target is None or (target.role, target.partner) != (entry.role, entry.partner):
            yield f"{channel} is no longer wired as the {entry.role} that it was"
        elif identities is not None:
            name = target.channel.instrument
            made_for = calibration.instruments.get(name)
            unit = Unit(identities[name].model, identities[name].serial)
            if made_for != unit:
                yield f"it was made for {made_for or 'another unit'}, and {name} is now {unit}"
