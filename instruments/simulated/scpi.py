"""SCPI syntax as an instrument sees it: keywords, parameters and the standard errors."""

import math
import re
from dataclasses import dataclass
from functools import cache, lru_cache

ERROR_TEXTS = {
    0: "No error",
    -101: "Invalid character",
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -310: "System error",
    -350: "Queue overflow",
    -363: "Input buffer overrun",
    -410: "Query INTERRUPTED",
    -420: "Query UNTERMINATED",
}
OVERLOAD = 9.9e37

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)\s*([A-Z]*)", re.ASCII)
_UNIT = re.compile(r"([NUMK]?)(?:V|VPP|VDC|A|S|W|HZ|OHM)")
_PREFIXES = {"": 1.0, "N": 1e-9, "U": 1e-6, "M": 1e-3, "K": 1e3}
_CHANNELS = re.compile(r"(\d{1,4})(?::(\d{1,4}))?", re.ASCII)


class ScpiError(Exception):
    """Raised by a command's handler to reject it. The code goes into the instrument's error queue."""

    def __init__(self, code: int, text: str = "") -> None:
        super().__init__(code, text)
        self.code = code
        self.text = text or ERROR_TEXTS.get(code, "Error")


@cache
def forms(keyword: str) -> tuple[str, str]:
    """The short and long forms of a keyword that is written as manuals do, such as `VOLTage`."""
    return "".join(letter for letter in keyword if not letter.islower()), keyword.upper()


def split_outside_quotes(text: str, separator: str) -> list[str]:
    """Split at separators that are in neither a string nor a channel list."""
    if '"' not in text and "'" not in text and "(" not in text:
        return text.split(separator)
    parts, start, closer = [], 0, ""
    for index, letter in enumerate(text):
        if closer:
            closer = "" if letter == closer else closer
        elif letter in "\"'(":
            closer = ")" if letter == "(" else letter
        elif letter == separator:
            parts.append(text[start:index])
            start = index + 1
    return [*parts, text[start:]]


def parse_number(text: str) -> float:
    match = _NUMBER.fullmatch(text.upper())
    if not match:
        raise ScpiError(-224 if text.isalpha() else -104)
    value = float(match[1])
    if match[2]:
        unit = _UNIT.fullmatch(match[2])
        if not unit:
            raise ScpiError(-131)
        value *= 1e6 if match[2] in ("MHZ", "MOHM") else _PREFIXES[unit[1]]
    if not math.isfinite(value):
        raise ScpiError(-222)
    return value


@lru_cache(maxsize=64)
def _channels(word: str) -> tuple[int, ...]:
    if not (word.startswith("(@") and word.endswith(")")):
        raise ScpiError(-104)
    channels: list[int] = []
    for item in word[2:-1].split(",") if word[2:-1] else ():
        match = _CHANNELS.fullmatch(item)
        if not match:
            raise ScpiError(-102)
        first, last = sorted((int(match[1]), int(match[2] or match[1])))
        channels += range(first, last + 1)
    return tuple(channels)


@dataclass(frozen=True, slots=True)
class Request:
    """One command's parameters. Each reader raises the error that an instrument would."""

    args: tuple[str, ...] = ()
    suffix: int | None = None
    """The number that stood for `#` in the header, if one was sent."""
    header: str = ""
    """The pattern that matched, as it was given to `command`."""

    def word(self, index: int = 0) -> str:
        """A parameter in upper case."""
        if index >= len(self.args) or not self.args[index]:
            raise ScpiError(-109)
        return self.args[index].upper()

    def text(self, index: int = 0) -> str:
        """A quoted string, without its quotes."""
        quote = self.word(index)[0]
        given = self.args[index]
        if quote not in "\"'" or len(given) < 2 or given[-1] != quote:
            raise ScpiError(-104)
        return given[1:-1].replace(quote * 2, quote)

    def says(self, keyword: str, index: int = 0) -> bool:
        return index < len(self.args) and self.args[index].upper() in forms(keyword)

    def choice(self, *keywords: str, index: int = 0) -> str:
        """The short form of the keyword that was sent."""
        word = self.word(index)
        for keyword in keywords:
            if word in forms(keyword):
                return forms(keyword)[0]
        raise ScpiError(-224)

    def flag(self, index: int = 0) -> bool:
        return self.choice("ON", "1", "OFF", "0", index=index) in ("ON", "1")

    def number(
        self, low: float, high: float, default: float | None = None, *, index: int = 0, clamp: bool = False
    ) -> float:
        """A number, MIN, MAX or DEF. Out of range is an error, or with `clamp` the nearer end."""
        word = self.word(index)
        if word in ("MIN", "MINIMUM"):
            return low
        if word in ("MAX", "MAXIMUM"):
            return high
        if default is not None and word in ("DEF", "DEFAULT"):
            return default
        value = parse_number(word)
        limited = min(max(value, low), high)
        if not clamp and not math.isclose(value, limited, rel_tol=1e-9):
            raise ScpiError(-222)
        return limited

    def integer(self, low: int, high: int, default: int | None = None, *, index: int = 0) -> int:
        return round(self.number(low, high, default, index=index))

    def asked(self, value: float, low: float, high: float, default: float | None = None) -> float:
        """What a query wants: the present value, or the limit that it names."""
        if not self.args:
            return value
        self.choice("MINimum", "MAXimum", "DEFault")
        return self.number(low, high, default)

    def channel_list(self, index: int = 0) -> list[int]:
        """The numbers in a list such as `(@101,103:105)`."""
        return list(_channels(self.word(index).replace(" ", "")))

    def without(self, index: int) -> "Request":
        args = list(self.args)
        del args[index]
        return Request(tuple(args), self.suffix, self.header)


@dataclass(frozen=True)
class Block:
    """A reply that is a definite-length block, with whatever a model puts before and after it."""

    data: bytes
    digits: int = 9
    before: bytes = b""
    after: bytes = b""

    def encode(self, length: int | None = None) -> bytes:
        stated = len(self.data) if length is None else length
        return b"%s#%d%0*d%s%s" % (self.before, self.digits, self.digits, stated, self.data, self.after)
