"""Finding a rest for a chip that trips at its part's usual one, as a chip for another chemistry may."""

from procedures.datasheets import Text
from procedures.expectations import nominal_wait
from procedures.methods import needs
from procedures.results import NoValue
from procedures.rig.rig import Rig

_SHIFTS = (-0.25, 0.25, -0.5, 0.5, -0.75)


def settle_rest(rig: Rig) -> None:
    """Call before each reading. A timer that ran at rest would trip the chip at random in every search."""
    if rig.chip.rest or not rig.switches.visible or not needs.SENSE_TIED.met_by(rig.setup):
        return
    usual, longest = rig.part.rest, max(nominal_wait(rig.part, delay) for delay in ("TOC", "TOD"))

    def stays_on(level: float) -> bool:
        """Even if it must first be revived there."""
        rig.chip.rest = level
        rig.disturb()
        try:
            rig.begin()
            return rig.stays_on(longest)
        except NoValue:
            return False
        finally:
            rig.chip.rest = None
            rig.disturb()

    found = usual
    if not (rig.stays_on(longest) or stays_on(usual)):
        levels = (round(usual + shift, 2) for shift in _SHIFTS)
        found = next(
            (each for each in levels if rig.cells.lowest < each < rig.highest_rest and stays_on(each)), usual
        )
        # A contact that has come back holds at the usual level too.
        if found != usual and stays_on(usual):
            found = usual
    rig.chip.rest = found


def rest_note(rig: Rig) -> Text:
    usual = rig.part.rest
    if rig.rest == usual:
        return Text()
    return Text(
        f"The cells rested at {rig.rest:g} V, because this chip switches off at {usual:g} V.",
        f"该芯片在 {usual:g} V 下会关断，故静置电压改为 {rig.rest:g} V。",
    )
