import uuid
from types import SimpleNamespace

import pytest

from bench.running import StationBusy, locks
from bench.running.locks import Claims, address_key
from instruments import Identity


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("TCPIP::127.0.0.1::5025::SOCKET", "tcpip0::localhost::5025::socket"),
        ("TCPIP::127.0.0.1", "TCPIP0::127.0.0.1::inst0::INSTR"),
        ("GPIB::5", "GPIB0::5::INSTR"),
        ("COM3", "ASRL3::INSTR"),
    ],
)
def test_two_spellings_of_one_address_are_one_lock(one, other):
    assert address_key(one) == address_key(other)


def test_two_ports_are_two_locks():
    assert address_key("TCPIP::127.0.0.1::1::SOCKET") != address_key("TCPIP::127.0.0.1::2::SOCKET")


def test_an_address_is_held_until_the_end_of_the_block():
    alias = uuid.uuid4().hex
    with Claims() as first:
        first.claim_address("supply", alias)
        with Claims() as second, pytest.raises(StationBusy, match=f"psu at {alias} is in use"):
            second.claim_address("psu", alias)
    with Claims() as third:
        third.claim_address("psu", alias)


def test_one_box_is_known_by_its_serial_number_unless_it_has_none():
    def box(serial):
        return SimpleNamespace(name="supply", identity=Identity("Maker", "M1", serial, "1"))

    serial = uuid.uuid4().hex
    with Claims() as first, Claims() as second:
        for claims in (first, second):
            claims.claim_identity(box("0"))
        first.claim_identity(box(serial))
        with pytest.raises(StationBusy, match=serial):
            second.claim_identity(box(serial))


def test_a_disk_that_takes_no_lock_gives_a_warning_only(monkeypatch, caplog):
    def full():
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(locks, "_folder", full)
    with Claims() as claims:
        claims.claim_address("supply", "alias")
    assert "Could not lock supply" in caplog.text
