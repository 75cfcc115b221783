"""A simulated chip handler, which stands in for the operator's hands."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from instruments.simulated import Request, ScpiError, Twin, command

_ILLEGAL_VALUE = -224
_MOST_CHIPS = 10**9


class HandlerTwin(Twin):
    """Its text is UTF-8 in hex. Neither a reset nor a reboot moves a chip or a wire."""

    def __init__(
        self,
        serials: Sequence[str] | None,
        setups: Collection[str],
        insert: Callable[[float, str | None], None],
        rewire: Callable[[float, str], None],
        rng: np.random.Generator,
    ) -> None:
        super().__init__("Tripbench,HANDLER,0,1", rng)
        self._serials, self._setups = serials, setups
        self._known = set(serials or ())
        self._insert, self._rewire = insert, rewire
        self._loaded = self._setup = ""

    @command(":CHIP:COUNt?", most=0)
    def _count(self, request: Request) -> str:
        return str(len(self._serials or ()))

    @command(":CHIP:SERial?")
    def _serial(self, request: Request) -> str:
        index = request.integer(1, len(self._serials) if self._serials else _MOST_CHIPS)
        return _encode(self._serials[index - 1] if self._serials else f"{index:04d}")

    @command(":CHIP:LOAD")
    def _load(self, request: Request) -> None:
        serial = _decode(request)
        if not serial or (self._serials and serial not in self._known):
            raise ScpiError(_ILLEGAL_VALUE)
        self._loaded = serial
        self._insert(self.now, serial)

    @command(":CHIP:LOAD?", most=0)
    def _which_chip(self, request: Request) -> str:
        return _encode(self._loaded)

    @command(":CHIP:UNLoad", most=0)
    def _unload(self, request: Request) -> None:
        self._loaded = ""
        self._insert(self.now, None)

    @command(":FIXTure:SETup")
    def _set_up(self, request: Request) -> None:
        if (setup := _decode(request)) not in self._setups:
            raise ScpiError(_ILLEGAL_VALUE)
        self._setup = setup
        self._rewire(self.now, setup)

    @command(":FIXTure:SETup?", most=0)
    def _which_setup(self, request: Request) -> str:
        return _encode(self._setup)


def _encode(text: str) -> str:
    return f'"{text.encode("utf-8").hex()}"'


def _decode(request: Request) -> str:
    try:
        return bytes.fromhex(request.text()).decode("utf-8")
    except ValueError:
        raise ScpiError(_ILLEGAL_VALUE) from None
