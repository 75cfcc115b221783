import numpy as np
import pytest
import pyvisa

from instruments.clock import VirtualClock
from instruments.simulated import Rack, Twin, command
from tests.support.twins import SOCKET, Rig


def test_errors_queue_in_order_and_overflow():
    rig = Rig("34461A")
    rig.visa.write("SAMP:COUN 0")
    for _ in range(25):
        rig.visa.write("NONSENSE")
    replies = [rig.ask("SYST:ERR?") for _ in range(21)]
    assert replies[:2] == ['-222,"Data out of range"', '-113,"Undefined header"']
    assert replies[19:] == ['-350,"Queue overflow"', '+0,"No error"']


def test_the_event_register_shows_power_on_and_errors_once():
    rig = Rig("DP832A")
    rig.visa.write("NONSENSE")
    rig.visa.write(":SOUR1:VOLT 99")
    assert [rig.ask("*ESR?"), rig.ask("*ESR?")] == [str(128 + 32 + 16), "0"]


def test_a_refused_query_gets_no_reply():
    rig = Rig("DP832A")
    with pytest.raises(pyvisa.VisaIOError, match="TMO"):
        rig.ask(":NONSENSE?")
    assert rig.now == pytest.approx(5, abs=0.01)
    assert rig.ask(":SYST:ERR?") == '-113,"Undefined header; keyword cannot be found"'


def test_a_syntax_error_ends_a_compound_but_a_bad_value_does_not():
    rig = Rig("E36312A")
    assert rig.refused("NONSENSE;:VOLT 1") == -113
    assert rig.refused("VOLT 99;:CURR 2") == -222
    assert rig.ask("VOLT?;:CURR?") == "+0.00000000E+00;+2.00000000E+00"


def test_a_subclass_needs_only_its_handlers():
    class Counter(Twin):
        def reset(self):
            self.total = 0

        @command(":COUNter:ADD", takes=3.0)
        def add(self, request):
            self.total += request.integer(1, 9)

        @command(":COUNter?")
        def count(self, request):
            return str(self.total)

    rack = Rack(VirtualClock())
    rack.add(SOCKET, Counter("Maker,Counter,1,1", np.random.default_rng(0)))
    visa = rack.resource_manager().open_resource(SOCKET, read_termination="\n", timeout=4000)
    assert visa.query("coun:add 4;:counter?") == "4"
    assert 1 <= rack.clock.now() <= 3.01
    assert visa.query("*RST;:COUN?") == "0"
