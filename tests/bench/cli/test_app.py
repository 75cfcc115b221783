import os
import re
import subprocess
import sys

import pytest

from bench.cli.app import COMMANDS
from bench.version import version


@pytest.fixture
def process(tmp_path, request):
    def run(*arguments, stdout=subprocess.PIPE, **environment):
        inherited = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"}
        return subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=inherited | {"PYTHONPATH": str(request.config.rootpath), **environment},
            stdout=stdout,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            check=False,
        )

    return run


def test_with_no_command_it_lists_them_all(cli):
    status, out, _ = cli("")
    assert status == 0
    assert [line.split()[0] for line in out.partition("Commands:\n")[2].splitlines()] == list(COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help_and_the_manual_has_its_flags(cli, request, name):
    manual = (request.config.rootpath / "docs" / "commands.md").read_text(encoding="utf-8")
    sections = dict(section.split("\n", 1) for section in manual.split("\n## ")[1:])
    text = sections[name] + sections["Output options"] * ("OUTPUT" in sections[name])
    status, out, _ = cli(name, "--help")
    assert (status, out.startswith(f"Usage: tripbench {name}")) == (0, True)
    flags = set(re.findall(r"^  (--[a-z-]+)", out, re.MULTILINE))
    assert flags <= set(re.findall(r"--[a-z-]+", text))


def test_version(cli):
    assert cli("--version") == (0, f"tripbench {version()}\n", "")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("reprot", "reprot"),
        ("report", "--lot"),
        ("report --lto L1", "--lot"),
        ("report --lot L --run x", "--run"),
    ],
)
def test_a_slip_in_the_command_line_is_bad_input(cli, line, cause):
    assert cli(line).refused(cause)


@pytest.mark.parametrize("word", ["--help", "parts"])
def test_help_and_parts_load_no_heavy_library(process, word):
    script = f"import sys; from bench.cli import main; assert main([{word!r}]) == 0; print(*sys.modules)"
    loaded = set(process("-c", script).stdout.splitlines()[-1].split())
    assert "typer" in loaded
    assert loaded.isdisjoint({"pandas", "matplotlib", "numpy", "scipy", "sqlalchemy", "pyvisa"})


def test_a_pipe_gets_utf8_whatever_the_systems_code_page(process):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = process("-m", "bench", "parts", "HM5462MR", **ascii_only)
    assert (done.returncode, done.stderr) == (0, "")
    assert "mΩ" in done.stdout


@pytest.mark.slow
def test_a_chosen_encoding_that_lacks_a_letter_spells_it_out(process):
    done = process("-m", "bench", "parts", "HM5462MR", PYTHONIOENCODING="ascii")
    assert (done.returncode, done.stdout.isascii()) == (0, True)
    assert r"m\u03a9" in done.stdout


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe in several ways")
@pytest.mark.parametrize(("extra", "status"), [([], 0), (["--csv"], 141)])
def test_a_reader_that_leaves_early_gets_no_traceback_and_no_false_reject(process, extra, status):
    reader, writer = os.pipe()
    os.close(reader)
    done = process("-m", "bench", "parts", *extra, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (status, "")
