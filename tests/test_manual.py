"""The manual's commands and examples run as they are written, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from userfiles import parse_toml

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^( *)```(\w+)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return [
        (kind, textwrap.dedent(body)) for _, kind, body in BLOCK.findall(page.read_text(encoding="utf-8"))
    ]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def python(folder, *arguments):
    environment = {key: value for key, value in os.environ.items() if key != "TRIPBENCH_DB"}
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=environment | {"PYTHONPATH": str(ROOT)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=600,
        check=False,
    )
    assert done.returncode == 0, f"{arguments}\n{done.stdout}\n{done.stderr}"


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(kind in ("console", "python", "toml") for kind, _ in blocks(page))],
    ids=lambda page: page.name,
)
def test_examples_run_in_order_in_an_empty_folder(page, tmp_path):
    """A block whose first line is `# name` is saved under that name. Python blocks build on each other."""
    program = ""
    for number, (kind, body) in enumerate(blocks(page)):
        if kind == "toml":
            parse_toml(body, page.name)
        if kind in ("toml", "csv") and (named := re.match(r"# (\S+\.\w+)\n", body)):
            (tmp_path / named[1]).write_text(body, encoding="utf-8")
        elif kind == "python":
            script = tmp_path / f"test_example_{number}.py"
            script.write_text(body if "def test_" in body else (program := program + body), encoding="utf-8")
            python(tmp_path, *(["-m", "pytest", "-q"] if "def test_" in body else []), script.name)
        elif kind == "console":
            for command in re.findall(r"^\$ tripbench (.*)", body.replace("\\\n", " "), re.MULTILINE):
                python(tmp_path, "-m", "bench", *shlex.split(command, comments=True))
