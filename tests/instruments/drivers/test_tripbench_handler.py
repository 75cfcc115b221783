import numpy as np
import pytest

from bench.simulation.handler import HandlerTwin
from instruments import Handler, InstrumentError, VirtualClock, open_instrument
from instruments.simulated import Rack
from tests.support.lone_instrument import SOCKET

AWKWARD = '批";*RST\n'


def handler_of(serials):
    rack, moves, transcript = Rack(VirtualClock()), [], []

    def move(_, what):
        moves.append(what)

    rack.add(SOCKET, HandlerTwin(serials, ["main"], move, move, np.random.default_rng(0)))
    handler = open_instrument(
        "h", SOCKET, manager=rack.resource_manager(), clock=rack.clock, transcript=transcript.append
    )
    return handler, moves, transcript


def test_the_text_on_the_wire():
    handler, moves, transcript = handler_of(["007", AWKWARD])
    assert isinstance(handler, Handler)
    assert handler.count() == 2
    handler.load(handler.serial(2))
    handler.reset()
    handler.rewire("main")
    handler.unload()
    assert moves == [AWKWARD, "main", None]
    assert " | ".join(line.split(" > ")[1] for line in transcript if " > " in line) == (
        '*IDN? | CHIP:COUN? | CHIP:SER? 2 | CHIP:LOAD "e689b9223b2a5253540a" | SYST:ERR? | CHIP:LOAD? | '
        '*CLS | SYST:ERR? | SYST:ERR? | FIXT:SET "6d61696e" | SYST:ERR? | FIXT:SET? | CHIP:UNL | SYST:ERR?'
    )


def test_a_handler_may_have_no_end_of_chips():
    assert handler_of(None)[0].count() is None


def test_an_unknown_serial_is_an_error():
    handler, moves, _ = handler_of(["007"])
    with pytest.raises(InstrumentError, match="reports the error -224"):
        handler.load("7")
    assert moves == []
