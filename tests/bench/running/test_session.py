import signal
from dataclasses import replace

import pytest

from bench.running import NotConfirmedOff, StationBusy, Stopped, open_bench, session, switch_off
from bench.simulation import SimulatedBench
from bench.station import load_station
from instruments import InstrumentUnreachable, RealClock, VirtualClock, open_instrument
from instruments.simulated import Fault
from procedures.datasheets import load_part
from userfiles import InputError


class Desk:
    def __init__(self):
        self.clock = VirtualClock()
        self.simulation = SimulatedBench(load_station("basic"), load_part("HM5410"), clock=self.clock)
        self.station, self.twins = self.simulation.station, self.simulation.twins
        self.backend = {"manager": self.simulation.resource_manager(), "clock": self.clock}

    def open(self):
        return open_bench(self.station, **self.backend)

    def leave_on(self):
        """As a killed run does."""
        entries = self.station.instruments
        opened = {name: open_instrument(name, entries[name].address, **self.backend) for name in entries}
        for instrument in opened.values():
            instrument.reset()
        self.power(opened)
        for instrument in opened.values():
            instrument.close()

    def power(self, instruments):
        for output in instruments["supply"].outputs.values():
            output.switch(True)
        instruments["load"].switch(True)
        assert self.live == ["supply", "load"]

    def work(self, then):
        with self.open() as bench:
            self.power(bench.instruments)
            then()

    @property
    def live(self):
        return [name for name, twin in self.twins.items() if twin.outputs_on()]


@pytest.fixture
def desk():
    return Desk()


def throw(error):
    raise error


def test_a_bench_that_was_left_on_is_off_before_the_work_starts(desk):
    desk.leave_on()
    with desk.open():
        assert desk.live == []


def test_the_work_ending_well_switches_off(desk, capsys):
    desk.work(lambda: None)
    assert (desk.live, capsys.readouterr().err) == ([], "")


@pytest.mark.parametrize(
    "error", [ValueError(), OSError(28, "No space left"), SystemExit(1), KeyboardInterrupt()]
)
def test_any_exception_switches_off_and_says_so(desk, error):
    with pytest.raises(type(error)):
        desk.work(lambda: throw(error))
    assert (desk.live, error.__notes__) == ([], ["All outputs are off."])


@pytest.mark.parametrize("first", [lambda: None, lambda: signal.raise_signal(signal.SIGTERM)])
def test_a_signal_at_every_message_cannot_interrupt_the_switching_off(desk, first):
    hail = []

    def transcript(line):
        for number in hail:
            signal.raise_signal(number)

    def work():
        with open_bench(desk.station, **desk.backend, transcript=transcript) as bench:
            desk.power(bench.instruments)
            hail.extend([signal.SIGTERM, signal.SIGINT])
            first()

    with pytest.raises(Stopped) as caught:
        work()
    assert (desk.live, caught.value.signal) == ([], signal.SIGTERM)


@pytest.mark.parametrize("dead", ["supply", "load"])
def test_one_dead_instrument_is_named_and_the_other_goes_off(desk, capsys, dead):
    with pytest.raises(NotConfirmedOff) as caught:
        desk.work(lambda: desk.twins[dead].inject(Fault.DEAD))
    alarm = capsys.readouterr().err
    assert desk.live == [dead]
    assert "NOT CONFIRMED OFF" in alarm
    assert all(dead in problem and problem in alarm for problem in caught.value.problems)


def test_one_that_is_dead_from_the_start_does_not_keep_the_other_on(desk, capsys):
    desk.leave_on()
    desk.twins["supply"].inject(Fault.DEAD)
    with pytest.raises(InstrumentUnreachable, match="supply does not answer") as caught:
        switch_off(desk.station, **desk.backend)
    assert desk.live == ["supply"]
    assert caught.value.__notes__ == ["Not every output could be confirmed off."]
    assert "NOT CONFIRMED OFF" in capsys.readouterr().err


def test_a_fault_in_the_safe_order_still_switches_off(desk, monkeypatch):
    with pytest.raises(NotConfirmedOff):
        desk.work(lambda: monkeypatch.setattr(session, "make_safe", lambda *_: throw(KeyError("bug"))))
    assert desk.live == []


def test_dry_runs_take_no_lock(desk):
    with desk.open() as one, Desk().open() as other:
        assert one.station.instruments == other.station.instruments


def test_a_station_in_use_is_refused_and_left_alone():
    simulation = SimulatedBench(load_station("basic"), load_part("HM5410"), clock=RealClock())
    with simulation.serve() as station, open_bench(station) as bench:
        bench.instruments["load"].switch(True)
        sharing = replace(station, name="other", instruments={"load": station.instruments["load"]})
        with pytest.raises(StationBusy, match=r"load at .* is in use"):
            switch_off(sharing)
        assert simulation.twins["load"].outputs_on()


def test_a_visa_library_that_does_not_load_is_bad_input(desk):
    station = replace(desk.station, instruments={}, visa_library="@no_such_backend")
    with pytest.raises(InputError, match="no_such_backend"):
        switch_off(station)


def test_a_stumble_while_an_instrument_is_being_opened_is_tried_again():
    clock = VirtualClock()
    simulation = SimulatedBench(load_station("hm5410"), load_part("HM5410"), clock=clock)
    injection = simulation.twins["relays"].inject(Fault.DROPPED_CONNECTION, 1)
    with open_bench(simulation.station, manager=simulation.resource_manager(), clock=clock) as bench:
        assert "CTYP" in injection.message
        assert "relays" in bench.instruments
