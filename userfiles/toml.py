"""TOML as people type it. Valid TOML is never reinterpreted; only a file that fails is mended."""

import re
import tomllib
from pathlib import Path
from typing import Any

from userfiles.errors import InputError, quote
from userfiles.text import decode, fold, plain, read_bytes

MAX_BYTES = 2**20
MAX_DEPTH = 16

_TOKEN = re.compile(
    r"""(?P<comment>[#＃][^\n]*)
    |(?P<string>"{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*')
    |["“”„＂](?P<double>[^"“”＂\n]*)["“”＂]
    |['‘’＇](?P<single>[^'‘’＇\n]*)['‘’＇]
    |(?P<mark>[=＝,，\[［【\]］】{｛}｝\n])
    |(?P<bare>[^#＃"“”„＂'‘’＇=＝,，\[［【\]］】{｛}｝\n]+)
    |(?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
_MARKS = str.maketrans("＝，［【］】｛｝", "=,[[]]{}")
_DECIMAL_COMMA = re.compile(r"(?m)^([^#\"'\[{\n=]+=[ \t]*)([+-]?[0-9]+,[0-9]+[^#\"',\n]*?)[ \t]*(?=#|$)")
_NUMERIC = re.compile(r"[±+-]?[ /-]*\.?[0-9]")
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.DOTALL)
_LONG_KEY = re.compile(rf"(?m)^[ \t\[]*+(?:[\w\"' -]++\.){{{MAX_DEPTH * 4}}}")
_HINTS = {
    "Invalid value": "Put text in quotes, and leave no value empty.",
    "Cannot overwrite": "This key is given twice. Remove one.",
    "Cannot declare": "This table is given twice. Merge the two.",
    "Duplicate": "This key is given twice. Remove one.",
    "Unescaped": "Put text with a backslash in single quotes: 'C:\\data'.",
    "Invalid hex": "Put text with a backslash in single quotes: 'C:\\data'.",
    "Expected '='": "Write each line as key = value, and begin a comment with #.",
}


def read_toml(path: str | Path) -> dict[str, Any]:
    """The content of a TOML file in any common encoding. Keys keep their case; `FileModel` ignores it."""
    return parse_toml(read_toml_text(path), str(path))


def read_toml_text(path: str | Path) -> str:
    """A TOML file as it was typed, for a caller that keeps the text."""
    return decode(read_bytes(Path(path), MAX_BYTES), str(path))


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """The content of TOML text. `source` names it in messages."""
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    too_deep = InputError(f"{source} nests tables or lists more than {MAX_DEPTH} deep, which is the limit.")
    # tomllib takes quadratic time over a dotted key.
    if _LONG_KEY.search(text):
        raise too_deep
    try:
        try:
            data = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            data = tomllib.loads(_mend(text))
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(_explain(str(error), text, source)) from None
    if _deeper_than(data, MAX_DEPTH):
        raise too_deep
    return data


def check_format(data: dict[str, Any], source: str, newest: int = 1) -> int:
    """The file's `format` version, which is 1 if absent. One newer than `newest` is refused."""
    version = next((value for key, value in data.items() if fold(key) == "format"), 1)
    if not re.fullmatch(r"[1-9][0-9]{0,5}(\.0)?", plain(str(version))):
        raise InputError(f"{source}, format: {quote(version)} is not a version. Write format = {newest}.")
    number = int(float(plain(str(version))))
    if number > newest:
        raise InputError(
            f"{source} has format = {number}, but this Tripbench reads formats up to {newest}. "
            "Install a newer Tripbench."
        )
    return number


def _mend(text: str) -> str:
    """The text with its punctuation made ASCII and its quantities quoted. Lines keep their numbers."""
    mended: list[str] = []
    brackets: list[str] = []
    in_value = False
    for token in _TOKEN.finditer(_DECIMAL_COMMA.sub(r'\1"\2"', text)):
        kind = token.lastgroup or "other"
        piece = token.group(kind)
        if kind == "comment":
            piece = ""
        elif kind in ("double", "single"):
            piece = _string(piece)
        elif kind == "bare":
            piece = _value(plain(piece)) if in_value else _key(plain(piece))
        elif kind == "mark":
            piece = piece.translate(_MARKS)
            if piece in "[{" and in_value:
                brackets.append(piece)
            elif piece in "]}" and brackets:
                brackets.pop()
            in_value = piece == "=" or brackets[-1:] == ["["]
        mended.append(piece)
    return "".join(mended)


def _string(content: str) -> str:
    return '"' + content.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _key(text: str) -> str:
    names = (name.strip() for name in text.split("."))
    return ".".join(
        _string(name) if name and not re.fullmatch(r"[\w-]+", name, re.ASCII) else name for name in names
    )


def _value(text: str) -> str:
    if text.lower() in ("true", "false"):
        return text.lower()
    if not _NUMERIC.match(text):
        return text
    try:
        tomllib.loads(f"value = {text}")
    except tomllib.TOMLDecodeError:
        return _string(text)
    return text


def _explain(error: str, text: str, source: str) -> str:
    match = _POSITION.fullmatch(error)
    if not match:
        return f"{source} is not valid TOML: {error.split(':')[0]}."
    cause, number = match.groups()
    lines = text.rstrip("\n").split("\n")
    line = min(int(number or len(lines)), len(lines))
    hint = next((hint for start, hint in _HINTS.items() if cause.startswith(start)), "")
    if not hint and lines[line - 1].count('"') % 2:
        hint = "Is a closing quote missing?"
    return (
        f"{source}, line {line}: {quote(lines[line - 1].strip())} is not valid TOML ({cause[:100]}). "
        f"{hint or 'Check its quotes, commas and brackets.'}"
    )


def _deeper_than(value: object, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return depth == 0 or any(_deeper_than(item, depth - 1) for item in items)
