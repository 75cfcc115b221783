"""The chip handler of Tripbench's simulated bench. Text travels as hex, so any serial is safe in SCPI."""

from instruments import replies
from instruments.driver import Driver


class TripbenchHandler(Driver):
    makers = ("Tripbench",)
    models = ("HANDLER",)

    def restore_defaults(self) -> None:
        # A reset comes in the middle of a chip too, and must leave it in the socket.
        self.link.write("*CLS")

    def count(self) -> int | None:
        return self.link.query("CHIP:COUN?", replies.integer) or None

    def serial(self, index: int) -> str:
        return self.link.query(f"CHIP:SER? {index:d}", _text)

    def load(self, serial: str) -> None:
        self._send_text("CHIP:LOAD", serial)

    def unload(self) -> None:
        self.link.write("CHIP:UNL")
        self.check_errors()

    def rewire(self, setup: str) -> None:
        self._send_text("FIXT:SET", setup)

    def _send_text(self, header: str, text: str) -> None:
        self.link.write(f'{header} "{text.encode("utf-8").hex()}"')
        self.check_errors()
        held = self.link.query(header + "?", _text)
        if held != text:
            raise self.link.error(f"did not take {header} for {text!r}: it reads back {held!r}")


def _text(reply: str) -> str:
    try:
        if len(reply) < 2 or not reply[0] == reply[-1] == '"':
            raise ValueError(reply)
        return bytes.fromhex(reply[1:-1]).decode("utf-8")
    except ValueError:
        raise ValueError("which is not quoted text in hex") from None
