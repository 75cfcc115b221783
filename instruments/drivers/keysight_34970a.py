"""The relay cards of a Keysight 34970A, 34972A, DAQ970A or DAQ973A. Relay 205 is the fifth in slot 2."""

from collections.abc import Iterable

from instruments import replies
from instruments.driver import Driver
from instruments.link import Link

_SLOTS = (100, 200, 300)
# By the end of a card's name, which the two generations share: 34903A and DAQM903A.
_CARDS = {
    "901A": tuple(range(1, 21)),
    "902A": tuple(range(1, 17)),
    "903A": tuple(range(1, 21)),
    "904A": tuple(10 * row + column for row in range(1, 5) for column in range(1, 9)),
}
_POWER_ON = 128
_SWITCHING_TIME = 2.0
_POLL = 0.005


class Keysight34970A(Driver):
    makers = ("Keysight", "Agilent", "Hewlett")
    models = ("34970A", "34972A", "DAQ970A", "DAQ973A")

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._cards: list[list[int]] = []
        for slot in _SLOTS:
            # The newer generation numbers its slots from 1.
            number = slot // 100 if self.model.startswith("DAQ") else slot
            card = link.query(f"SYST:CTYP? {number}", _card_name)
            if card[-4:] in _CARDS:
                self._cards.append([slot + relay for relay in _CARDS[card[-4:]]])
        self._selected: frozenset[int] | None = None
        self._restarted = False

    def restore_defaults(self) -> None:
        # *RST would open every relay, with a chip still in the socket.
        self.link.write("ABOR")
        self.link.write("*CLS")

    def prepare(self) -> None:
        self._selected, self._restarted = None, False

    def verify(self) -> None:
        super().verify()
        # Reading the register clears it.
        self._restarted |= bool(self.link.query("*ESR?", replies.integer) & _POWER_ON)
        if self._restarted:
            raise self.link.error("has restarted since it was last reset")
        if self._selected is not None:
            self._expect(self._selected)

    def select(self, closed: frozenset[int]) -> None:
        if unknown := closed.difference(*self._cards):
            fitted = ", ".join(f"{card[0]} to {card[-1]}" for card in self._cards) or "none"
            raise self.refusal(f"close relay {min(unknown)}. The relays that it has are: {fitted}")
        self._selected = None
        before = self._ask_closed()
        if before != closed:
            # Break before make, or two sources could meet.
            self._move("OPEN", before - closed)
            self._move("CLOS", closed - before)
            self.check_errors()
            self._expect(closed)
        self._selected = closed

    def _move(self, verb: str, relays: frozenset[int]) -> None:
        if not relays:
            return
        self.link.write(f"ROUT:{verb} {_channel_list(relays)}")
        deadline = self.clock.now() + _SWITCHING_TIME
        while not self.link.query("ROUT:DONE?", replies.flag):
            if self.clock.now() > deadline:
                raise self.link.error("did not finish moving its relays")
            self.clock.sleep(_POLL)

    def _expect(self, closed: frozenset[int]) -> None:
        if wrong := self._ask_closed() ^ closed:
            relay = min(wrong)
            raise self.link.error(f"has relay {relay} {'open' if relay in closed else 'closed'} by mistake")

    def _ask_closed(self) -> frozenset[int]:
        closed: set[int] = set()
        for card in self._cards:
            # A range skips the numbers that a matrix lacks.
            states = self.link.query(f"ROUT:CLOS? (@{card[0]}:{card[-1]})", _flags)
            if len(states) != len(card):
                raise self.link.error(f"gave the state of {len(states)} of the {len(card)} relays of a card")
            closed.update(relay for relay, state in zip(card, states, strict=True) if state)
        return frozenset(closed)


def _card_name(reply: str) -> str:
    return replies.identity(reply.strip('"')).model.upper()


def _flags(reply: str) -> list[bool]:
    return [replies.flag(field.strip()) for field in reply.split(",")]


def _channel_list(relays: Iterable[int]) -> str:
    return f"(@{','.join(map(str, sorted(relays)))})"
