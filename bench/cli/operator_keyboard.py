"""Questions on stderr and answers from stdin, in a terminal, a pipe or a notebook."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress


class Keyboard:
    def __init__(self, before_speaking: Callable[[], None] = lambda: None) -> None:
        self._before_speaking = before_speaking
        self._interactive = sys.stdin is not None and sys.stdin.isatty()
        self._ended = sys.stdin is None
        self.answered = False
        """Whether anybody has ever answered."""

    def say(self, text: str, end: str = "\n") -> None:
        self._before_speaking()
        print(text, end=end, file=sys.stderr, flush=True)

    def ask(self, question: str) -> str:
        """One line. Raises `EOFError` when there will be no more."""
        while not self._ended:
            self.say(f"\n{question} > ", end="")
            try:
                answer = input().removeprefix("\ufeff")
            except UnicodeDecodeError:
                self.say("That could not be read as text. Try again.")
            except (EOFError, OSError):
                self._ended = True
                self.say("(end of input)")
            else:
                self.answered = True
                if not self._interactive:
                    # A terminal has shown it already.
                    self.say("".join(filter(str.isprintable, answer)))
                return answer
        raise EOFError

    def typed_ahead(self) -> list[str]:
        """Take what was typed before it was asked for. Piped answers are meant to wait, and stay."""
        if self._interactive:
            with suppress(OSError, ValueError):
                return _drain().splitlines()
        return []


if sys.platform == "win32":

    def _drain() -> str:
        import msvcrt

        keys = []
        while msvcrt.kbhit():
            keys.append(msvcrt.getwch())
        return "".join(keys)

else:

    def _drain() -> str:
        import select
        import termios

        descriptor, typed = sys.stdin.fileno(), b""
        while select.select([descriptor], [], [], 0)[0] and (more := os.read(descriptor, 4096)):
            typed += more
        # Half a line would otherwise become the start of the next serial.
        with suppress(termios.error):
            termios.tcflush(descriptor, termios.TCIFLUSH)
        return typed.decode("utf-8", "replace")
