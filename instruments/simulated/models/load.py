"""What electronic loads share: an input that slews between levels, and plays timed steps by itself."""

import bisect
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from instruments.roles import Accuracy
from instruments.simulated.analog import Deviation, Knots, level_at, mean, stepped, volts_at
from instruments.simulated.faults import LINK_FAULTS, Fault
from instruments.simulated.models.model import Model
from instruments.simulated.ports import Drive, Mode

MICROSECOND = 1e-6
_STEPS_AT_ONCE = 64
_WATCH_INTERVAL = 0.01


class Step(NamedTuple):
    amperes: float
    slew: float
    """In A/µs."""
    dwell: float = 0.0
    """From the start of this step's edge to the start of the next."""


class LoadTwin(Model):
    """A subclass says where the input rests; `follow` and `play` move it."""

    faults = LINK_FAULTS | {Fault.OVERLOAD, Fault.SILENT_CLAMP}
    reaction = 0.002
    off_resistance = 350e3
    integration = 0.2
    refresh = 1.0
    """The time between one reading and the next."""

    def draw_errors(
        self, setting: dict[float, Accuracy], volts: Accuracy, amperes: Accuracy, ohms: float
    ) -> None:
        """`setting` is by range, and `ohms` is the resistance of the input when it is fully on."""
        dice = self.dice
        self.port = self.wiring.port("1")
        self.ranges = sorted(setting)
        self._true = {top: Deviation(dice, setting[top], top, stability=top * 1e-4) for top in self.ranges}
        self._read_volts, self._read_amperes = Deviation(dice, volts), Deviation(dice, amperes)
        self._least_resistance = ohms * dice.uniform(0.7, 1.0)
        self._slew_error, self._lag = dice.uniform(0.95, 1.05), dice.uniform(4, 10) * MICROSECOND
        self._knots: Knots = ()
        self._latest = -math.inf
        self._resting: object = ()
        self._programme: object | None = None
        self._played, self._step_starts = 0, [0.0]
        self._conducting = self._awaiting_von = False
        self._readings: dict[str, tuple[float, float]] = {}

    def power_on(self) -> None:
        self._knots, self._resting = (), None
        self.port.drive(self.now, Drive(Mode.RESISTOR, self.off_resistance))
        super().power_on()

    def reset(self) -> None:
        self.on, self.von, self.latches = False, 0.0, True
        self._reset_at = self.now
        self.halt()

    def live_outputs(self) -> list[str]:
        return ["1"] if self.on else []

    def present_range(self) -> float:
        raise NotImplementedError

    def rest(self) -> Step | Drive:
        """What the input does while it is on and no steps are playing."""
        raise NotImplementedError

    def attainable(self, slew: float) -> float:
        """The slew that the input really manages."""
        return slew

    @property
    def is_playing(self) -> bool:
        return self._programme is not None

    def after_change(self) -> None:
        self.follow()

    def follow(self) -> None:
        """Go where the settings now say, unless steps are playing."""
        if not self.on:
            self.halt()
        self._check_von()
        wanted = (self.rest(), self.present_range()) if self._conducting else None
        if self.is_playing or wanted == self._resting:
            return
        self._resting = wanted
        start = self._next_start()
        if wanted and isinstance(wanted[0], Step):
            self._run(start, [wanted[0]])
            return
        origin = level_at(self._knots, start)
        if origin:
            self._knots = self._edge(start, origin, 0.0, self.attainable(1.0))
            self.port.drive(start, Drive(Mode.SINK, self._least_resistance, self._knots))
            start = self._knots[-1][0]
        else:
            self._knots = ()
        otherwise = wanted[0] if wanted else None
        self.port.drive(
            start, otherwise if isinstance(otherwise, Drive) else Drive(Mode.RESISTOR, self.off_resistance)
        )

    def _check_von(self) -> None:
        latched = self._conducting and self.latches
        self._conducting = self.on and (not self.von or latched or volts_at(self.port, self.now) > self.von)
        if self.on and self.von and not (self._conducting and self.latches) and not self._awaiting_von:
            self._awaiting_von = True
            self.later(_WATCH_INTERVAL, self._look_again)

    def _look_again(self) -> None:
        self._awaiting_von = False
        self.follow()

    def play(self, steps: Iterator[Step], then: Callable[[], None]) -> None:
        """Go through steps on the load's own timer. `then` is called at their end."""
        programme = self._programme = object()
        self._resting, self._played, self._step_starts = (), 0, []

        def carry_on(start: float) -> None:
            if self._programme is not programme:
                return
            self._played += len(self._step_starts)
            if batch := list(itertools.islice(steps, _STEPS_AT_ONCE)):
                end = self._run(start, batch)
                self.scheduler.at(end, lambda: carry_on(end))
                return
            self._programme = None
            then()
            self.follow()

        carry_on(self._next_start())

    def halt(self) -> int:
        """Stop playing, and say how many steps were finished."""
        self._programme = None
        return self._played + max(bisect.bisect_right(self._step_starts, self.now) - 1, 0)

    def _next_start(self) -> float:
        self._latest = max(self.now + self.up_to(self.reaction), self._latest)
        return self._latest

    def _run(self, start: float, steps: list[Step]) -> float:
        true = self._true[self.present_range()]
        slews = {slew: self.attainable(slew) for slew in {step.slew for step in steps}}
        knots, time, self._step_starts = self._knots, start, []
        for step in steps:
            origin, target = level_at(knots, time), max(true(step.amperes), 0.0)
            past = tuple(knot for knot in knots if start <= knot[0] < time)
            knots = past + self._edge(time, origin, target, slews[step.slew])
            self._step_starts.append(time)
            time += step.dwell
        if self._conducting:
            self._knots = knots
            self.port.drive(start, Drive(Mode.SINK, self._least_resistance, knots))
        return time

    def _edge(self, start: float, origin: float, target: float, slew: float) -> Knots:
        if origin == target:
            return ((start, target),)
        ramp = abs(target - origin) / slew * MICROSECOND * self._slew_error
        # The loop's own bandwidth rounds the end of the ramp, and is all that limits a small step.
        knee = (start + 0.95 * ramp + self._lag / 2, target - 0.05 * (target - origin))
        return ((start, origin), knee, (start + ramp + self._lag, target))

    def measurement(self, header: str) -> str:
        """The volts, amperes or watts that a header asks for."""
        volts = 1.0 if "CURR" in header else self._reading("volts")
        return f"{volts * (1.0 if 'VOLT' in header else self._reading('amperes')):.6f}"

    def _reading(self, quantity: str) -> float:
        """The latest reading of "volts" or "amperes", which can be a whole refresh old."""
        end = self.now - (self.now - self._reset_at) % self.refresh
        if abs(self._readings.get(quantity, (-math.inf,))[0] - end) > self.refresh / 2:
            start = max(end - self.integration, self._reset_at)
            end = max(start, end)
            if quantity == "volts":
                value = self._read_volts(mean(self.port.voltage(start, end)))
            else:
                value = self._read_amperes(-mean(self.port.current(start, end)))
            self._readings[quantity] = end, stepped(max(value + self.dice.gauss(0, 2e-4), 0.0), 1e-4)
        return self._readings[quantity][1]
