"""What measuring a chip gives back. Judging it against limits is the reports' job."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from procedures.datasheets import Text


class Status(StrEnum):
    MEASURED = "measured"
    """There is a value, to be compared with the limits."""
    PASSED = "passed"
    """No value, but the chip did what the datasheet promises."""
    FAILED = "failed"
    """No value, and the chip is at fault whatever its limits: it never tripped, or broke a promise."""
    NOT_MEASURED = "not_measured"
    ERROR = "error"
    """The bench or the contact failed, so nothing is known about the chip."""


class Contact(StrEnum):
    """What a low-current look at the socket found."""

    GOOD = "good"
    EMPTY = "empty_socket"
    REVERSED = "reversed"
    SHORTED = "shorted"


@dataclass(frozen=True)
class Reading:
    """One parameter of one chip."""

    parameter: str
    status: Status
    value: float | None = None
    uncertainty: float | None = None
    """Expanded, about 95 %."""
    note: Text = Text()
    budget: Mapping[str, float] = field(default_factory=dict)
    """Standard uncertainty by contributor, in the value's unit."""
    evidence: Mapping[str, Any] | None = None
    """What the value rests on, as JSON, in one of two forms.

    `{"kind": "search", "unit": "V", "levels": [...], "switched": [...]}`: each level tried, in order.

    `{"kind": "capture", "start": s, "end": s, "traces": [{"name": "VDD", "unit": "V", "times": [...],
    "values": [...]}, ...]}`: the stimulus, then the response, thinned. An edge not found is None.
    """


class NoValue(Exception):
    """A measurement ended without a value, and trying again would not help."""

    status: Status

    def __init__(self, en: str, zh: str, evidence: Mapping[str, Any] | None = None) -> None:
        super().__init__(en)
        self.note, self.evidence = Text(en, zh), evidence


class ChipFault(NoValue):
    """The chip did not do what it must for there to be a value."""

    status = Status.FAILED


class OutOfReach(NoValue):
    """This station cannot take this chip to where the value is, or not safely."""

    status = Status.NOT_MEASURED


class LostContact(NoValue):
    """A chip that was working has stopped answering, which a bad contact explains as well as a bad chip."""

    status = Status.ERROR


class Prerequisite(Exception):
    """A method cannot judge what it saw without another parameter, which may need another setup."""

    def __init__(self, base: str) -> None:
        super().__init__(base)
        self.base = base
