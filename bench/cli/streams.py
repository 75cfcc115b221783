"""Standard streams that carry any text, and whose closing harms nothing."""

import io
import os
import sys
from contextlib import suppress
from typing import IO


def prepare_streams() -> None:
    """Use UTF-8 on pipes and files, where Windows would use a code page that lacks Ω, µ or Chinese."""
    for stream in (sys.stdout, sys.stderr, sys.stdin):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        with suppress(OSError, ValueError):
            # A terminal, or a user who chose an encoding, knows best what can be shown.
            kept = stream.isatty() or bool(os.environ.get("PYTHONIOENCODING"))
            if stream is sys.stdin:
                stream.reconfigure(encoding=None if kept else "utf-8-sig", errors="surrogateescape")
            else:
                stream.reconfigure(encoding=None if kept else "utf-8", errors="backslashreplace")


def abandon(stream: IO[str]) -> None:
    """Send the rest of a stream nowhere, once its reader has gone."""
    with suppress(OSError, ValueError):
        nowhere = os.open(os.devnull, os.O_WRONLY)
        try:
            os.dup2(nowhere, stream.fileno())
        finally:
            os.close(nowhere)


def flush_output() -> None:
    """Flush now, because a failure as Python exits would print a traceback and replace the exit status."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            abandon(stream)
