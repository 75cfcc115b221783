import re
from itertools import pairwise

import pytest

from instruments import InstrumentError, InstrumentUnreachable, Link, replies
from instruments.simulated.faults import Fault
from tests.support.toy_instrument import ADDRESSES, SAMPLES, Toy

every_cable = pytest.mark.parametrize("address", ADDRESSES, ids=lambda address: address.replace("::", " "))


def echoes(link, count=8):
    """What each query gave, with None for an error."""
    results = []
    for n in range(count):
        try:
            results.append(link.query(f"ECHO? {n}", replies.integer))
        except InstrumentError:
            results.append(None)
    return results


@every_cable
def test_queries_and_blocks_pass_over_any_kind_of_address(address):
    link = Toy(address).link()
    assert link.identity.model == "TOY-1"
    assert link.query_block("DATA?") == SAMPLES
    assert echoes(link) == list(range(8))


@every_cable
@pytest.mark.parametrize(
    ("fault", "duration"),
    [
        (Fault.LATE_REPLY, None),
        (Fault.LATE_REPLY, 2.01),
        (Fault.LATE_REPLY, 5.0),
        (Fault.LATE_REPLY, 9.0),
        (Fault.DROPPED_CONNECTION, None),
        (Fault.REBOOT, 0.2),
        (Fault.GARBAGE, None),
        (Fault.STRAY_LINE_FEED, None),
    ],
)
def test_replies_never_slip(address, fault, duration):
    for seed in range(4):
        toy = Toy(address, seed=seed)
        link = toy.link()
        injection = toy.twin.inject(fault, 2, duration=duration)
        results = echoes(link)
        assert injection.struck
        assert all(result in (n, None) for n, result in enumerate(results))
        assert results[-3:] == [5, 6, 7]


@every_cable
@pytest.mark.parametrize("second", [Fault.LATE_REPLY, Fault.GARBAGE, Fault.DROPPED_CONNECTION])
def test_a_second_fault_while_mending_does_not_slip_them_either(address, second):
    toy = Toy(address)
    link = toy.link()
    toy.twin.inject(Fault.LATE_REPLY, 2)
    injection = toy.twin.inject(second, 3)
    results = echoes(link)
    assert injection.message.strip() == "*IDN?"
    assert results == [0, 1, None, 3, 4, 5, 6, 7]


@every_cable
@pytest.mark.parametrize("fault", [Fault.LATE_REPLY, Fault.GARBAGE, Fault.SPLIT_BLOCK])
def test_what_is_left_of_a_block_is_not_taken_for_a_reply(address, fault):
    for seed in range(4):
        toy = Toy(address, seed=seed)
        link = toy.link()
        toy.twin.inject(fault, duration=3.0)
        with pytest.raises(InstrumentError, match="DATA"):
            link.query_block("DATA?")
        assert echoes(link, 3) == [0, 1, 2]


def test_a_block_that_comes_in_two_parts_is_put_together():
    for seed in range(8):
        toy = Toy(seed=seed)
        link = toy.link()
        toy.twin.inject(Fault.SPLIT_BLOCK)
        assert link.query_block("DATA?") == SAMPLES


def test_an_interrupted_query_leaves_no_reply_for_the_next(monkeypatch):
    toy = Toy()
    link = toy.link()

    def interrupt(*args):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(toy.manager.visalib, "read", interrupt)
        with pytest.raises(KeyboardInterrupt):
            link.query("ECHO? 99", replies.integer)
    assert echoes(link, 2) == [0, 1]


def test_a_timeout_names_the_instrument_and_the_command():
    link = Toy().link()
    with pytest.raises(InstrumentError, match=r"toy \(TOY-1\) did not answer NOPE\? within 2 s"):
        link.query("NOPE?", replies.number)


def test_a_dead_instrument_is_given_up_in_bounded_time():
    toy = Toy()
    link = toy.link()
    toy.twin.inject(Fault.DEAD)
    assert echoes(link, 1) == [None]
    with pytest.raises(InstrumentUnreachable, match=r"does not answer at TCPIP.*Check its power"):
        link.write("OUTP OFF")
    assert toy.clock.now() < 10


@pytest.mark.parametrize("address", ["TCPIP::127.0.0.1::1::SOCKET", "not an address"])
def test_a_wrong_address_is_named(address):
    toy = Toy()
    with pytest.raises(InstrumentUnreachable, match=f"load does not answer at {address}"):
        Link("load", address, manager=toy.manager, clock=toy.clock)


def test_another_instrument_at_the_same_address_is_not_carried_on_with():
    toy = Toy()
    link = toy.link()
    toy.twin.inject(Fault.DROPPED_CONNECTION)
    toy.twin.identity = "ACME,TOY-1,8,1.0"
    assert echoes(link, 2) == [None, None]


@pytest.mark.parametrize("command", ["LEV 1\nOUTP ON", "LEV 1\r", "LEV １"])
def test_a_command_is_one_line_of_ascii(command):
    toy = Toy()
    link = toy.link()
    toy.sent()
    with pytest.raises(InstrumentError, match="one line of ASCII"):
        link.write(command)
    assert toy.sent() == []


def test_the_pace_is_kept_between_messages():
    toy = Toy()
    link = toy.link()
    link.pace = 0.1
    link.write("LEV 1")
    link.write("LEV 2")
    times = [float(line.split()[0]) for line in toy.transcript if " > " in line]
    assert [round(b - a, 2) for a, b in pairwise(times)] == [0.1, 0.1]


def test_the_transcript_has_times_both_directions_and_faults():
    toy = Toy()
    link = toy.link()
    toy.twin.inject(Fault.LATE_REPLY)
    echoes(link, 2)
    link.query_block("DATA?")
    times, lines = zip(*(line.split(" ", 1) for line in toy.transcript[2:]), strict=True)
    assert lines == (
        "toy > ECHO? 0",
        "toy ! did not answer ECHO? 0 within 2 s",
        "toy > *IDN?",
        "toy x 0",
        "toy < ACME,TOY-1,7,1.0",
        "toy > ECHO? 1",
        "toy < 1",
        "toy > DATA?",
        "toy < 259 bytes of data",
        "toy > *IDN?",
        "toy < ACME,TOY-1,7,1.0",
    )
    assert all(re.fullmatch(r"\d+\.\d{4}", time) for time in times)
    assert float(times[1]) - float(times[0]) == pytest.approx(2, abs=0.01)


def test_a_full_disk_ends_the_transcript_but_not_the_conversation(caplog):
    def full(line):
        raise OSError(28, "No space left on device")

    assert echoes(Toy().link(transcript=full), 2) == [0, 1]
    assert "No space left" in caplog.text


def test_a_closed_link_stays_closed():
    link = Toy().link()
    link.close()
    with pytest.raises(InstrumentError, match="has been closed"):
        link.write("LEV 1")
