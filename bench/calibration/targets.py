"""Which of a station's channels can be calibrated, and in which setup."""

from dataclasses import dataclass

from bench.station import Station
from procedures import SOURCE_ROLES, Channel, Setup

ROLES = ("cell1", "cell2", "load", "bias", "sense_generator")


@dataclass(frozen=True)
class Target:
    channel: Channel
    role: str
    partner: str
    setup: Setup
    """The first one in which it plays that role."""


def find_targets(station: Station) -> list[Target]:
    """Those that are wired the same way wherever they are used, since each gets only one correction."""
    uses: dict[Channel, list[Target]] = {}
    for setup in station.setups.values():
        for role, channel in setup.roles():
            if role in (*SOURCE_ROLES, "load"):
                partner = {"load": setup.bias, "bias": setup.load}.get(role)
                uses.setdefault(channel, []).append(Target(channel, role, str(partner or ""), setup))
    # A power loop has no shunt, so a voltmeter says nothing of its load.
    roles = ROLES if station.fixture.switch == "external" else ROLES[:2]
    targets = [
        first
        for first, *others in uses.values()
        if first.role in roles
        and all((each.role, each.partner) == (first.role, first.partner) for each in others)
    ]
    places = list(station.setups)
    return sorted(targets, key=lambda each: (places.index(each.setup.name), ROLES.index(each.role)))
