"""Plain settings, each declared in one line of a twin's `settings` and given a command and a query.

`into` names the attribute that holds the value: the twin's own, or with `channel.` before it, that of
the channel addressed. The twin's `reset` gives it its default. A setting without `into` has no effect
on the simulation and is only remembered.
"""

from collections.abc import Callable
from typing import Any

from instruments.simulated.commands import Command
from instruments.simulated.scpi import Request, forms

Setting = tuple[Command, ...]


def _setting(
    pattern: str,
    default: object,
    into: str,
    parse: Callable[[Any, Request], object],
    show: Callable[[Any, Request, Any], str],
) -> Setting:
    name = into.removeprefix("channel.")

    def holder(twin: Any, request: Request) -> Any:
        channel = twin.channel(request) if name != into or request.suffix is not None else None
        return twin if name == into else channel

    def write(twin: Any, request: Request) -> None:
        target, value = holder(twin, request), parse(twin, request)
        if into:
            twin.change(target, **{name: value})
        else:
            twin.remembered[pattern, request.suffix or 1] = value

    def read(twin: Any, request: Request) -> str:
        target = holder(twin, request)
        key = pattern, request.suffix or 1
        return show(twin, request, getattr(target, name) if into else twin.remembered.get(key, default))

    return Command(pattern, write), Command(pattern + "?", read)


def flag(pattern: str, default: bool = False, *, into: str = "") -> Setting:
    return _setting(pattern, default, into, lambda _, r: r.flag(), lambda twin, _, on: twin.flag_words[on])


def choice(pattern: str, *keywords: str, into: str = "") -> Setting:
    """The first keyword is the default."""
    default = forms(keywords[0])[0]
    return _setting(pattern, default, into, lambda _, r: r.choice(*keywords), lambda _, __, word: word)


def number(pattern: str, low: float, high: float, default: float, *, into: str = "") -> Setting:
    return _setting(
        pattern,
        default,
        into,
        lambda twin, r: r.number(low, high, default, clamp=twin.clamps),
        lambda twin, r, value: format(r.asked(value, low, high, default), twin.number_format),
    )


def integer(pattern: str, low: int, high: int, default: int, *, into: str = "") -> Setting:
    return _setting(
        pattern,
        default,
        into,
        lambda _, r: r.integer(low, high, default),
        lambda twin, r, value: format(round(r.asked(value, low, high, default)), twin.integer_format),
    )


def text(pattern: str, default: str = "") -> Setting:
    return _setting(pattern, default, "", lambda _, r: r.text(), lambda _, __, value: f'"{value}"')


def constant(pattern: str, reply: str) -> Setting:
    """A query whose answer never changes."""
    return (Command(pattern, lambda _, __: reply),)


def accepted(*patterns: str, most: int = 1) -> Setting:
    """Commands that touch only the front panel."""
    return tuple(Command(pattern, lambda _, __: None, most) for pattern in patterns)
