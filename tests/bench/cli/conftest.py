import json
from pathlib import Path
from typing import NamedTuple

import pytest

from bench.cli import main
from bench.store import open_store


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refused(self, cause, status=2):
        """Whether it ended with that status, no result, and one message that names the cause."""
        assert (self.status, self.out, f"\n{self.err}".count("\nError: ")) == (status, "", 1), self
        assert "Traceback" not in self.err
        return cause in self.err


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs `tripbench` in this process, in an empty folder. The first argument is split at its spaces."""
    monkeypatch.chdir(tmp_path)
    for name in ("TRIPBENCH_DB", "TRIPBENCH_DEBUG", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)

    def run(line, *words):
        status = main([*line.split(), *map(str, words)])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def default_store(cli):
    with open_store(Path("results/tripbench.db")) as store:
        yield store
