"""The project's one error for bad input, and the suggestions that go with it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_LONGEST_QUOTE = 60


class InputError(Exception):
    """Something the user typed or saved cannot be used. The command line exits with status 2.

    The message names the file, the place in it, the cause and, where there is one, the fix.
    """


@contextmanager
def at(place: str) -> Iterator[None]:
    """Begin the message of any `InputError` with `place`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a slip for, in any letter case, or None."""
    by_folded: dict[str, str] = {}
    for choice in choices:
        by_folded.setdefault(choice.casefold(), choice)
    folded = word.strip().casefold()[:_LONGEST_QUOTE]
    # difflib scores two swapped letters poorly in a word as short as VCU.
    for index in range(len(folded) - 1):
        swapped = folded[:index] + folded[index + 1] + folded[index] + folded[index + 2 :]
        if folded not in by_folded and swapped in by_folded:
            return by_folded[swapped]
    matches = get_close_matches(folded, by_folded, n=1, cutoff=0.6)
    return by_folded[matches[0]] if matches else None


def advise(word: str, choices: Iterable[str]) -> str:
    """A sentence to end a message about an unknown word: the nearest choice, or else all of them."""
    known = list(choices)
    nearest = suggest(word, known)
    return f"Did you mean {nearest}?" if nearest else f"Use one of: {', '.join(known)}."


def quote(text: object) -> str:
    """The user's own text for a message: in quotes, on one line, and cut short if it is long."""
    whole = str(text)
    shown = "".join(letter if letter.isprintable() else " " for letter in whole[:_LONGEST_QUOTE])
    return f'"{shown}..."' if len(whole) > _LONGEST_QUOTE else f'"{shown}"'
