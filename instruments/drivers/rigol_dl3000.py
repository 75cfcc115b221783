"""Rigol DL3021, DL3031 and their A versions.

The guide calls the transient generator's level A the high one, so only a pulse upward uses it. A pulse
downward is a list. Either way the steady level is set to the base too, so that it does not matter
which of them is in charge between pulses.
"""

from collections.abc import Sequence
from typing import Literal

from instruments import replies
from instruments.drivers.load import INPUT, ElectronicLoad
from instruments.link import Link
from instruments.roles import Accuracy, LoadSpec

_STEP = 1e-3
_SHORTEST_DWELL = 50e-6
# What the data sheet allows with 3 V on the input, in A/µs.
_SLEW_AT_3_VOLTS = 0.2
_PULSE_SETTINGS = (":SOUR:CURR:TRAN:ALEV?", ":SOUR:CURR:TRAN:BLEV?", ":SOUR:CURR:TRAN:AWID?")
# Whether `:LIST:STEP 3` means three steps or, as the guide says, four, the list ends at the base.
_LIST_STEPS = range(4)
_LIST_SETTINGS = tuple(f":SOUR:LIST:{key}? {n}" for key in ("LEV", "WID", "SLEW") for n in _LIST_STEPS)


def _ranges(highest: float, least_volts: float) -> dict[float, LoadSpec]:
    return {
        top: LoadSpec(
            max_current=highest,
            resolution=_STEP,
            accuracy=Accuracy(5e-4, 5e-4 * top),
            stability=Accuracy(2e-4, 2e-4 * top),
            min_resistance=least_volts / highest,
            reaction=0.055,
            shortest_pulse=_SHORTEST_DWELL,
            longest_pulse=30.0,
        )
        for top in (highest / 10, highest)
    }


class RigolDL3000(ElectronicLoad):
    makers = ("Rigol",)
    models = ("DL3021", "DL3021A", "DL3031", "DL3031A")
    width_step = 10e-6

    def __init__(self, link: Link) -> None:
        super().__init__(link, _ranges(40.0, 1.0) if "3021" in link.identity.model else _ranges(60.0, 1.3))
        self._mode: Literal["steady", "pulse", "list"] | None = None
        # The fastest slew depends on the model, its options and the range, so the load is asked.
        self._slews: dict[float, float] = {}
        self._width_unit = 1e-3

    def edge_time(self, base: float, peak: float) -> float:
        slew = min(self._slews.get(self.range, _SLEW_AT_3_VOLTS), _SLEW_AT_3_VOLTS)
        return 1.05e-6 * abs(peak - base) / slew + 10e-6

    def prepare(self) -> None:
        self._mode = None
        self._slews.clear()
        self._learn_width_unit()
        self.settings.word(":TRIG:SOUR {}", "BUS")
        super().prepare()
        # The input is at 0 V until the loop is powered, and again whenever the chip opens it.
        self.settings.number(":SOUR:CURR:VON {}", 0.0)

    def watched(self) -> Sequence[str]:
        return [":TRIG:SOUR?", INPUT] if self.settings.holds(INPUT, True) else [":TRIG:SOUR?"]

    def off_commands(self) -> Sequence[str]:
        self._drop_cut_list()
        return [*super().off_commands(), ":SOUR:TRAN:STAT OFF"]

    def switch_input(self, on: bool) -> None:
        super().switch_input(on)
        if not on:
            self._drop_cut_list()

    def select_range(self) -> None:
        if not self.settings.holds(":SOUR:CURR:RANG?", self.range):
            # A lower range clips the levels and the slews.
            self.settings.forget(*_PULSE_SETTINGS, *_LIST_SETTINGS)
            self.settings.forget(*(f":SOUR:CURR:SLEW:{edge}?" for edge in ("BOTH", "POS", "NEG")))
        self.settings.number(":SOUR:CURR:RANG {}", self.range)
        if self.range not in self._slews:
            self._slews[self.range] = self.link.query(":SOUR:CURR:SLEW:BOTH? MAX", replies.positive)
        self._set_slew(":SOUR:CURR:SLEW:BOTH {}")

    def hold(self, level: float) -> None:
        self._set_level(":SOUR:CURR:LEV:IMM {}", level)
        self.disarm()

    def disarm(self) -> None:
        if self._mode == "steady":
            return
        was_on = self.settings.holds(INPUT, True)
        self._mode = None
        self.link.write(":SOUR:TRAN:STAT OFF")
        self.settings.forget(":SOUR:FUNC?", ":SOUR:CURR:TRAN:MODE?")
        self.settings.word(":SOUR:FUNC:MODE {}", "FIX")
        self.settings.word(":SOUR:FUNC {}", "CURR", reads="CC")
        self._restore_input(was_on)
        self._mode = "steady"

    def set_up_pulse(self, base: float, peak: float, width: float) -> None:
        mode: Literal["pulse", "list"] = "pulse" if peak >= base else "list"
        if self._mode != mode:
            self.disarm()
        self._set_level(":SOUR:CURR:LEV:IMM {}", base)
        was_on, changed, self._mode = self.settings.holds(INPUT, True), self._mode != mode, None
        if mode == "pulse":
            self._set_up_transient(base, peak, width)
        else:
            self._set_up_list(base, peak, width)
        if changed:
            self._restore_input(was_on)
        self._mode = mode

    def trigger(self) -> None:
        # The trigger function turns itself off after each pulse. It also switches the input on, so it
        # is enabled only at the last moment.
        if not self.link.query(":SOUR:TRAN:STAT?", replies.flag):
            self.link.write(":SOUR:TRAN:STAT ON")
            if not self.link.query(":SOUR:TRAN:STAT?", replies.flag):
                raise self.link.error("did not take :SOUR:TRAN:STAT ON, so it would ignore the trigger")
        self.link.write(":TRIG")
        # A reply shows that the trigger arrived. `*OPC?` might wait for the end of the pulse.
        self.settings.confirm(INPUT)

    def _set_up_transient(self, base: float, peak: float, width: float) -> None:
        settings = self.settings
        if not settings.holds(":SOUR:CURR:TRAN:MODE?", "PULS"):
            # Level B is 1 A by default, and would flow as soon as the mode is entered.
            self._set_level(":SOUR:CURR:TRAN:BLEV {}", base)
            settings.word(":SOUR:CURR:TRAN:MODE {}", "PULS")
            # Each transient mode may keep its own range and levels.
            settings.forget(*_PULSE_SETTINGS, ":SOUR:CURR:SLEW:POS?", ":SOUR:CURR:SLEW:NEG?")
        self._set_level(":SOUR:CURR:TRAN:BLEV {}", base)
        self._set_level(":SOUR:CURR:TRAN:ALEV {}", peak)
        self._set_slew(":SOUR:CURR:SLEW:POS {}")
        self._set_slew(":SOUR:CURR:SLEW:NEG {}")
        units = round(width / self._width_unit, 6)
        settings.number(":SOUR:CURR:TRAN:AWID {}", units, within=0.01 * units)

    def _set_up_list(self, base: float, peak: float, width: float) -> None:
        settings = self.settings
        settings.word(":SOUR:LIST:MODE {}", "CC")
        settings.number(":SOUR:LIST:RANG {}", self.range)
        settings.number(":SOUR:LIST:COUN {}", 1)
        settings.number(":SOUR:LIST:STEP {}", _LIST_STEPS[-1])
        settings.word(":SOUR:LIST:END {}", "LAST")
        # The load sinks the first step while it waits for the trigger.
        for n in _LIST_STEPS:
            level, dwell = (peak, width) if n == 1 else (base, _SHORTEST_DWELL)
            self._set_level(f":SOUR:LIST:LEV {n},{{}}", level, f":SOUR:LIST:LEV? {n}")
            settings.number(f":SOUR:LIST:WID {n},{{}}", dwell, within=5e-6, query=f":SOUR:LIST:WID? {n}")
            self._set_slew(f":SOUR:LIST:SLEW {n},{{}}", f":SOUR:LIST:SLEW? {n}")
        settings.word(":SOUR:FUNC:MODE {}", "LIST")

    def _learn_width_unit(self) -> None:
        """Check against the default of 2 s that widths are in milliseconds, as the guide's example has it.

        Firmware that counts in seconds would otherwise make every pulse a thousand times too long.
        """
        self.settings.word(":SOUR:CURR:TRAN:MODE {}", "PULS")
        default = self.link.query(":SOUR:CURR:TRAN:AWID?", replies.positive)
        self._width_unit = 1.0 if default == 2.0 else 1e-3

    def _drop_cut_list(self) -> None:
        """A list that was cut short would go on from there, so have the next pulse start it afresh."""
        if self.is_pulsing:
            self._mode = None
            self.settings.forget(":SOUR:LIST:STEP?", *_LIST_SETTINGS)

    def _restore_input(self, on: bool) -> None:
        """A change of mode can switch the input off."""
        self.settings.forget(INPUT)
        super().switch_input(on)

    def _set_level(self, command: str, amperes: float, query: str = "") -> None:
        self.settings.number(command, amperes, within=_STEP / 2, query=query)

    def _set_slew(self, command: str, query: str = "") -> None:
        slew = self._slews.get(self.range, _SLEW_AT_3_VOLTS)
        self.settings.number(command, slew, within=1e-3, query=query)
