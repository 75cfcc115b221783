"""A function generator's output: a voltage behind 50 Ω that follows a description of a signal."""

import math
from dataclasses import dataclass, replace

from instruments.roles import Accuracy
from instruments.simulated.analog import Deviation, Knots
from instruments.simulated.ports import Drive, Mode, Port
from instruments.simulated.twin import Twin

SOURCE_RESISTANCE, PEAK, LEAST_AMPLITUDE = 50.0, 10.0, 0.002
_MOST_CURRENT = 0.2
_CYCLES_AT_ONCE = 16
# A wave that runs on is slowed to this, or it would swamp the circuit solver. Its levels stay true.
_SHORTEST_REPEAT = 1e-3
_SINE = tuple((eighth / 8, math.sin(math.tau * eighth / 8)) for eighth in range(8))


@dataclass
class Signal:
    """Levels are those on an open circuit."""

    on: bool = False
    shape: str = "SIN"
    steady: float = 0.0
    amplitude: float = 10.0
    offset: float = 0.0
    inverted: bool = False
    period: float = 1e-3
    width: float = 0.5e-3
    leading: float = 20e-9
    trailing: float = 20e-9
    bursts: bool = False
    burst_mode: str = "TRIG"
    cycles: int = 1
    trigger: str = "INT"
    burst_period: float = 0.01
    delay: float = 0.0
    idle: str = "FPT"

    def cycle(self) -> Knots:
        """One cycle, in shares of the period and from -1 to 1."""
        if self.shape == "SIN":
            return _SINE
        if self.shape == "RAMP":
            return (0.0, 0.0), (0.25, 1.0), (0.75, -1.0)
        duty = self.width / self.period if self.shape == "PULS" else 0.5
        rise, fall = min(self.leading / self.period, duty), min(self.trailing / self.period, (1 - duty) / 2)
        return (0.0, -1.0), (rise, 1.0), (duty, 1.0), (duty + fall, -1.0)

    def resting(self) -> float:
        return {"TOP": 1.0, "CENTER": 0.0, "BOTTOM": -1.0}.get(self.idle, self.cycle()[0][1])


class Synthesiser:
    def __init__(self, twin: Twin, port: Port) -> None:
        self._twin, self._port = twin, port
        # Rigol's 5 mV is across 50 Ω, and so twice that on an open circuit.
        self._true_offset = Deviation(twin.dice, Accuracy(0.01, 0.010), PEAK, stability=0.001)
        self._gain = 1 + 0.01 * twin.dice.uniform(-1, 1)
        self._signal = Signal(shape="")
        self._busy_until = -math.inf

    def follow(self, signal: Signal) -> None:
        """Take up a signal. Any change cuts short the burst that is under way."""
        before = self._signal
        if signal == before:
            return
        self._signal, self._busy_until, now = replace(signal), -math.inf, self._twin.now
        if not signal.on:
            if before.on or not before.shape:
                self._port.drive(now, Drive(Mode.RESISTOR, 1e10))
        elif signal.shape == "DC":
            self._drive(((now, self._true_offset(signal.steady)),))
        elif not signal.bursts:
            self._play(self._signal, math.inf)
        elif signal.trigger == "INT" and signal.burst_mode == "TRIG":
            self._repeat_burst(self._signal)
        else:
            self._drive(((now, self._volts(signal.resting())),))

    def fire(self) -> None:
        signal = self._signal
        if signal.on and signal.bursts and signal.burst_mode != "GAT" and self._twin.now >= self._busy_until:
            cycles = signal.cycles if signal.burst_mode == "TRIG" else math.inf
            self._busy_until = self._twin.now + signal.delay + cycles * signal.period
            self._twin.later(signal.delay, lambda: self._play(signal, cycles))

    def _repeat_burst(self, signal: Signal) -> None:
        if signal is self._signal:
            self._play(signal, signal.cycles)
            wait = max(signal.burst_period, 1.001 * signal.cycles * max(signal.period, _SHORTEST_REPEAT))
            self._twin.later(wait, lambda: self._repeat_burst(signal))

    def _play(self, signal: Signal, cycles: float) -> None:
        if signal is not self._signal:
            return
        now, count, cycle = self._twin.now, int(min(cycles, _CYCLES_AT_ONCE)), signal.cycle()
        period = signal.period if cycles <= _CYCLES_AT_ONCE else max(signal.period, _SHORTEST_REPEAT)
        points = [(now + (index + at) * period, level) for index in range(count) for at, level in cycle]
        points.append((now + count * period, cycle[0][1]))
        if cycles > count:
            self._twin.later(count * period, lambda: self._play(signal, cycles - count))
        elif signal.resting() != cycle[0][1]:
            points.append((points[-1][0] + signal.leading, signal.resting()))
        self._drive(tuple((time, self._volts(level)) for time, level in points))

    def _volts(self, level: float) -> float:
        signal = self._signal
        swing = signal.amplitude / 2 * self._gain * (-level if signal.inverted else level)
        return self._true_offset(signal.offset) + swing

    def _drive(self, knots: Knots) -> None:
        self._port.drive(self._twin.now, Drive(Mode.BIPOLAR, SOURCE_RESISTANCE, knots, _MOST_CURRENT))
