from pathlib import Path

import pytest

from bench.station import default_station, load_station, shipped_stations
from procedures.datasheets import load_part, shipped_parts


def test_a_copied_part_loads_as_the_shipped_one(cli):
    assert cli("copy part hm5410cm").status == 0
    assert [path.name for path in Path().iterdir()] == ["HM5410CM.toml"]
    assert load_part("HM5410CM.toml") == load_part("HM5410CM")


def test_every_listed_station_can_be_copied_and_loads(cli):
    names = cli("copy station").out.split()
    assert names == list(shipped_stations())
    for name in names:
        assert cli("copy station", name, f"工位/{name}.toml").status == 0
        assert load_station(f"工位/{name}.toml").fixture == load_station(name).fixture


@pytest.mark.parametrize("part", shipped_parts(), ids=lambda part: part.name)
def test_a_parts_name_stands_for_its_default_station(cli, part):
    assert cli("copy station", part.name.lower(), "bench.toml").status == 0
    assert Path("bench.toml").read_text(encoding="utf-8") == default_station(part).text
    assert load_station(part.name) == default_station(part)


@pytest.mark.parametrize("target", ["basic.toml", "."])
def test_it_never_overwrites(cli, target):
    Path("basic.toml").write_text("mine", encoding="utf-8")
    assert cli("copy station basic", target).refused("already exists")
    assert Path("basic.toml").read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize(
    ("line", "cause"),
    [("copy staton", "station?"), ("copy station basci", "basic"), ("copy part X", "no part")],
)
def test_an_unknown_name_writes_nothing(cli, line, cause):
    assert cli(line).refused(cause)
    assert not list(Path().iterdir())
