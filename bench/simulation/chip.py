"""A simulated chip as its pins see it: supply current, gates or FETs, body diodes and pull resistors."""

import math
from collections.abc import Callable

from bench.sheets import Defect
from bench.simulation.logic import Logic, Pins
from bench.simulation.lots import ChipTruth
from bench.simulation.network import GROUND, OPEN, Branch, Network, Solution
from bench.simulation.stress import Junction, RatingWatch
from instruments.simulated import Mode
from procedures.datasheets import Part
from procedures.expectations import conditions
from procedures.wiring import Fixture

_GATE_RESISTANCE = 2e3
_DIODE_DROP, _DIODE_RESISTANCE = 0.65, 0.3
_RON_PER_KELVIN = 0.004
# Where the datasheet gives the on-resistance at one cell voltage only.
_RON_PER_VOLT = -0.2
_SHORT = 1.0
_WARMING_POWER = 5e-3
_PAST_A_THRESHOLD = 1e-7
SOCKET_NODES = ("vdd", "vc", "cs", "drain", "feedpoint", "middle")


class Socket:
    """A socket with nothing in it, or with a chip that can only load the supply."""

    def __init__(self, defect: Defect | None = None, watch: RatingWatch | None = None) -> None:
        self._watch = watch if defect is Defect.REVERSED else None
        self._junction = Branch(GROUND, "vdd", _SHORT if defect is Defect.SHORTED else OPEN)
        if defect is Defect.REVERSED:
            self._junction.become(Mode.SUPPLY, 5.0, -_DIODE_DROP)
        self.branches = [self._junction]

    def attach(self, network: Network) -> None:
        pass

    def next_look(self, now: float) -> float:
        return math.inf

    def is_drifting(self) -> bool:
        return False

    def first_notice(self, start: Solution, end: Solution) -> float:
        return 2.0

    def live_through(self, seconds: float, start: Solution, end: Solution) -> None:
        if self._watch:
            self._watch.reversed_current(end[2 * self._junction.index + 1])

    def react(self, now: float, solution: Solution) -> bool:
        return False


class Chip:
    """A `Device`. `interrupted` is told of each current that its FETs cut, for the wiring's kick."""

    def __init__(
        self,
        part: Part,
        fixture: Fixture,
        truth: ChipTruth,
        watch: RatingWatch,
        interrupted: Callable[[float], None],
    ) -> None:
        self._part, self._truth, self._values = part, truth, truth.values
        self._watch, self._interrupted = watch, interrupted
        self._logic, self._junction = Logic(part, truth), Junction(part)
        self._built_in = part.switch == "built-in"
        # Thresholds that are specified outside R1 include the drop across the datasheet's value of it.
        outside = part.circuit.thresholds_at == "cell"
        self._share_of_drop = part.circuit.supply_resistor / fixture.supply_resistor if outside else 0.0
        self._ron_cell = conditions(part, "RON").cell or part.rest
        self._ron_slope = _RON_PER_VOLT * self._values["RON"]
        if (low := conditions(part, "RON_LOW").cell) and low != self._ron_cell:
            self._ron_slope = (self._values["RON_LOW"] - self._values["RON"]) / (low - self._ron_cell)

        self._supply = Branch("vdd", GROUND)
        self._pull_up, self._pull_down = Branch("cs", "vdd"), Branch("cs", GROUND)
        self._oc_high, self._oc_low = Branch("oc", "vdd"), Branch("oc", "cs")
        self._od_high, self._od_low = Branch("od", "vdd"), Branch("od", GROUND)
        self._channel = Branch("cs", GROUND)
        self._charge_diode, self._discharge_diode = Branch(GROUND, "cs"), Branch("cs", GROUND)
        self._leak, self._breakdown = Branch("drain", GROUND), Branch(GROUND, "drain")
        fets = [self._channel, self._charge_diode, self._discharge_diode, self._leak, self._breakdown]
        gates = [self._oc_high, self._oc_low, self._od_high, self._od_low]
        self.branches = [self._supply, self._pull_up, self._pull_down, *(fets if self._built_in else gates)]
        self._state: tuple[bool, ...] = ()
        self._watts = self._warming_for = 0.0
        self._solution: Solution = []

    def attach(self, network: Network) -> None:
        self._network = network
        self._rows = [network.nodes[node] for node in SOCKET_NODES]
        network.drifting = self._channel if self._built_in else None

    def next_look(self, now: float) -> float:
        if self._watts < _WARMING_POWER:
            return self._logic.deadline
        # Warming slows as it goes, so the steps can lengthen.
        return min(self._logic.deadline, now + min(max(4e-5, 0.4 * self._warming_for), 0.1))

    def is_drifting(self) -> bool:
        return self._watts >= _WARMING_POWER

    def first_notice(self, start: Solution, end: Solution) -> float:
        share = 2.0
        for index, (value, (low, high)) in enumerate(
            zip(self._pins(end), self._logic.quiet_bands, strict=True)
        ):
            if not low <= value < high and value != (before := self._pins(start)[index]):
                level = low - _PAST_A_THRESHOLD if value < low else high + _PAST_A_THRESHOLD
                share = min(share, max((level - before) / (value - before), 0.0))
        return share

    def live_through(self, seconds: float, start: Solution, end: Solution) -> None:
        if not self._built_in:
            return
        (amps, watts), (last_amps, last_watts) = self._load(start), self._load(end)
        watts = (watts + last_watts) / 2
        if watts > 1e-4 or self._junction.rise > 1e-3:
            self._junction.heat(watts, seconds)
        self._watch.load(max(amps, last_amps), watts, seconds, self._junction.rise)
        self._warming_for = self._warming_for + seconds if watts >= _WARMING_POWER else 0.0

    def react(self, now: float, solution: Solution) -> bool:
        logic = self._logic
        if solution is self._solution and now < logic.deadline:
            return False
        self._solution = solution
        pins = self._pins(solution)
        stale = now >= logic.deadline
        if self._built_in:
            stale |= self._follow_temperature(solution, pins.supply)
        for value, (low, high) in zip(pins, logic.quiet_bands, strict=True):
            stale = stale or not low < value < high
        if stale:
            logic.update(now, pins)
            overcurrent = "discharge current" in logic.faults
            state = logic.powered, logic.charge_on, logic.discharge_on, logic.asleep, overcurrent
            if (state := (*state, "overdischarge" in logic.faults)) != self._state:
                self._state = state
                self._rebuild(solution)
                return True
        middle = solution[self._rows[1]] if self._part.cells == 2 else 0.0
        self._watch.voltages(pins.supply, middle, pins.sense, solution[self._rows[3]])
        return False

    def _pins(self, solution: Solution) -> Pins:
        rows = self._rows
        supply, sense = solution[rows[0]], solution[rows[2]]
        top = supply + self._share_of_drop * (solution[rows[4]] - supply)
        if self._part.cells == 1:
            return Pins(top, top, supply, sense, supply - sense)
        middle = solution[rows[1]]
        return Pins(top - middle, middle, supply, sense, supply - sense)

    def _load(self, solution: Solution) -> tuple[float, float]:
        """The current through the FETs and their diodes, and the power in them."""
        paths = self._channel, self._charge_diode, self._discharge_diode
        amps = sum([abs(solution[2 * path.index + 1]) for path in paths])
        return amps, amps * abs(solution[self._rows[2]])

    def _follow_temperature(self, solution: Solution, supply: float) -> bool:
        """Returns whether the trip levels in amperes have moved while a current flows."""
        rated = self._values["RON"]
        cold = max(rated + self._ron_slope * (supply - self._ron_cell), 0.5 * rated)
        warming = _RON_PER_KELVIN * self._junction.rise
        self._network.drift = cold * (1 + warming) - rated if self._channel.resistance != OPEN else 0.0
        self._watts = self._load(solution)[1]
        if "IDIP" not in self._values:
            return False
        tracked = cold * (1 + self._truth.heat_compensation * warming)
        if abs(tracked - self._logic.volts_per_ampere) < 1e-4 * tracked:
            return False
        self._logic.volts_per_ampere = tracked
        return True

    def _rebuild(self, solution: Solution) -> None:
        logic, values = self._logic, self._values
        resting = logic.asleep or ("overdischarge" in logic.faults and not logic.pulls_sense_up)
        amps = values["IPD" if resting else "IDD"] if logic.powered else 0.0
        # A constant current, down to the last volt of the supply.
        self._supply.become(Mode.SINK, 1 / amps if amps > 0 else OPEN, amps)
        self._pull_up.become(Mode.RESISTOR, values["RVMD"] if logic.pulls_sense_up else OPEN)
        pulled_down = "discharge current" in logic.faults and not logic.pulls_sense_up
        self._pull_down.become(Mode.RESISTOR, values["RVMS"] if pulled_down else OPEN)
        if self._built_in:
            self._rebuild_fets(solution)
            return
        for branch, active, offset in (
            (self._oc_high, logic.charge_on, -values["OC_HIGH"]),
            (self._oc_low, not logic.charge_on, values["OC_LOW"]),
            (self._od_high, logic.discharge_on, -values["OD_HIGH"]),
            (self._od_low, not logic.discharge_on, values["OD_LOW"]),
        ):
            branch.become(Mode.RESISTOR, _GATE_RESISTANCE if active else OPEN, offset * logic.powered)

    def _rebuild_fets(self, solution: Solution) -> None:
        logic, values = self._logic, self._values
        closed = logic.charge_on and logic.discharge_on
        if not closed and self._channel.resistance != OPEN:
            self._interrupted(-solution[2 * self._channel.index + 1])
        self._channel.become(Mode.RESISTOR, values["RON"] if closed else OPEN)
        # Each FET that is off still conducts one way, through its body diode and the other FET.
        conducts, drop = logic.charge_on, _DIODE_DROP
        if not logic.powered and self._part.behaviour.zero_volt_charging != "inhibited":
            # The charger turns the FET on by itself, so the two together act as one diode.
            conducts, drop = self._truth.defect is not Defect.STUCK_OFF, max(values["V0CH"], drop)
        self._discharge_diode.become(
            Mode.SUPPLY, _DIODE_RESISTANCE if conducts and not closed else OPEN, -drop
        )
        conducts = logic.discharge_on and not closed
        self._charge_diode.become(Mode.SUPPLY, _DIODE_RESISTANCE if conducts else OPEN, -_DIODE_DROP)
        leak = (conditions(self._part, "IDSS").drain or 16.0) / values["IDSS"] if values["IDSS"] else OPEN
        self._leak.become(Mode.RESISTOR, values["RON"] / 2 if logic.discharge_on else leak)
        self._breakdown.become(Mode.SUPPLY, 10.0, -values["BVDS"])
        self._network.drift = self._network.drift if closed else 0.0
