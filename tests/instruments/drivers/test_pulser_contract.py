"""What every `Pulser` and `Load` promises, on each model."""

import numpy as np
import pytest

from instruments import InstrumentError, Load, Pulser
from tests.support.lone_instrument import LOADS, Lone

every_load = pytest.mark.parametrize("model", LOADS)
every_pulser = pytest.mark.parametrize("model", [*LOADS, "DG1022Z"])
# What a level may be out by, in amperes or volts.
SLACK = 0.05


class Pulsing(Lone):
    """A load on a stiff 3 V, or a generator on nothing."""

    def __init__(self, model, **options):
        super().__init__(model, **options)
        self.is_load = model in LOADS
        if self.is_load:
            self.port().feed(3.0)
            self.pulser, self.hold = self.driver, self.driver.set_current
            self.driver.configure(3.0)
        else:
            self.pulser = self.driver.outputs[1]
            self.hold = self.pulser.set_voltage

    def since(self, start, wait=0.2):
        end = self.wait(wait)
        if not self.is_load:
            return self.port().voltage(start, end)
        times, amperes = self.port().current(start, end)
        return times, -amperes

    def stand_at(self, level):
        self.hold(level)
        self.pulser.switch(True)
        return self.wait(0.2)


def crossings(times, values, level):
    at = np.flatnonzero(np.diff(values > level))
    edges = times[at] + (level - values[at]) / (values[at + 1] - values[at]) * (times[at + 1] - times[at])
    # A generator's pulse downward begins with a spike, which within half a microsecond is the same edge.
    return edges[np.diff(edges, prepend=-np.inf) > 0.5e-6]


@every_pulser
@pytest.mark.parametrize(("base", "peak"), [(0.0, 2.0), (1.0, 1.5), (1.0, 0.0), (2.0, 1.2)])
@pytest.mark.parametrize("width", [300e-6, 0.02])
def test_each_firing_gives_one_pulse_of_the_right_height_and_width(model, base, peak, width):
    bench = Pulsing(model)
    assert isinstance(bench.pulser, Pulser)
    start = bench.stand_at(base)
    assert bench.pulser.arm_pulse(base, peak + 0.0002, width) == peak
    _, values = bench.since(start)
    assert abs(values - base).max() < SLACK
    start = bench.clock.now()
    bench.pulser.fire()
    bench.pulser.fire()
    times, values = bench.since(start)
    edges = crossings(times, values, (base + peak) / 2)
    assert np.diff(edges)[::2] == pytest.approx([width, width], rel=0.01, abs=10e-6)
    assert [values.min(), values.max()] == pytest.approx(sorted([base, peak]), abs=SLACK)
    assert values[-1] == pytest.approx(base, abs=SLACK)
    near, far = (crossings(times, values, base + share * (peak - base))[0] for share in (0.1, 0.9))
    assert far - near <= bench.pulser.edge_time(base, peak)
    bench.driver.verify()


@every_pulser
def test_a_standing_level_holds_through_any_order_of_arming(model):
    bench = Pulsing(model)
    bench.stand_at(1.0)
    for peak, width in ((2.5, 1e-3), (0.2, 0.1), (0.5, 1e-4), (1.4, 0.01), (0.0, 1e-3)):
        start = bench.clock.now()
        bench.hold(1.0)
        bench.pulser.arm_pulse(1.0, peak, width)
        assert abs(bench.since(start)[1] - 1.0).max() < SLACK
        bench.pulser.fire()
        bench.wait(0.3)


@every_pulser
@pytest.mark.parametrize("seed", range(6))
def test_arming_from_off_never_passes_the_base(model, seed):
    bench = Pulsing(model, seed=seed)
    start = bench.clock.now()
    bench.pulser.arm_pulse(0.2, 2.5, 1e-3)
    _, values = bench.since(start)
    assert [values.min(), values.max(), values[-1]] == pytest.approx([0.0, 0.2, 0.2], abs=SLACK)


@every_pulser
@pytest.mark.parametrize("way", ["level", "switch", "switch_off", "reset"])
def test_a_pulse_is_disarmed(model, way):
    bench = Pulsing(model)
    bench.pulser.arm_pulse(0.0, 1.0, 1e-3)
    {
        "level": lambda: bench.hold(0.0),
        "switch": lambda: bench.pulser.switch(False),
        "switch_off": bench.driver.switch_off,
        "reset": bench.driver.reset,
    }[way]()
    with pytest.raises(InstrumentError, match="no pulse is armed"):
        bench.pulser.fire()


@every_pulser
@pytest.mark.parametrize("peak", [2.0, 0.2])
def test_switching_off_cuts_a_pulse_short_and_the_next_is_whole(model, peak):
    bench = Pulsing(model)
    bench.pulser.arm_pulse(1.0, peak, 5.0)
    bench.pulser.fire()
    bench.wait(0.1)
    bench.pulser.switch(False)
    assert abs(bench.since(bench.wait(0.1))[1]).max() < SLACK
    bench.pulser.arm_pulse(1.0, peak, 0.01)
    start = bench.wait(0.1)
    bench.pulser.fire()
    assert np.diff(crossings(*bench.since(start), (1 + peak) / 2)) == pytest.approx([0.01], rel=0.01)


@every_pulser
def test_arming_the_same_pulse_again_sends_nothing(model):
    bench = Pulsing(model)
    bench.pulser.arm_pulse(0.0, 1.0, 1e-3)
    bench.pulser.fire()
    bench.sent()
    bench.pulser.arm_pulse(0.0, 1.0, 1e-3)
    assert bench.sent() == []


@every_load
@pytest.mark.parametrize("seed", range(4))
def test_a_load_is_as_accurate_and_as_prompt_as_its_spec_says(model, seed):
    bench = Pulsing(model, seed=seed)
    load = bench.driver
    assert isinstance(load, Load)
    for span, wanted in ((3.0, 0.1504), (25.0, 24.0), (2.0, 1.9)):
        load.configure(span)
        assert not load.is_on()
        load.switch(True)
        level = load.set_current(wanted)
        _, amperes = bench.since(bench.wait(load.spec.reaction + load.edge_time(0.0, level)))
        assert abs(level - wanted) <= load.spec.resolution / 2
        assert abs(amperes - level).max() <= load.spec.accuracy.at(level)
    load.verify()


def edge_lengths(bench):
    """How long each edge of a pulse of 2 A takes, from 10 % to 90 %."""
    bench.driver.arm_pulse(0.0, 2.0, 5e-3)
    start = bench.wait(0.1)
    bench.driver.fire()
    times, amperes = bench.since(start)
    return abs(crossings(times, amperes, 1.8) - crossings(times, amperes, 0.2))


@every_load
@pytest.mark.parametrize(("asked", "slope"), [(2e4, 2e4), (5.2e3, 5e3), (1.0, 1e3)])
@pytest.mark.parametrize("lifted_by", ["infinity", "configure"])
def test_a_limit_on_the_slew_slows_both_edges_until_it_is_lifted(model, asked, slope, lifted_by):
    bench = Pulsing(model)
    load = bench.driver
    fastest = load.edge_time(0.0, 2.0)
    load.limit_slew(asked)
    lengths = edge_lengths(bench)
    assert lengths == pytest.approx([1.6 / slope] * 2, rel=0.06)
    assert lengths.max() / 0.8 <= load.edge_time(0.0, 2.0)
    bench.sent()
    load.limit_slew(asked)
    assert bench.sent() == []
    if lifted_by == "infinity":
        load.limit_slew(float("inf"))
    else:
        load.configure(3.0)
    assert edge_lengths(bench).max() <= fastest == load.edge_time(0.0, 2.0)
    load.verify()


@every_load
def test_a_load_refuses_what_its_range_cannot_give(model):
    bench = Pulsing(model)
    bench.sent()
    load = bench.driver
    for call in (
        lambda: load.set_current(9.0),
        lambda: load.set_current(-0.1),
        lambda: load.arm_pulse(0.0, float("nan"), 1e-3),
        lambda: load.arm_pulse(0.0, 1.0, 1e4),
        lambda: load.configure(61.0),
        lambda: load.limit_slew(-1.0),
        lambda: load.limit_slew(float("nan")),
    ):
        with pytest.raises(InstrumentError, match="its range is"):
            call()
    assert bench.sent() == []
