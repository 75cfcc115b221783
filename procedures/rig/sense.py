"""The three ways of putting a voltage on the sense pin: a sense loop, a generator or a source meter."""

import math
from abc import ABC, abstractmethod
from typing import cast

from instruments import InstrumentError, Pulser
from procedures.rig.context import Context, not_delivered
from procedures.rig.output import Output
from procedures.uncertainty import Estimate, within
from procedures.wiring import Channel, SenseLoop

# No sense source is out by more than this, so a level this far inside the envelope is safe.
_MARGIN = 0.06
_HIGHEST = 2.6
# Of the leads to a supply, there and back.
_LEADS = 0.05
# 50 ppm/K over 10 K.
_SHUNT_DRIFT = 5e-4


class SenseDrive(ABC):
    """Levels are nominal volts on the VM node."""

    def __init__(self, context: Context, channel: Channel) -> None:
        self._context, self._channel = context, channel
        self._meter = context.meter(context.setup.sense_meter)
        self.level = 0.0

    @abstractmethod
    def start(self) -> None:
        """Switch on, at a level that looks like neither a load nor a charger."""

    @abstractmethod
    def off(self) -> None: ...

    @abstractmethod
    def step(self, wanted: float) -> float:
        """The nearest step that it can make, for levels of the same sign."""

    @abstractmethod
    def unmetered(self, volts: float) -> Estimate:
        """What a level really is, from specifications or the calibration."""

    @abstractmethod
    def _apply(self, volts: float) -> None: ...

    @abstractmethod
    def _span(self) -> tuple[float, float]: ...

    def reach(self, sign: int) -> float:
        """The furthest that it can safely go one way, with the cells as they are."""
        (low, high), (floor, ceiling) = self._span(), self._context.envelope.sense_range()
        return min(high, ceiling - 2 * _MARGIN) if sign > 0 else max(low, floor + 2 * _MARGIN)

    def neutral(self) -> None:
        self.hold(0.0)

    def hold(self, volts: float) -> None:
        if volts:
            self._admit(volts)
        self._apply(volts)
        self.level = volts
        if not volts:
            self._context.envelope.admit_sense("sense", 0.0, 0.0)

    def read(self) -> Estimate | None:
        """With a meter, confirm the level and say just what it is."""
        self._context.timeline.settle()
        if self._meter is None:
            self.confirm()
            return None
        sample = self._meter.read_voltage(1.0 if abs(self.level) < 0.9 else 10.0)
        if abs(sample.value - self.level) > 0.02 + 0.1 * abs(self.level):
            raise not_delivered("The sense meter", self.level, sample.value, self._channel)
        return Estimate.of(sample)

    def confirm(self) -> None:
        """Raise if a supply that the level rests on is at its current limit."""
        self._context.timeline.settle()
        for role, output in self._supplies().items():
            if output and output.on and output.source.is_limited():
                raise InstrumentError(f"The {role} supply is at its current limit. Check the sense loop.")

    def _supplies(self) -> dict[str, Output | None]:
        return {}

    def _admit(self, *levels: float) -> None:
        self._context.timeline.settle()
        self._context.envelope.admit_sense("sense", min(0, *levels) - _MARGIN, max(0, *levels) + _MARGIN)


class PulsedSense(SenseDrive):
    """A sense drive that also makes pulses from 0 V."""

    @property
    @abstractmethod
    def reaction(self) -> float: ...

    @abstractmethod
    def edge_time(self, level: float) -> float: ...

    @abstractmethod
    def arm(self, level: float, width: float) -> None:
        """Getting ready for a negative pulse may trip the chip for a moment."""

    @abstractmethod
    def fire(self) -> None: ...

    def unmetered_pulse(self, level: float) -> Estimate:
        return self.unmetered(level)


class LoopSense(PulsedSense):
    """The load makes positive levels and all edges. The bias supply pulls the node negative."""

    def __init__(self, context: Context, load: Channel, supply: Channel, loop: SenseLoop) -> None:
        super().__init__(context, load)
        self._loop, self._load, self._supply = loop, context.load(load), context.output(supply)
        bias = context.setup.bias
        self._bias = context.output(bias, loop.bias_resistor + loop.shunt) if bias else None
        self.bias_share = loop.shunt / (loop.shunt + loop.bias_resistor + _LEADS) if bias else 0.0
        self._ohms = loop.shunt * (1 - self.bias_share)
        self._amperes: float | None = None

    @property
    def reaction(self) -> float:
        return self._load.spec.reaction

    def start(self) -> None:
        supply = self._supply.source
        self._load.configure(min(supply.spec.max_current, _HIGHEST / self._ohms))
        self._amperes, self.level = None, 0.0
        supply.configure(self._loop.voltage, supply.spec.max_current)
        self._supply.move(self._loop.voltage)
        if self._bias:
            self._bias.source.configure(self._most_bias(), self._bias.source.spec.max_current)
            self._bias.move(0.0)

    def off(self) -> None:
        self._load.switch(False)
        self._supply.off(reaches_chip=False)
        if self._bias:
            self._bias.off()
        self._context.envelope.admit_sense("sense", 0.0, 0.0)

    def step(self, wanted: float) -> float:
        if wanted < 0 and self._bias:
            return -self._bias.step(-wanted / self.bias_share) * self.bias_share
        resolution = self._load.spec.resolution * self._ohms
        return max(round(wanted / resolution), 1) * resolution

    def edge_time(self, level: float) -> float:
        return self._load.edge_time(0.0, abs(level) / self._ohms)

    def arm(self, level: float, width: float) -> None:
        self._admit(level, -level if level < 0 else 0.0)
        # A negative pulse is a gap in the current that balances a standing bias.
        amperes = abs(level) / self._ohms
        base, peak = (0.0, amperes) if level > 0 else (amperes, 0.0)
        self._set_bias(min(level, 0.0))
        self._context.timeline.settle()
        self._load.arm_pulse(base, peak, width)
        if base != self._amperes:
            self._context.timeline.busy_for(self.reaction)
        self._amperes, self.level = base, 0.0

    def fire(self) -> None:
        self._load.fire()

    def unmetered(self, volts: float) -> Estimate:
        tolerance = within(self._loop.tolerance * volts)
        if volts < 0 and self._bias:
            # The bias is calibrated through its divider.
            terms = (
                {} if self._bias.calibrated else {"shunt": math.sqrt(2) * (1 - self.bias_share) * tolerance}
            )
            return self._bias.estimate(-volts / self.bias_share).times(-self.bias_share).plus(0.0, terms)
        spec, amperes = self._load.spec, volts / self._ohms
        if correction := self._context.corrections.get(str(self._channel)):
            return correction.apply(volts, spec.stability.at(amperes) * self._ohms + _SHUNT_DRIFT * volts)
        # At 0 V a supply can only err upward, which pulls the node down.
        offset = self._bias.error(0.0) * self.bias_share if self._bias else 0.0
        load = within(spec.accuracy.at(amperes) * self._ohms)
        return Estimate(volts - offset / 4, {"shunt": tolerance, "load": load, "source": offset / 3})

    def _apply(self, volts: float) -> None:
        amperes = volts / self._ohms if volts > 0 else None
        if amperes is not None:
            self._load.set_current(amperes)
        if amperes is not None or self._amperes is not None:
            self._load.switch(amperes is not None)
            self._context.timeline.busy_for(self.reaction)
        self._amperes = amperes
        self._set_bias(min(volts, 0.0))

    def _supplies(self) -> dict[str, Output | None]:
        return {"loop": self._supply, "bias": self._bias}

    def _set_bias(self, volts: float) -> None:
        if self._bias:
            self._bias.move(abs(volts) / self.bias_share)

    def _most_bias(self) -> float:
        if self._bias is None:
            return 0.0
        spec, loop = self._bias.source.spec, self._loop
        amperes = min(math.sqrt(loop.bias_resistor_power / loop.bias_resistor), 0.9 * spec.max_current)
        return min(amperes * (loop.bias_resistor + loop.shunt), spec.highest)

    def _span(self) -> tuple[float, float]:
        headroom = self._loop.voltage / (self._ohms + self._load.spec.min_resistance + 2 * _LEADS)
        amperes = min(0.95 * headroom, 0.95 * self._supply.source.spec.max_current)
        return -0.99 * self._most_bias() * self.bias_share, min(amperes * self._ohms, _HIGHEST)


class _Direct(SenseDrive):
    """An output wired straight to the VM node."""

    def __init__(self, context: Context, channel: Channel) -> None:
        super().__init__(context, channel)
        self.output = context.output(channel)

    def off(self) -> None:
        self.output.off()
        self.level = 0.0
        self._context.envelope.admit_sense("sense", 0.0, 0.0)

    def step(self, wanted: float) -> float:
        return math.copysign(self.output.step(abs(wanted)), wanted)

    def unmetered(self, volts: float) -> Estimate:
        return self.output.estimate(volts)

    def _apply(self, volts: float) -> None:
        self.output.move(volts)


class GeneratorSense(_Direct, PulsedSense):
    @property
    def reaction(self) -> float:
        return self.output.source.spec.reaction

    def start(self) -> None:
        self.output.source.configure(_HIGHEST, 0.01)
        self.neutral()

    def edge_time(self, level: float) -> float:
        return cast(Pulser, self.output.source).edge_time(0.0, level)

    def arm(self, level: float, width: float) -> None:
        if self.level:
            self.neutral()
        self._admit(level)
        cast(Pulser, self.output.source).arm_pulse(0.0, level, width)
        self._context.timeline.busy_for(self.reaction)

    def fire(self) -> None:
        cast(Pulser, self.output.source).fire()

    def unmetered_pulse(self, level: float) -> Estimate:
        # A calibration compares steady levels. A pulse's top also has the error of its amplitude.
        height = self.output.source.spec.accuracy.gain * level / 2 if self.output.calibrated else 0.0
        return self.unmetered(level).plus(0.0, {"pulse height": within(height)})

    def _span(self) -> tuple[float, float]:
        return -_HIGHEST, _HIGHEST


class SmuSense(_Direct):
    """It can also let the pin float, and it feels a built-in FET as its current limit."""

    SPAN, LIMIT = 2.0, 0.01

    def start(self) -> None:
        self.use_ranges()
        self.neutral()

    def use_ranges(self, span: float = SPAN, limit: float = LIMIT) -> None:
        """This leaves the pin floating until the next level is held."""
        self.off()
        self._context.timeline.settle()
        self.output.source.configure(span, limit)

    def _span(self) -> tuple[float, float]:
        spec = self.output.source.spec
        return max(spec.lowest, -_HIGHEST), min(spec.highest, _HIGHEST)
