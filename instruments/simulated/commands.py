"""How a twin declares its commands, and how a message is matched against them."""

import re
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from instruments.simulated.scpi import Block, Request, forms, split_outside_quotes

Reply = str | Block | None
Slow = Generator[float, None, Reply]
"""A handler that takes time yields each wait in seconds, then returns its reply."""
Handler = Callable[[Any, Request], Reply | Slow]
_H = TypeVar("_H", bound=Handler)

_NODE = re.compile(r"(\[?):?([*\w]+)(#?)\]?")
_SENT_NODE = re.compile(r"(\*?[A-Z_]+)(\d{0,4})")


@dataclass(frozen=True)
class Command:
    pattern: str
    handler: Handler
    most: int = 1
    takes: float | None = None
    reading: bool = False


def command(
    *patterns: str, most: int = 1, takes: float | None = None, reading: bool = False
) -> Callable[[_H], _H]:
    """Make a method `(self, request)` the handler of these headers.

    A pattern is written as in a manual, with `#` for a numeric suffix: `[:SOURce#]:VOLTage[:LEVel]?`.
    `most` is the most parameters allowed, and `takes` the longest time in seconds where that is not the
    twin's usual one. `reading` marks a measurement, which `Fault.OVERLOAD` can spoil.
    """

    def mark(handler: _H) -> _H:
        marks = vars(handler).setdefault("commands", [])
        marks += [Command(pattern, handler, most, takes, reading) for pattern in patterns]
        return handler

    return mark


def for_both(pattern: str) -> tuple[str, str]:
    """A pattern with `{}` in it, for voltage and for current."""
    return pattern.format("VOLTage"), pattern.format("CURRent")


class _Node(NamedTuple):
    forms: tuple[str, str]
    optional: bool
    numbered: bool


def _match(nodes: tuple[_Node, ...], sent: list[tuple[str, str]]) -> list[int] | None:
    """The suffixes in a header that fits the nodes, or None if it does not fit."""
    if not nodes:
        return None if sent else []
    node = nodes[0]
    if sent:
        word, digits = sent[0]
        numbered = node.numbered and word in node.forms
        if numbered or word + digits in node.forms:
            rest = _match(nodes[1:], sent[1:])
            if rest is not None:
                return [int(digits), *rest] if numbered and digits else rest
    return _match(nodes[1:], sent) if node.optional else None


Step = tuple[Command, Request] | int
"""A command to run, or the code of the error that its text deserves."""


class CommandTable:
    """The commands of one kind of twin. The first that fits a header wins."""

    def __init__(self, commands: Iterable[Command]) -> None:
        self._entries = [
            (
                entry.pattern.endswith("?"),
                tuple(_Node(forms(w), bool(o), bool(n)) for o, w, n in _NODE.findall(entry.pattern)),
                entry,
            )
            for entry in commands
        ]
        self._find = lru_cache(maxsize=1024)(self._search)
        self.parse = lru_cache(maxsize=2048)(self._parse)

    @property
    def patterns(self) -> list[str]:
        return [entry.pattern for _, _, entry in self._entries]

    def _search(self, header: str) -> tuple[Command, int | None] | None:
        words = [_SENT_NODE.fullmatch(word) for word in header.removesuffix("?").split(":")]
        sent = [(word[1], word[2]) for word in words if word]
        if len(sent) == len(words):
            for query, nodes, entry in self._entries:
                if query == header.endswith("?") and (suffixes := _match(nodes, sent)) is not None:
                    return entry, suffixes[0] if suffixes else None
        return None

    def _parse(self, message: str) -> tuple[Step, ...]:
        steps: list[Step] = []
        path = ""
        for unit in split_outside_quotes(message, ";"):
            if not unit.strip():
                continue
            header, *rest = unit.split(None, 1)
            header = header.upper()
            if not header.startswith("*"):
                # After a semicolon, a header with no leading colon carries on from the previous one.
                header = header[1:] if header.startswith(":") else path + header
                path = header[: header.rfind(":") + 1]
            found = self._find(header)
            args = tuple(arg.strip() for arg in split_outside_quotes(rest[0], ",")) if rest else ()
            if found is None:
                steps.append(-113 if header.isascii() else -101)
            elif len(args) > found[0].most:
                steps.append(-108)
            else:
                steps.append((found[0], Request(args, found[1], found[0].pattern)))
        return tuple(steps)
