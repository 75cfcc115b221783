from contextlib import suppress
from typing import Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from userfiles import FileModel, InputError, Volts, check_format, parse_toml, read_toml, validate


class Cell(FileModel):
    rest_level: Volts
    switch: Literal["external", "built-in"] = "external"
    sleeps: bool = False


def cell(text):
    return validate(Cell, parse_toml(text, "f.toml"), "f.toml")


@pytest.mark.parametrize(
    "text",
    [
        "rest_level = 3.6",
        'Rest-Level = "3600 mV"',
        "rest_level = 3.6 V  # no quotes",
        "rest_level = 3,6",
        "rest_level = “3.6 V”",
        "ｒｅｓｔ_ｌｅｖｅｌ　＝　３．６　＃ 注释",
        "rest_level = 3.6\rsleeps = FALSE\r",
    ],
)
def test_as_typed(text):
    assert cell(text) == Cell(rest_level=3.6)


def test_a_choice_matches_in_any_case():
    assert cell('rest_level = 3\nswitch = " Built In"').switch == "built-in"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gbk"])
def test_as_saved(tmp_path, encoding):
    (tmp_path / "f.toml").write_bytes('name = "保护芯片"\r\n'.encode(encoding))
    assert read_toml(tmp_path / "f.toml") == {"name": "保护芯片"}


def test_mending_leaves_strings_alone():
    assert parse_toml('a = "x，“y” # z"\nb = True', "f") == {"a": "x，“y” # z", "b": True}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rest_levl = 3", 'f.toml: "rest_levl" is not a key here. Did you mean rest_level'),
        ("", "f.toml, rest_level: this is missing"),
        ("rest_level = nan", "rest_level: .* not a finite number"),
        ("rest_level = 3\nREST_LEVEL = 4", "given twice"),
        ("rest_level = 3\nrest_level = 4", "line 2: .* given twice"),
        ('rest_level = 3\nswitch = "extrenal"', 'Did you mean "external"'),
        ('\nrest_level = "3 V\n', "line 2: .* closing quote"),
        ("a = " + "[" * 17 + "]" * 17, "more than 16 deep"),
        ("a = " + "[" * 5000, "more than 16 deep"),
        ("a." * 5000 + "a = 1", "more than 16 deep"),
    ],
    ids=lambda text: text[:24],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        cell(text)


def test_a_newer_format_is_refused():
    assert check_format({}, "f") == 1
    with pytest.raises(InputError, match="newer Tripbench"):
        check_format({"Format": 2}, "f")


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.text("ab1.,= \n\"'[]{}#“”＝\\V", max_size=25))
def test_any_text_gives_a_table_or_a_message(text):
    with suppress(InputError):
        assert isinstance(parse_toml(text, "f"), dict)
