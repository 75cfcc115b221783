import socket
import time

import pytest
import pyvisa

from instruments.simulated import Fault
from tests.support.twins import Rig, served


def connect(port):
    return socket.create_connection(("127.0.0.1", port), timeout=30)


def ask(peer, message):
    peer.sendall(message)
    with peer.makefile("rb") as lines:
        return lines.readline()


def test_a_message_can_come_in_pieces():
    with served("DP832A") as (rig, port), connect(port) as peer:
        peer.sendall(b":OUTP CH1,ON\r\n:OUT")
        time.sleep(0.02)
        assert ask(peer, b"P? CH1\n") == b"ON\n"
        assert rig.twin.outputs_on() == ["1"]


def test_an_output_stays_on_when_its_client_goes():
    with served("DP832A") as (_, port):
        with connect(port) as peer:
            assert ask(peer, b":OUTP CH1,ON;*OPC?\n") == b"1\n"
        with connect(port) as peer:
            assert ask(peer, b":OUTP? CH1\n") == b"ON\n"


def test_the_siglent_load_accepts_a_second_client_and_closes_it():
    with served("SDL1020X") as (_, port), connect(port) as first:
        assert b"SDL1020X" in ask(first, b"*IDN?\n")
        with connect(port) as second:
            assert second.recv(1) == b""
        assert ask(first, b"*OPC?\n") == b"1\n"


def test_a_dropped_connection_closes_the_socket():
    with served("34461A") as (rig, port), connect(port) as peer:
        rig.twin.inject(Fault.DROPPED_CONNECTION)
        assert ask(peer, b"*IDN?\n") == b""


def test_sockets_need_a_real_clock():
    with pytest.raises(ValueError, match="RealClock"):
        Rig("DP832").rack.serve()


@pytest.mark.slow
def test_a_socket_gives_the_same_replies_as_the_backend_and_no_sooner():
    script = ["*IDN?", "CONF:VOLT:DC 10;:VOLT:NPLC 1;*OPC?", *["READ?"] * 10, "SYST:ERR?"]
    virtual = Rig("34461A")
    expected = [virtual.ask(message) for message in script]
    with served("34461A") as (rig, port):
        address = f"TCPIP::127.0.0.1::{port}::SOCKET"
        with pyvisa.ResourceManager("@py").open_resource(
            address, read_termination="\n", timeout=30_000
        ) as visa:
            start = rig.now
            assert [visa.query(message) for message in script] == expected
            assert rig.now - start > 0.95 * virtual.now
