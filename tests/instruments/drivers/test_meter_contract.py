"""What every `Meter` promises, on each model."""

import numpy as np
import pytest

from instruments import InstrumentError, Meter
from tests.support.lone_instrument import METERS, Lone

pytestmark = pytest.mark.parametrize("model", METERS)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("quick", [False, True])
def test_a_voltage_is_within_its_limit_even_from_a_weak_source(model, seed, quick):
    bench = Lone(model, seed=seed)
    assert isinstance(bench.driver, Meter)
    for volts in (4.28, -0.05, 0.9, 10.5):
        # The default input of 10 MΩ would take 0.1 % off.
        bench.port("volts").feed(volts, 1e4)
        sample = bench.driver.read_voltage(abs(volts), quick=quick)
        assert abs(sample.value - volts) <= sample.limit + 4 * sample.noise < (5e-3 if quick else 1e-3)
    bench.driver.verify()


@pytest.mark.parametrize("seed", range(4))
def test_a_current_is_within_its_limit(model, seed):
    bench = Lone(model, seed=seed)
    for amperes in (50e-9, 3e-6, 250e-6, 0.05, 2.0):
        bench.port("amps").feed(1e9 * amperes, 1e9)
        sample = bench.driver.read_current(2 * amperes if amperes < 1 else amperes)
        assert abs(sample.value - amperes) <= sample.limit + 4 * sample.noise < 40e-9 + amperes / 300
    bench.driver.verify()


def test_a_reading_starts_after_the_call(model):
    bench = Lone(model)
    bench.driver.read_voltage(5.0)
    now = bench.clock.now()
    bench.port("volts").feed([(now - 1e-6, 1.0), (now, 4.0)])
    assert bench.driver.read_voltage(5.0).value == pytest.approx(4.0, abs=1e-3)


def test_a_repeated_reading_is_one_query(model):
    bench = Lone(model)
    bench.driver.read_voltage(5.0)
    bench.sent()
    bench.driver.read_voltage(4.0)
    assert len(bench.sent()) == 1


def test_an_overload_is_an_error(model):
    bench = Lone(model)
    bench.port("volts").feed(4.0)
    with pytest.raises(InstrumentError, match="overload"):
        bench.driver.read_voltage(1.0)
    assert bench.driver.read_voltage(5.0).value == pytest.approx(4.0, abs=1e-3)


@pytest.mark.parametrize("duration", [0.02, 1.5, 12.0])
def test_a_burst_covers_its_duration(model, duration):
    bench = Lone(model)
    bench.port("volts").feed(0.0)
    bench.driver.start_burst(10.0, duration)
    now = bench.clock.now()
    bench.port("volts").feed([(now, 1.0), (now + duration, 4.0), (now + 2 * duration, 7.0)])
    trace = bench.driver.fetch_burst()
    # The first sample is from before the call returned.
    assert trace.volts[0] < 1.01
    assert trace.volts[-1] >= 4.0
    assert np.diff(trace.volts[len(trace.volts) // 2 :]).mean() * duration / 3 < 2.5e-3
    bench.driver.verify()


def test_a_burst_can_be_abandoned(model):
    bench = Lone(model)
    bench.port("volts").feed(4.0)
    bench.driver.start_burst(5.0, 5.0)
    assert bench.driver.read_voltage(5.0).value == pytest.approx(4.0, abs=1e-3)
    assert bench.clock.now() < 2.0
    with pytest.raises(InstrumentError, match="none was started"):
        bench.driver.fetch_burst()
    bench.driver.verify()
