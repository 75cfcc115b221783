"""What every `Scope` promises, on each model."""

import math

import numpy as np
import pytest

from instruments import InstrumentError, Scope, Trigger
from tests.support.lone_instrument import SCOPES, SOCKET, VXI_11, Lone

pytestmark = pytest.mark.parametrize("model", SCOPES)


def step(bench, channel, at, before, after):
    """A step at the tip of a 10× probe."""
    bench.port(channel).feed([(at, before / 10), (at + 1e-9, after / 10)])


def edge(trace, level):
    return trace.times[np.flatnonzero(np.diff(trace.volts > level))[0]]


def watching(model, **options):
    bench = Lone(model, **options)
    bench.driver.set_channel(1, 10.0, 0.0, 2.0)
    bench.driver.set_channel(2, 10.0, 0.0, 4.5)
    return bench, bench.driver


@pytest.mark.parametrize("seed", range(3))
def test_a_level_is_within_its_limit(model, seed):
    bench = Lone(model, seed=seed)
    assert isinstance(bench.driver, Scope)
    windows = [(10, 0.0, 5.0), (1, -0.01, 0.04), (1, 4.2, 4.4), (10, -9.0, 1.0), (1, 1.23, 1.25)]
    for index, (probe, low, high) in enumerate(windows):
        channel = index % bench.driver.channels + 1
        bench.driver.set_channel(channel, probe, low, high)
        for volts in (low, high):
            bench.port(channel).feed(volts / probe)
            sample = bench.driver.read_level(channel)
            assert abs(sample.value - volts) <= sample.limit + 4 * sample.noise < 0.3 + (high - low) / 10
    bench.driver.verify()


def test_a_level_is_from_after_the_call(model):
    bench, scope = watching(model)
    for before, after in ((4.0, 0.5), (0.5, 4.0), (4.0, 1.0)):
        step(bench, 2, bench.wait(0.2), before, after)
        sample = scope.read_level(2)
        assert sample.value == pytest.approx(after, abs=0.2)
        assert sample.noise < 0.01


@pytest.mark.parametrize("since", [0.003, 0.3])
def test_a_spike_between_two_levels_leaves_no_stale_capture(model, since):
    bench, scope = watching(model)
    scope.read_level(1)
    now = bench.wait(0.3)
    bench.port(1).feed([(now, 0.0), (now + 1e-6, 1.0), (now + 0.001, 1.0), (now + 0.002, 0.15)])
    bench.wait(since)
    assert scope.read_level(1).value == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize(("volts", "side"), [(9.0, 2.0), (-9.0, 0.0)])
def test_a_level_off_the_screen_has_no_limit(model, volts, side):
    bench, scope = watching(model)
    bench.port(1).feed(volts / 10)
    sample = scope.read_level(1)
    assert sample.limit == math.inf
    assert sample.value == pytest.approx(side, abs=0.3)


@pytest.mark.parametrize("address", [SOCKET, VXI_11])
@pytest.mark.parametrize("delay", [20e-6, 250e-6, 0.012, 1.3, 4.0])
def test_two_edges_are_timed_in_one_capture(model, address, delay):
    bench, scope = watching(model, address=address)
    step(bench, 2, 1e6, 4.0, 4.0)
    runs_on = scope.arm(Trigger(1, 1.0, True), delay / 5, delay * 1.5)
    assert runs_on >= delay * 1.5
    # At once, because the scope has been seen waiting.
    now = bench.clock.now()
    step(bench, 1, now + 1e-6, 0.0, 1.8)
    step(bench, 2, now + 1e-6 + delay, 4.0, 0.0)
    assert scope.wait(runs_on + 1.0)
    cause, effect = scope.fetch(1), scope.fetch(2)
    assert edge(effect, 2.0) - edge(cause, 0.9) == pytest.approx(delay, abs=1.01 * cause.interval)
    assert len(cause.volts) >= 600
    assert edge(cause, 0.9) - cause.times[0] >= delay / 5 - cause.interval
    assert cause.times[-1] - edge(cause, 0.9) >= delay * 1.5 - cause.interval
    height = effect.volts[:20].mean() - effect.volts[-20:].mean()
    assert abs(height - 4.0) <= effect.accuracy.gain * 4.0 + effect.step
    assert effect.floor < effect.volts.min() < effect.volts.max() < effect.ceiling
    scope.verify()


def test_the_wrong_slope_gives_no_capture_and_no_old_trace(model):
    bench, scope = watching(model)
    scope.read_level(1)
    scope.arm(Trigger(1, 1.0, False), 1e-3, 5e-3)
    step(bench, 1, bench.clock.now() + 1e-3, 0.0, 1.8)
    assert not scope.wait(0.5)
    with pytest.raises(InstrumentError, match="no capture has finished"):
        scope.fetch(1)
    assert scope.read_level(1).value == pytest.approx(1.8, abs=0.1)


def test_a_capture_is_void_once_a_scale_has_changed(model):
    bench, scope = watching(model)
    scope.arm(Trigger(1, 1.0, True), 1e-3, 5e-3)
    step(bench, 1, bench.clock.now() + 1e-3, 0.0, 1.8)
    assert scope.wait(0.5)
    scope.set_channel(1, 10.0, 0.0, 9.0)
    with pytest.raises(InstrumentError, match="no capture has finished"):
        scope.fetch(1)


def test_what_cannot_be_shown_is_refused_unsent(model):
    bench, scope = watching(model)
    bench.sent()
    scope.set_channel(1, 10.0, 0.0, 2.0)
    for call in (
        lambda: scope.set_channel(5, 10.0, 0.0, 1.0),
        lambda: scope.set_channel(1, 1.0, 0.0, 500.0),
        lambda: scope.set_channel(1, 0.0, 0.0, 1.0),
        lambda: scope.set_channel(1, 1.0, math.nan, 1.0),
        lambda: scope.read_level(3),
        lambda: scope.arm(Trigger(1, 5.0, True), 1e-3, 1e-3),
        lambda: scope.arm(Trigger(1, 1.0, True), 1e-3, math.nan),
        lambda: scope.arm(Trigger(1, 1.0, True), math.inf, 1e-3),
        lambda: scope.arm(Trigger(1, 1.0, True), 1e-3, 1e4),
    ):
        with pytest.raises(InstrumentError, match="cannot"):
            call()
    assert bench.sent() == []
