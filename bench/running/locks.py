"""Keep two programs on one computer from using the same instrument.

The locks belong to the operating system, so a killed program leaves none behind.
"""

import hashlib
import ipaddress
import logging
import os
import re
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from pyvisa import rname

from instruments import Instrument, InstrumentError

_log = logging.getLogger("tripbench")


class StationBusy(InstrumentError):
    """Another Tripbench is using one of the station's instruments. Nothing was changed on it."""


class Claims(ExitStack):
    """The instruments that this program holds, until the end of the `with` block."""

    def __init__(self) -> None:
        super().__init__()
        self._held: set[str] = set()

    def claim_address(self, name: str, address: str) -> None:
        self._claim(address_key(address), f"{name} at {address}")

    def claim_identity(self, instrument: Instrument) -> None:
        """One instrument may be reached by USB from one station file and by LAN from another."""
        identity = instrument.identity
        # Some models give 0 for a serial number, and are not the same box for that.
        if identity.serial.strip("0 "):
            key = f"{identity.maker},{identity.model},{identity.serial}"
            self._claim(key, f"{instrument.name} ({identity.model}, serial {identity.serial})")

    def _claim(self, key: str, label: str) -> None:
        if key in self._held:
            return
        try:
            path = _folder() / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.lock"
            self.enter_context(FileLock(path, timeout=0, mode=0o666))
        except Timeout:
            raise StationBusy(
                f"{label} is in use by another Tripbench on this computer. Wait for that one to end, "
                "or stop it with Ctrl-C, and it will switch the outputs off."
            ) from None
        except OSError as error:
            # A full disk must not keep `tripbench off` from working.
            _log.warning("Could not lock %s (%s). Make sure that nothing else is using it.", label, error)
        self._held.add(key)


def address_key(address: str) -> str:
    """The same text for the ways of writing one VISA address."""
    text = re.sub(r"^COM(\d+)$", r"ASRL\1", address.strip().upper())
    with suppress(ValueError):
        text = rname.to_canonical_name(text).upper()
    kind, *fields = text.split("::")
    if kind.startswith("TCPIP") and fields:
        with suppress(ValueError):
            if ipaddress.ip_address(fields[0]).is_loopback:
                fields[0] = "LOCALHOST"
        kind = "TCPIP"
    return "::".join([kind, *fields])


def _folder() -> Path:
    # The usual temporary folder is a different one for each user on Windows and macOS.
    shared = os.environ.get("PROGRAMDATA", r"C:\ProgramData") if sys.platform == "win32" else "/tmp"
    folder = Path(shared, "tripbench-locks")
    with suppress(FileExistsError):
        folder.mkdir()
        folder.chmod(0o777)
    return folder
