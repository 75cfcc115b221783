from contextlib import contextmanager
from dataclasses import replace

import pytest

from bench.running import open_bench
from bench.sheets import ChipEntry, Defect
from bench.simulation import SimulatedBench
from bench.station import default_station
from benchmarks.harness import trial
from instruments import InstrumentError, VirtualClock
from procedures.datasheets import load_part
from userfiles import InputError

PART = load_part("HM5462MR")


@contextmanager
def opened(chips=None, part=PART):
    """The simulation and its instruments, in the main setup, with the cell on."""
    clock = VirtualClock()
    simulated = SimulatedBench(default_station(PART), part, chips=chips, clock=clock)
    with open_bench(simulated.station, manager=simulated.resource_manager(), clock=clock) as bench:
        bench.instruments["relays"].select(simulated.station.setups["main"].relays["relays"])
        yield simulated, bench.instruments, bench.instruments[simulated.station.handler]


def power(instruments, channel, volts):
    supply = instruments["supply"]
    supply.link.write(f":APPL CH{channel},{volts},3;:OUTP CH{channel},{'ON' if volts else 'OFF'}")
    supply.clock.sleep(0.5)


def test_one_seed_gives_the_same_readings_in_the_same_time():
    def outcome(seed):
        with trial(PART, only="VCU,TDIP", seed=seed) as bench:
            return bench.measure("1")

    first, again, other = outcome(4), outcome(4), outcome(5)
    assert first == again
    assert first.truth != other.truth
    assert first.error("VCU") != other.error("VCU")


@pytest.mark.parametrize(
    ("defect", "volts"), [(None, 3.6), ("empty_socket", 3.6), ("shorted", 0.036), ("reversed", 0.79)]
)
def test_what_is_in_the_socket_shows_on_vdd(defect, volts):
    with opened([ChipEntry("1", defect=defect and Defect(defect))]) as (simulated, instruments, handler):
        handler.load("1")
        power(instruments, 1, 3.6)
        assert instruments["cell_meter"].read_voltage(10.0).value == pytest.approx(volts, abs=0.025)
        assert any("reversed" in each for each in simulated.excursions) is (defect == "reversed")


@pytest.mark.parametrize(("rest", "recorded"), [(0.0, True), (2.0, False)])
def test_changing_the_chip_on_a_charged_bank_is_recorded(rest, recorded):
    with opened() as (simulated, instruments, handler):
        power(instruments, 2, 2.35)
        power(instruments, 2, 0)
        handler.clock.sleep(rest)
        handler.load("1")
        assert any("being moved" in each for each in simulated.excursions) is recorded


def test_taking_a_chip_out_with_the_cell_on_is_recorded():
    with opened() as (simulated, instruments, handler):
        handler.load("1")
        power(instruments, 1, 3.6)
        assert not simulated.excursions
        handler.unload()
        assert [each[:7] for each in simulated.excursions] == ["Chip 1:"]


def test_the_handler_takes_any_serial_of_its_file_and_no_other():
    with opened([ChipEntry('芯片;"1"', {"VCU": 4.5})]) as (simulated, _, handler):
        handler.load('芯片;"1"')
        assert simulated.truth('芯片;"1"')["VCU"] == 4.5
        with pytest.raises(InstrumentError):
            handler.load("2")


def test_a_bench_with_no_part_has_no_chips():
    with opened(part=None) as (simulated, _, _), pytest.raises(ValueError, match="no part"):
        simulated.truth("1")


@pytest.mark.parametrize(("model", "message"), [(None, "Add its model"), ("DP833A", "has no simulation")])
def test_an_instrument_that_cannot_be_simulated_is_named(model, message):
    station = default_station(PART)
    entries = {**station.instruments, "supply": replace(station.instruments["supply"], model=model)}
    with pytest.raises(InputError, match=rf"instruments\.supply\.model: .*{message}"):
        SimulatedBench(replace(station, instruments=entries), PART, clock=VirtualClock())


def test_a_station_that_names_its_instruments_by_visa_alias_can_be_simulated():
    station = default_station(PART)
    addresses = {"supply": "MyPsu", "load": "TCPIP::127.0.0.1::2::SOCKET", "scope": "MyScope", "smu": "COM3"}
    entries = {
        name: replace(entry, address=addresses.get(name, entry.address))
        for name, entry in station.instruments.items()
    }
    with trial(PART, station=replace(station, instruments=entries), only="VCU,RVMD") as bench:
        assert abs(bench.measure("1").error("VCU")) < 0.002
        assert bench.instruments["smu"].link.is_serial
