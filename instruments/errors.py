"""What can go wrong between the computer and an instrument."""


class InstrumentError(Exception):
    """An instrument failed, refused a setting, or gave a reply that cannot be trusted.

    The message names the instrument, the command and the cause. Whatever was being measured is void.
    """


class InstrumentUnreachable(InstrumentError):
    """The instrument does not answer, even on a fresh connection."""


class WrongInstrument(InstrumentError):
    """The address answers, but as another model than expected, or as one that has no driver."""
