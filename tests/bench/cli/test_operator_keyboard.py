import io
import os
import select
import sys

import pytest

from bench.cli.operator_keyboard import Keyboard


def test_piped_answers_wait_their_turn_and_are_echoed(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.StringIO("A1\n"))
    keyboard = Keyboard()
    assert (keyboard.typed_ahead(), keyboard.ask("Serial")) == ([], "A1")
    for _ in range(2):
        with pytest.raises(EOFError):
            keyboard.ask("Serial")
    assert capsys.readouterr() == ("", "\nSerial > A1\n\nSerial > (end of input)\n")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gives_up_what_was_typed_early(monkeypatch):
    keys, terminal = os.openpty()
    with os.fdopen(terminal, encoding="utf-8") as stdin, os.fdopen(keys, "wb", buffering=0) as typist:
        monkeypatch.setattr(sys, "stdin", stdin)
        keyboard = Keyboard()
        typist.write(b"\nq\nhalf")
        echo = b""
        while b"half" not in echo and select.select([keys], [], [], 30)[0]:
            echo += os.read(keys, 100)
        assert keyboard.typed_ahead() == ["", "q"]
        typist.write(b"A1\n")
        assert keyboard.ask("Serial") == "A1"
