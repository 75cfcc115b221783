"""Each scope is driven in its own dialect, and its samples are scaled as its maker's guide says."""

import numpy as np
import pytest

from instruments.simulated import Fault
from tests.support.twins import Rig, crossings


class Rigol:
    model, divisions = "DS1054Z", 12
    setup = ":CHAN1:PROB 1;SCAL 0.5;OFFS -1;:TIM:SCAL 0.01;:TRIG:EDGE:LEV 1"
    arm, force, falling = ":SING", ":TFOR", ":TRIG:EDGE:SLOP NEG"

    def __init__(self, seed=0):
        self.rig = Rig(self.model, seed)
        self.rig.send(self.setup)

    def is_stopped(self):
        return self.rig.ask(":TRIG:STAT?") == "STOP"

    def fetch(self):
        *_, interval, first, _, step, origin, reference = map(float, self.rig.ask(":WAV:PRE?").split(","))
        codes = np.frombuffer(self.rig.block(":WAV:DATA?")[1], "u1")
        return first + interval * np.arange(len(codes)), (codes - origin - reference) * step

    def mean(self):
        return self.rig.number(":MEAS:ITEM? VAVG,CHAN1")

    def step(self, after=0.05, low=0.0, high=2.0):
        """Have the input step up a little later, and let the capture end."""
        self.rig.port("1").feed([(self.rig.now + after, low), (self.rig.now + after + 1e-6, high)])
        self.rig.wait(after + 0.3)


class Keysight(Rigol):
    model, divisions = "DSOX1204G", 10
    setup = ":CHAN1:PROB 1;SCAL 0.5;OFFS 1;:TIM:SCAL 0.01;:TRIG:EDGE:LEV 1"
    force = ":TRIG:FORC"
    kind = "u1"

    def is_stopped(self):
        return not int(self.rig.ask(":OPER:COND?")) & 8

    def fetch(self):
        *_, interval, first, _, step, origin, reference = map(float, self.rig.ask(":WAV:PRE?").split(","))
        codes = np.frombuffer(self.rig.block(":WAV:DATA?")[1], self.kind)
        return first + interval * np.arange(len(codes)), (codes - reference) * step + origin

    def mean(self):
        return self.rig.number(":MEAS:VAV? DISP,CHAN1")


class Siglent(Rigol):
    model, divisions = "SDS1104X-E", 14
    setup = "CHDR OFF;C1:VOLT_DIV 500mV;C1:OFST -1V;TDIV 10MS;C1:TRLV 1;MSIZ 14K"
    arm, force, falling = "TRMD SINGLE", "FRTR", "C1:TRSL NEG"

    def is_stopped(self):
        return self.rig.ask("SAST?") == "Stop"

    def fetch(self):
        codes = np.frombuffer(self.rig.block("C1:WF? DAT2")[1], "i1")
        assert self.rig.visa.read() == ""
        return -0.07 + np.arange(len(codes)) / self.rig.number("SARA?"), codes * 0.5 / 25 + 1

    def mean(self):
        return float(self.rig.ask("C1:PAVA? MEAN").partition(",")[2].replace("****", "9.9e37"))


every_scope = pytest.mark.parametrize("kind", [Rigol, Keysight, Siglent])


def armed(kind, seed=0):
    scope = kind(seed)
    scope.rig.send(scope.arm)
    return scope


@every_scope
def test_an_edge_is_captured_at_time_zero_in_noisy_eight_bit_samples(kind):
    scope = armed(kind)
    assert not scope.is_stopped()
    scope.step()
    assert scope.is_stopped()
    times, volts = scope.fetch()
    assert times[-1] - times[0] == pytest.approx(0.01 * kind.divisions, rel=0.002)
    assert crossings((times, volts), 1.0) == pytest.approx([0], abs=1.5e-4)
    assert np.mean(volts[times > 1e-3]) - np.mean(volts[times < -1e-3]) == pytest.approx(2, rel=0.031)
    assert 3 <= len(set(volts[times > 1e-3])) <= 7
    assert np.diff(sorted(set(volts))).min() == pytest.approx(0.02, rel=0.01)
    assert np.array_equal(scope.fetch()[1], volts)


@every_scope
def test_levels_are_out_by_up_to_the_data_sheet(kind):
    errors = []
    for seed in range(15):
        scope = kind(seed)
        scope.step(high=2.0)
        scope.rig.wait(0.3)
        errors.append(abs(scope.mean() - 2))
    assert 0.03 < max(errors) < 0.03 * 1 + 0.12 * 0.5 + 0.002 + 0.01 + 0.005


@every_scope
def test_a_measurement_is_of_the_last_finished_sweep(kind):
    scope = kind()
    scope.rig.wait(1)
    scope.rig.port("1").feed([(scope.rig.now, 0.0), (scope.rig.now + 1e-6, 2.0)])
    assert scope.mean() < 0.4


@every_scope
def test_an_edge_before_the_buffer_is_full_is_missed(kind):
    scope = kind()
    scope.rig.visa.write(scope.arm)
    scope.step(after=0.04)
    assert not scope.is_stopped()
    scope.rig.send(scope.force)
    assert scope.is_stopped()
    assert scope.fetch()[1].min() > 1.8


@every_scope
@pytest.mark.parametrize(("low", "high"), [(2.0, 0.0), (0.0, 0.8), (0.99, 2.0)])
def test_the_wrong_slope_level_or_too_little_swing_does_not_trigger(kind, low, high):
    scope = kind(seed=1)
    scope.step(low=low, high=low)
    scope.rig.send(scope.arm)
    scope.step(low=low, high=high)
    assert not scope.is_stopped()


@every_scope
def test_a_falling_edge_and_clipping(kind):
    scope = armed(kind)
    scope.rig.send(scope.falling)
    scope.step(low=9.0, high=-9.0)
    volts = scope.fetch()[1]
    assert (volts[0], volts[-1]) == pytest.approx((3.55, -1.55), abs=0.02)
    assert scope.mean() > 9e37


@every_scope
def test_a_trigger_can_be_missed(kind):
    scope = armed(kind)
    scope.rig.twin.inject(Fault.MISSED_TRIGGER)
    scope.step()
    assert not scope.is_stopped()


@every_scope
def test_the_status_and_the_capture_can_be_stale(kind):
    scope = armed(kind)
    scope.step()
    old = scope.fetch()[1]
    scope.rig.twin.inject(Fault.STALE_TRIGGER_STATUS)
    scope.rig.send(scope.arm)
    assert scope.is_stopped()
    assert np.array_equal(scope.fetch()[1], old)
    scope.rig.wait(1)
    assert not scope.is_stopped()


def test_the_rigol_goes_through_its_states():
    rig, seen = armed(Rigol).rig, []
    rig.send(":STOP")
    rig.port("1").feed([(rig.now + 0.3, 0.0), (rig.now + 0.31, 2.0)])
    rig.visa.write(":SING")
    for _ in range(250):
        status = rig.ask(":TRIG:STAT?")
        seen += [status] * (seen[-1:] != [status])
    assert seen == ["STOP", "RUN", "WAIT", "TD", "STOP"]


def test_the_rigols_memory_is_read_stopped_and_in_pieces():
    scope = Rigol()
    rig = scope.rig
    rig.send(":ACQ:MDEP 1200000;:WAV:MODE RAW", ":SING")
    assert rig.block(":WAV:DATA?")[1] == b""
    assert rig.twin.errors.pop().code == -221
    scope.step()
    rig.send(":ACQ:MDEP 12000;:WAV:STAR 599001;STOP 601000")
    assert rig.ask(":ACQ:MDEP?") == "1200000"
    assert scope.fetch()[1][[0, 990, 1010, 1999]] == pytest.approx([0, 0, 2, 2], abs=0.15)
    rig.send(":WAV:STAR 1;STOP 250001")
    assert rig.block(":WAV:DATA?")[1] == b""


def test_a_stopped_trace_shifted_off_the_screen_has_fewer_points():
    scope = armed(Rigol)
    scope.step()
    scope.rig.send(":TIM:OFFS 0.03")
    assert len(scope.fetch()[1]) == pytest.approx(900, abs=1)


def test_the_rigol_takes_the_nearest_setting_that_it_has():
    rig = Rig("DS1054Z")
    rig.send(":CHAN2:PROB 1;SCAL 0.18;OFFS -4.2;:TIM:SCAL 0.0042")
    assert rig.ask(":CHAN2:SCAL?;OFFS?;:TIM:SCAL?") == "2.000000e-01;-2.000000e+00;5.000000e-03"
    rig.send(":CHAN2:PROB 10")
    assert rig.number(":CHAN2:SCAL?") == 2


@pytest.mark.parametrize(
    ("setting", "kind"), [("FORM WORD", ">u2"), ("FORM WORD;BYT LSBF;UNS 0", "<i2"), ("UNS 0", "i1")]
)
def test_the_keysights_formats_agree(setting, kind):
    scope = armed(Keysight)
    scope.step()
    expected = scope.fetch()[1]
    scope.rig.send(":WAV:" + setting)
    scope.kind = kind
    assert scope.fetch()[1] == pytest.approx(expected, abs=1e-6)


def test_the_keysights_arm_event_latches_from_an_earlier_run():
    rig = Keysight().rig
    rig.send("*CLS", ":STOP")
    assert [rig.ask(":AER?"), rig.ask(":SING;:AER?")] == ["+1", "+0"]
    rig.wait(0.1)
    assert [rig.ask(":AER?"), rig.ask(":AER?"), rig.ask(":CHAN1:SCAL?")] == ["+1", "+0", "+500E-03"]


def test_the_siglent_has_headers_and_no_error_queue():
    rig = Rig("SDS1202X-E")
    assert [rig.ask("C1:VDIV?"), rig.ask("SARA?")] == ["C1:VDIV 1.00E+00V", "SARA 1.00E+09Sa/s"]
    assert rig.ask("CHDR LONG;C2:VDIV?") == "C2:VOLT_DIV 1.00E+00V"
    rig.visa.write("CHDR SHORT;SYST:ERR?")
    assert [rig.ask("CMR?"), rig.ask("CMR?"), rig.ask("EXR?")] == ["CMR 1", "CMR 0", "EXR 0"]
    assert rig.refused("C3:VDIV 1") == -114
    rig.send("WFSU SP,4,NP,50")
    before, data = rig.block("C1:WF? DAT2")
    assert (before, len(data)) == (b"C1:WF DAT2,", 50)
