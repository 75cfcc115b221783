from dataclasses import replace
from datetime import date

import pytest

from bench.calibration import calibration_path, load_calibration, write_calibration
from bench.station import load_station
from tests.support.miswired import calibrated, edited_text

MADE = date(2026, 3, 1)


@pytest.fixture(scope="module")
def made():
    calibration, identities = calibrated(load_station("basic-meter"), MADE, days=30)
    return replace(calibration, simulated=False), identities


@pytest.fixture
def load(made, tmp_path):
    def run(*changes, today=MADE, stored=made[0], **identities):
        path = tmp_path / "bench.toml"
        path.write_text(edited_text("basic-meter", *changes), encoding="utf-8")
        station = load_station(path)
        if stored:
            write_calibration(stored, calibration_path(station))
        found = {name: each for name, each in (made[1] | identities).items() if each}
        return load_calibration(station, found, today)

    return run


def test_a_station_with_no_file_has_no_calibration_and_no_warning(load, caplog):
    assert (load(stored=None), caplog.text) == (None, "")


def test_it_holds_to_the_end_of_its_last_day(load, made):
    last, late = load(today=date(2026, 3, 31)), load(today=date(2026, 4, 1))
    assert (last, set(last.corrections)) == (made[0], {"supply:3", "load:1", "supply:1"})
    assert (late.expired, late.corrections, late.expires) == (True, {}, date(2026, 3, 31))


def test_it_needs_neither_its_meter_nor_the_same_scope_nor_the_same_address(load, made):
    scope = replace(made[1]["scope"], serial="OTHER")
    assert load(("50251", "50999"), meter=None, scope=scope).corrections


@pytest.mark.parametrize("name", ["supply", "load"])
def test_one_for_another_unit_is_left_out_and_says_so(load, made, caplog, name):
    assert load(**{name: replace(made[1][name], serial="OTHER")}) is None
    assert f"{made[1][name].serial}, and {name} is now {made[1][name].model} OTHER" in caplog.text


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ([('shunt = "1 Ω"', 'shunt = "2 Ω"')], "shunt was 1 and is now 2"),
        ([('bleeder = "10 Ω"', 'bleeder = "22 Ω"')], "bleeder was 10 and is now 22"),
        ([('"supply:3"', '"supply:2"'), ('"supply:2"', '"supply:3"')], "supply:3 is no longer wired as"),
        ([('bias = "supply:1"', "")], "load:1 is no longer wired as"),
    ],
)
def test_one_for_another_fixture_is_left_out_and_says_so(load, caplog, changes, reason):
    assert load(*changes) is None
    assert reason in caplog.text


def test_a_simulated_one_under_the_real_name_is_left_out(load, made, caplog):
    assert load(stored=replace(made[0], simulated=True)) is None
    assert "made on a simulated bench" in caplog.text


def test_a_clock_that_was_set_back_does_not_revive_it(load, caplog):
    assert load(today=date(2025, 3, 1)) is None
    assert "this computer's date is 2025-03-01" in caplog.text
