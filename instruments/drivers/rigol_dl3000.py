"""Rigol DL3021, DL3031 and their A versions.

A change of mode can switch the input off, which would drop a standing current. So the load stays in its
pulse mode, and a steady level is level B, which flows between pulses.

The guide calls level A the high one, without saying whether it may be the lower. The load is asked. If
it may not, a pulse downward is a list, and the current can drop out on the way into list mode.
"""

from collections.abc import Sequence

from instruments import replies
from instruments.drivers.load import INPUT, ElectronicLoad
from instruments.link import Link
from instruments.roles import Accuracy, LoadSpec

_STEP = 1e-3
_SHORTEST_DWELL = 50e-6
# What the data sheet allows with 3 V on the input, in A/µs.
_SLEW_AT_3_VOLTS = 0.2
_PEAK, _BASE = ":SOUR:CURR:TRAN:ALEV", ":SOUR:CURR:TRAN:BLEV"
_SLEWS = (":SOUR:CURR:SLEW:POS", ":SOUR:CURR:SLEW:NEG")
_MODE = ":SOUR:CURR:TRAN:MODE"
_WIDTH = ":SOUR:CURR:TRAN:AWID"
_DEFAULT_WIDTH = 2.0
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
            # Rigol states none. A call returns after its command was taken, so this is an assumed rest.
            reaction=0.02,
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
        # The fastest slew depends on the model, its options and the range, so the load is asked.
        self._slews: dict[float, float] = {}
        self._width_unit = 1e-3
        self._width_needs_period = False
        self._pulses_downward = False
        self._peak = 0.0

    def edge_time(self, base: float, peak: float) -> float:
        return 1.05e-6 * abs(peak - base) / min(self._slew, _SLEW_AT_3_VOLTS) + 10e-6

    def prepare(self) -> None:
        self._slews.clear()
        self._enter_pulse_mode()
        # The default is 2 s, and the guide's example counts in milliseconds. Firmware that counts in
        # seconds would otherwise make every pulse a thousand times too long.
        default = self.link.query(_WIDTH + "?", replies.positive)
        self._width_unit = 1.0 if default == _DEFAULT_WIDTH else 1e-3
        # A shorter default is that of the continuous mode, in which a width must fit inside the period.
        self._width_needs_period = default * self._width_unit < _DEFAULT_WIDTH
        # Level B is 1 A by default.
        self.link.write(_PEAK + " 0.5")
        self._peak, base = (self.link.query(level + "?", replies.number) for level in (_PEAK, _BASE))
        self._pulses_downward = self._peak < base
        # A unit has been seen to repeat a refusal until it was cleared.
        self.link.write("*CLS")
        super().prepare()
        # The input is at 0 V until the loop is powered, and again whenever the chip opens it.
        self.settings.number(":SOUR:CURR:VON {}", 0.0)

    def watched(self) -> Sequence[str]:
        return [":TRIG:SOUR?", *super().watched()]

    def off_commands(self) -> Sequence[str]:
        # The guide likens the second command to the TRAN key, which can switch the input on again.
        off = super().off_commands()
        return [*off, ":SOUR:TRAN:STAT OFF", *off]

    def select_range(self) -> None:
        # A lower range clips the levels and the slews.
        clipped = (header + "?" for header in (_PEAK, *_SLEWS))
        self.settings.forget_unless(":SOUR:CURR:RANG?", self.range, *clipped, *_LIST_SETTINGS)
        self.settings.number(":SOUR:CURR:RANG {}", self.range)
        self._peak = min(self._peak, self.range)
        if self.range not in self._slews:
            self._slews[self.range] = self.link.query(_SLEWS[0] + "? MAX", replies.positive)
        self.set_slews()

    def set_slews(self) -> None:
        # Outside the transient modes a real unit allows them no value. A list has slews of its own.
        if not self.settings.holds(_MODE + "?", "PULS"):
            return
        for header in _SLEWS:
            self.settings.number(header + " {}", self._slew, within=1e-3)

    def hold(self, level: float) -> None:
        if self.is_pulsing:
            self.link.write(":SOUR:TRAN:STAT OFF")
        if not self.settings.holds(_MODE + "?", "PULS"):
            self._leave_list()
        if level > self._peak and not self._pulses_downward:
            self._set_peak(level)
        # The steady mode's level too, so that it does not matter which of the two is in charge.
        self._set_level(":SOUR:CURR:LEV:IMM {}", level)
        self._set_level(_BASE + " {}", level)

    def switch_input(self, on: bool) -> None:
        if on and self._list_was_stopped:
            self._leave_list()
        super().switch_input(on)

    def set_up_pulse(self, base: float, peak: float, width: float) -> None:
        if peak < base and not self._pulses_downward:
            self._set_up_list(base, peak, width)
            return
        self.hold(base)
        self._set_peak(peak)
        units = round(width / self._width_unit, 6)
        if self._width_needs_period and not self.settings.holds(_WIDTH + "?", units):
            self.link.write(f":SOUR:CURR:TRAN:PER {2 * units:.9g}")
        self.settings.number(_WIDTH + " {}", units, within=0.01 * units)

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

    @property
    def _slew(self) -> float:
        return min(self._slews.get(self.range, _SLEW_AT_3_VOLTS), self.slew_limit)

    @property
    def _list_was_stopped(self) -> bool:
        """Such a list would go on from where it was cut short, which may be its peak."""
        return self.settings.holds(":SOUR:FUNC:MODE?", "LIST") and not self.settings.holds(INPUT, True)

    def _set_up_list(self, base: float, peak: float, width: float) -> None:
        settings = self.settings
        entering = self._list_was_stopped or not settings.holds(":SOUR:FUNC:MODE?", "LIST")
        if entering:
            self.hold(base)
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
            settings.number(
                f":SOUR:LIST:SLEW {n},{{}}", self._slew, within=1e-3, query=f":SOUR:LIST:SLEW? {n}"
            )
        if entering:
            self.link.note("needs list mode for a pulse downward, so its current may drop out for a moment")
            settings.forget(_MODE + "?", INPUT, ":TRIG:SOUR?")
            settings.word(":SOUR:FUNC:MODE {}", "LIST")
            settings.word(":TRIG:SOUR {}", "BUS")
            super().switch_input(True)

    def _leave_list(self) -> None:
        was_on = self.settings.holds(INPUT, True)
        self.settings.forget(INPUT)
        self._enter_pulse_mode()
        self.set_slews()
        self.switch_input(was_on)

    def _enter_pulse_mode(self) -> None:
        settings = self.settings
        settings.forget(":SOUR:FUNC?", ":SOUR:FUNC:MODE?", _MODE + "?", ":TRIG:SOUR?")
        # This takes a real unit out of any mode. `:FUNC:MODE FIX` has been seen to be ignored.
        settings.word(":SOUR:FUNC {}", "CURR", reads="CC")
        settings.word(_MODE + " {}", "PULS")
        # The guide's defaults list a source for each mode, and on MANUAL arming would fire the pulse.
        settings.word(":TRIG:SOUR {}", "BUS")

    def _set_peak(self, amperes: float) -> None:
        self._peak = 0.0
        self._set_level(_PEAK + " {}", amperes)
        self._peak = amperes

    def _set_level(self, command: str, amperes: float, query: str = "") -> None:
        self.settings.number(command, amperes, within=_STEP / 2, query=query)
