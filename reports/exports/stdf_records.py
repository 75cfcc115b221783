"""The bytes of STDF V4 records, little-endian."""

import math
import struct

_TYPES = {
    **{"FAR": (0, 10), "MIR": (1, 10), "MRR": (1, 20), "PCR": (1, 30), "HBR": (1, 40), "SBR": (1, 50)},
    **{"PIR": (5, 10), "PRR": (5, 20), "TSR": (10, 30), "PTR": (15, 10), "FTR": (15, 20), "DTR": (50, 30)},
}
_LONGEST_TEXT = 255
_PIECE = 240
_LARGEST_FLOAT = 3.4e38


class Records:
    def __init__(self) -> None:
        self.content = bytearray()
        self._long_texts: dict[bytes, int] = {}

    def add(self, name: str, layout: str, *fields: object) -> None:
        """`layout` has a `struct` code for each field, or `t` for text. Spaces in it are ignored."""
        body = b"".join(self._field(*each) for each in zip(layout.replace(" ", ""), fields, strict=True))
        self.content += struct.pack("<HBB", len(body), *_TYPES[name]) + body

    def add_long_texts(self) -> None:
        """The whole of each text that was too long for its field, in pieces marked with its number."""
        for text, number in self._long_texts.items():
            for start in range(0, len(text), _PIECE):
                piece = b"#%d " % number + text[start : start + _PIECE]
                self.add("DTR", "t", piece)

    def _field(self, code: str, value: object) -> bytes:
        if code == "t":
            text = value if isinstance(value, bytes) else self._ascii(str(value))
            return bytes([len(text)]) + text
        if code == "f" and isinstance(value, float):
            value = 0.0 if math.isnan(value) else max(-_LARGEST_FLOAT, min(_LARGEST_FLOAT, value))
        return struct.pack(f"<{code}", value)

    def _ascii(self, text: str) -> bytes:
        """Escapes such as \\u6279 are visible, and can be undone exactly."""
        escaped = text.encode("unicode_escape")
        if len(escaped) <= _LONGEST_TEXT:
            return escaped
        number = self._long_texts.setdefault(escaped, len(self._long_texts) + 1)
        return escaped[:_PIECE] + b"...#%d" % number
