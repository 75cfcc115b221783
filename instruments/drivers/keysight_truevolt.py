"""Keysight 34461A and 34465A multimeters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from instruments import replies
from instruments.driver import Driver
from instruments.link import Link
from instruments.roles import Accuracy, Sample, Trace

# For each range, the one-year limits in per cent of the reading and of the range.
_Ranges = dict[float, tuple[float, float]]
_SHARED_AMPS: _Ranges = {0.01: (0.05, 0.02), 0.1: (0.05, 0.005), 3: (0.2, 0.02)}
_RANGES: dict[str, dict[str, _Ranges]] = {
    "34461A": {
        "VOLT": {0.1: (0.005, 0.0035), 1: (0.004, 0.0007), 10: (0.0035, 0.0005), 100: (0.0045, 0.0006)},
        "CURR": {1e-4: (0.05, 0.025), 1e-3: (0.05, 0.006), 1: (0.1, 0.01), **_SHARED_AMPS},
    },
    "34465A": {
        "VOLT": {0.1: (0.005, 0.0035), 1: (0.0035, 0.0004), 10: (0.003, 0.0004), 100: (0.004, 0.0006)},
        "CURR": {
            1e-6: (0.05, 0.005),
            1e-5: (0.05, 0.002),
            1e-4: (0.05, 0.001),
            1e-3: (0.05, 0.005),
            1: (0.08, 0.01),
            **_SHARED_AMPS,
        },
    },
}
# Ranges read to 120 %. Using some of that keeps 11 V on a range with the high input impedance.
_OVERRANGE = 1.1
_QUICK = 0.02
_SLOWEST_MAINS_CYCLE = 0.02
_BURST_INTERVAL = 1e-3
# A quick reading takes at least this long, so the rest of the interval is the delay before it.
_QUICK_READING = 0.3e-3
_MOST_READINGS = 10_000


@dataclass(frozen=True)
class _Burst:
    top: float
    count: int
    interval: float
    ends: float


class KeysightTruevolt(Driver):
    makers = ("Keysight", "Agilent")
    models = tuple(_RANGES)
    local_command = "SYST:LOC"

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._ranges = _RANGES[self.model]
        self._burst: _Burst | None = None
        self._may_be_sampling = False

    def restore_defaults(self) -> None:
        self.link.write("ABOR")
        super().restore_defaults()

    def prepare(self) -> None:
        self._burst, self._may_be_sampling = None, False
        # CONF and MEAS? would undo this, which is why neither is used.
        self.settings.flag("VOLT:DC:IMP:AUTO {}", True)

    def watched(self) -> Sequence[str]:
        return ["VOLT:DC:IMP:AUTO?"]

    def read_voltage(self, span: float, *, quick: bool = False) -> Sample:
        cycles = _QUICK if quick else 1.0
        top = self._set_up("VOLT", span, cycles)
        return self._read("VOLT", top, cycles, noise=1e-4 * top + 20e-6 if quick else 1e-5 * top)

    def read_current(self, span: float) -> Sample:
        top = self._set_up("CURR", span, 10.0)
        return self._read("CURR", top, 10.0, noise=2e-5 * top)

    def start_burst(self, span: float, duration: float) -> None:
        self.require("a burst", duration, 0.0, 3600.0, "s")
        # A long burst is spread out to fit the memory of the 34461A.
        interval = max(_BURST_INTERVAL, math.ceil(1e4 * duration / (_MOST_READINGS - 2)) / 1e4)
        count = math.ceil(duration / interval) + 2
        top = self._set_up("VOLT", span, _QUICK, count)
        # The 34461A has no sample timer, but it waits out the trigger delay before every reading.
        self.settings.forget("TRIG:DEL:AUTO?")
        self.settings.number("TRIG:DEL {}", round(interval - _QUICK_READING, 6), within=5e-6)
        self._may_be_sampling = True
        self.link.write("INIT")
        deadline = self.clock.now() + interval + self.link.timeout
        while not self.link.query("DATA:POIN?", replies.integer):
            if self.clock.now() > deadline:
                raise self.link.error("did not start sampling")
            self.clock.sleep(_BURST_INTERVAL)
        self._burst = _Burst(top, count, interval, self.clock.now() + (count - 1) * interval)

    def fetch_burst(self) -> Trace:
        burst, self._burst = self._burst, None
        if burst is None:
            raise self.refusal("give a burst: none was started")
        self.clock.sleep(burst.ends - self.clock.now())
        values = self.link.query("FETC?", replies.numbers, takes=burst.count * _BURST_INTERVAL)
        if len(values) != burst.count:
            raise self.link.error(f"gave {len(values)} of the {burst.count} readings of a burst")
        self._may_be_sampling = False
        stated = self._accuracy("VOLT", burst.top)
        # Without autozero, the zero drifts.
        accuracy = Accuracy(stated.gain, stated.offset + 2e-6 * burst.top + 5e-6)
        edge = 1.2 * burst.top
        return Trace(0.0, burst.interval, np.array(values), 1e-4 * burst.top, -edge, edge, accuracy)

    def _set_up(self, function: str, span: float, cycles: float, count: int = 1) -> float:
        """Returns the range."""
        ranges = self._ranges[function]
        top = min((top for top in ranges if abs(span) <= top * _OVERRANGE), default=None)
        if top is None:
            unit = "V" if function == "VOLT" else "A"
            raise self.refusal(f"read {span:g} {unit}: its highest range here is {max(ranges):g} {unit}")
        if self._may_be_sampling:
            self._burst = None
            self.link.write("ABOR")
            self._may_be_sampling = False
        settings = self.settings
        settings.word('FUNC "{}:DC"', function)
        settings.number(function + ":DC:RANG {}", top)
        settings.number(function + ":DC:NPLC {}", cycles)
        if count == 1:
            settings.flag(function + ":DC:ZERO:AUTO {}", True)
        else:
            # This takes the burst's zero over a mains cycle. OFF would keep one as noisy as a quick reading.
            settings.forget(function + ":DC:ZERO:AUTO?")
            settings.word(function + ":DC:ZERO:AUTO {}", "ONCE", reads="0")
        settings.number("SAMP:COUN {}", count)
        if count == 1:
            settings.forget("TRIG:DEL?")
            settings.flag("TRIG:DEL:AUTO {}", True)
        return top

    def _read(self, function: str, top: float, cycles: float, noise: float) -> Sample:
        # Autozero doubles the time.
        value = self.link.query("READ?", replies.number, takes=2 * cycles * _SLOWEST_MAINS_CYCLE)
        return Sample(value, self._accuracy(function, top).at(value), noise)

    def _accuracy(self, function: str, top: float) -> Accuracy:
        of_reading, of_range = self._ranges[function][top]
        return Accuracy(of_reading / 100, of_range / 100 * top)
