from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from bench.calibration import calibration_path, load_calibration, read_calibration, write_calibration
from bench.station import load_station, station_file_text
from instruments import Identity
from procedures.uncertainty import Correction
from userfiles import InputError

RELEASED = Path(__file__).parent / "released" / "format_1.toml"


def test_a_released_file_still_applies_to_its_station(tmp_path):
    """Never edit the file: users have ones like it."""
    (tmp_path / "bench.toml").write_text(station_file_text("basic"), encoding="utf-8")
    (tmp_path / "bench.calibration.toml").write_bytes(RELEASED.read_bytes())
    identities = {
        "supply": Identity("RIGOL", "DP832A", "DP8B003622679", ""),
        "load": Identity("RIGOL", "DL3031A", "DL3A009736445", ""),
    }
    calibration = load_calibration(load_station(tmp_path / "bench.toml"), identities, date(2026, 3, 2))
    assert (calibration.reference, calibration.operator) == ("34461A MY02025580", "李明")
    assert calibration.corrections == {
        "supply:3": Correction(1.0003262, 0.003619, 0.0001882),
        "load:1": Correction(0.996531, -0.0033, 8.5e-05),
    }


def test_what_is_written_reads_back_the_same(tmp_path):
    calibration = replace(read_calibration(RELEASED), operator='a "b"\n[c]')
    write_calibration(calibration, tmp_path / "c.toml")
    assert read_calibration(tmp_path / "c.toml") == calibration


def test_earlier_real_calibrations_are_kept(tmp_path):
    for operator in "abc":
        write_calibration(
            replace(read_calibration(RELEASED), operator=operator), tmp_path / "s.calibration.toml"
        )
    assert {path.name: read_calibration(path).operator for path in tmp_path.iterdir()} == {
        "s.calibration.1.toml": "a",
        "s.calibration.2.toml": "b",
        "s.calibration.toml": "c",
    }


def test_a_simulated_station_has_a_file_of_its_own():
    station = replace(load_station("basic"), path=Path("lab", "bench.v2.toml"))
    assert calibration_path(station) == Path("lab", "bench.v2.calibration.toml")
    assert calibration_path(replace(station, simulated=True)).name == "bench.v2.simulated-calibration.toml"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "Install a newer Tripbench"),
        ("simulated = false", "", "simulated: this is missing"),
        ("gain = 0.996531", "gain = 9.96531", "corrections.load:1.gain"),
        ("uncertainty = 8.5e-05", "uncertainty = 0", "corrections.load:1.uncertainty"),
        ("offset = -0.0033", "offset = nan", "corrections.load:1.offset"),
        ("expires = 2026-03-31", "expires = 2036-03-31", "within 366 days"),
        ("expires = 2026-03-31", 'expires = "03/04/2026"', "Write it as 2026-01-31"),
        ('role = "load"', 'role = "load', "is not valid TOML"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause_and_a_way_out(tmp_path, old, new, cause):
    path = tmp_path / "c.toml"
    path.write_text(RELEASED.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=cause) as caught:
        read_calibration(path)
    assert "remove the file" in caught.value.__notes__[0]
