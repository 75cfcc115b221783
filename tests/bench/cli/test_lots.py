from pathlib import Path

from bench.store import open_store
from tests.support.stored_lots import add_run, header


def test_with_nothing_measured_it_says_so_and_makes_no_store(cli):
    assert cli("lots") == (0, "", "There are no lots yet.\n")
    assert cli("lots --json").json() == []
    assert cli("lots --db typo.db").refused("There is no store at typo.db")
    assert not list(Path().iterdir())


def test_it_lists_each_lots_latest_run(cli, default_store):
    add_run(default_store, header("[red]甲"))
    add_run(default_store, header("B", "HM5423A", simulated=True), finish=False)
    add_run(default_store, header("[red]甲"), [{"VCU": 4.5}])
    cli("report --lot [red]甲 --format csv")
    rows = [line.split() for line in cli("lots").out.splitlines()[2:]]
    assert [row[:3] + row[5:] for row in rows] == [
        ["B", "HM5423A", "2", "2", "unfinished", "simulated"],
        ["[red]甲", "HM5410CM", "3", "1", "REJECT", "measured"],
    ]
    assert [lot["run"] for lot in cli("lots --runs --json").json()] == [1, 2, 3]
    assert [(lot["lot"], lot["runs"]) for lot in cli("lots --part hm5410cm --json").json()] == [
        ("[red]甲", 2)
    ]
    assert cli("lots --part HM5462MR --json").json() == []
    assert cli("lots --part XYZ").refused("The store has lots of: HM5410CM, HM5423A.")


def test_the_store_can_be_named_in_the_environment(cli, monkeypatch):
    with open_store("elsewhere.db") as store:
        add_run(store, header())
    monkeypatch.setenv("TRIPBENCH_DB", "elsewhere.db")
    assert [lot["lot"] for lot in cli("lots --json").json()] == ["L1"]
