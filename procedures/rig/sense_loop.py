"""The sense loop: a load and a bias supply that make the sense voltage across a shunt."""

import math

from procedures.rig.context import Context
from procedures.rig.output import Output
from procedures.rig.sense import HIGHEST_SENSE, PulsedSense
from procedures.uncertainty import Estimate, within
from procedures.wiring import Channel, SenseLoop

# Of the leads to a supply, there and back.
_LEADS = 0.05
# 50 ppm/K over 10 K.
_SHUNT_DRIFT = 5e-4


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
        self._load.configure(min(supply.spec.max_current, HIGHEST_SENSE / self._ohms))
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
        return -0.99 * self._most_bias() * self.bias_share, min(amperes * self._ohms, HIGHEST_SENSE)
