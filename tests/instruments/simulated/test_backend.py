import numpy as np
import pytest
import pyvisa

from instruments.simulated import SimpleWiring, make_twin
from tests.support.twins import SOCKET, Rig


@pytest.mark.parametrize(
    "address", [SOCKET, "TCPIP::127.0.0.1::INSTR", "GPIB0::24::INSTR", "ASRL1::INSTR", "USB0::1::2::A::INSTR"]
)
def test_any_kind_of_address_is_only_a_name(address):
    assert "MODEL 2400" in Rig("2400", address=address).ask("*IDN?")


def test_a_serial_line_takes_its_time():
    rig = Rig("2400", address="ASRL1::INSTR")
    letters = len(rig.ask("*IDN?")) + len("*IDN?\n\n")
    assert rig.now == pytest.approx(letters / 960, abs=0.008)


def test_racks_with_one_address_do_not_meet():
    first, second = Rig("DP832"), Rig("34461A")
    assert "DP832" in first.ask("*IDN?")
    assert "34461A" in second.ask("*IDN?")


def test_an_address_that_is_not_in_the_rack_is_not_found():
    with pytest.raises(pyvisa.VisaIOError, match="RSRC_NFOUND"):
        Rig("DP832").manager.open_resource("TCPIP::127.0.0.1::1::SOCKET")


def test_an_address_is_given_once_however_it_is_spelt():
    twin = make_twin("DP832", SimpleWiring(), np.random.default_rng(0))
    with pytest.raises(ValueError, match="Two instruments"):
        Rig("DP832").rack.add("TCPIP0::127.0.0.1::5555::SOCKET", twin)


def test_on_a_socket_a_timeout_puts_the_replies_out_of_step_and_clear_does_not_help():
    rig = Rig("34461A")
    rig.visa.timeout = 100
    with pytest.raises(pyvisa.VisaIOError):
        rig.ask("READ?")
    rig.visa.clear()
    rig.visa.timeout = 2000
    assert abs(rig.number("*IDN?")) < 0.001


def test_on_a_framed_link_clear_abandons_the_measurement():
    rig = Rig("34461A", address="TCPIP::127.0.0.1::INSTR")
    rig.visa.write("READ?")
    rig.visa.clear()
    assert "34461A" in rig.ask("*IDN?")


def test_on_a_framed_link_an_unread_reply_is_an_error():
    rig = Rig("34461A", address="GPIB0::1::INSTR")
    rig.send("*IDN?")
    assert rig.ask("SYST:ERR?") == '-410,"Query INTERRUPTED"'


def test_commands_act_while_the_client_only_sleeps():
    rig = Rig("DP832A")
    rig.visa.write(":OUTP CH2,ON")
    assert rig.twin.outputs_on() == []
    rig.clock.sleep(0.1)
    assert rig.twin.outputs_on() == ["2"]
