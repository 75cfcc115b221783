"""Open a station's instruments, and leave their outputs off however the work ends."""

import atexit
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

import pyvisa

from bench.running.alarms import raise_alarm
from bench.running.locks import Claims
from bench.running.retries import persist
from bench.running.signals import SignalGuard, guard_signals
from bench.station import Station
from instruments import Clock, Instrument, InstrumentError, InstrumentUnreachable, RealClock, open_instrument
from procedures import make_safe
from userfiles import InputError, quote

Transcriber = Callable[[str], None]

_NOT_OFF = "Not every output could be confirmed off."


class NotConfirmedOff(InstrumentError):
    """An output may still be on. `problems` has a sentence on each."""

    def __init__(self, problems: Sequence[str]) -> None:
        super().__init__(_NOT_OFF)
        self.problems = tuple(problems)


class Bench:
    """A station whose instruments are open. Made by `open_bench`."""

    def __init__(self, station: Station, clock: Clock, guard: SignalGuard) -> None:
        self.station = station
        self.clock = clock
        self._guard = guard
        self._instruments: dict[str, Instrument] = {}
        self._closed = False

    @property
    def instruments(self) -> Mapping[str, Instrument]:
        """By the names that the station file gives them."""
        return self._instruments

    def raise_if_stopped(self) -> None:
        """Raise `Stopped` if a signal came, in case other code swallowed the exception."""
        self._guard.raise_if_stopped()

    def _connect(
        self, manager: pyvisa.ResourceManager, transcript: Transcriber | None
    ) -> dict[str, InstrumentError]:
        """Open all that can be opened, so that one dead instrument leaves no other one on."""
        failures = {}
        for name, entry in self.station.instruments.items():
            connect = partial(
                open_instrument,
                name,
                entry.address,
                manager=manager,
                clock=self.clock,
                model=entry.model,
                timeout=entry.timeout,
                serial=entry.serial,
                transcript=transcript,
            )
            try:
                self._instruments[name] = persist(self.clock, connect)
            except InstrumentError as error:
                failures[name] = error
        return failures

    def _switch_off(self) -> list[str]:
        try:
            return make_safe(self.station.fixture, self.station.setups, self._instruments, self.clock)
        # Whatever went wrong with the safe order, off in any order is better than on.
        except Exception as error:
            problems = [f"The outputs could not be switched off in their safe order: {error!r}."]
        for name, instrument in self._instruments.items():
            try:
                instrument.switch_off()
            except Exception as error:
                problems.append(f"{name} may still be on: {error}")
        return problems

    def _shut_down(self) -> list[str]:
        if self._closed:
            return []
        self._closed = True
        problems = self._switch_off()
        self._disconnect()
        if problems:
            title = "NOT CONFIRMED OFF" + (" (simulated bench)" if self.station.simulated else "")
            advice = "Switch these off at their front panels before touching the socket or the fixture."
            raise_alarm(title, problems, advice)
        return problems

    def _disconnect(self) -> None:
        for instrument in self._instruments.values():
            instrument.close()


@contextmanager
def open_bench(
    station: Station,
    *,
    manager: pyvisa.ResourceManager | None = None,
    clock: Clock | None = None,
    transcript: Transcriber | None = None,
) -> Iterator[Bench]:
    """Lock the station, open its instruments, switch them off and reset them.

    In the block, Ctrl-C, SIGTERM, SIGHUP and a closed console raise `Stopped`. However it ends, every output
    goes off and is read back, and no signal can interrupt that. What cannot be confirmed off is named on
    stderr. The exception that ended the block gets a note of that; if none did, `NotConfirmedOff` is raised.

    A dry run passes the `manager` and `clock` of its simulated bench, and takes no lock.
    """
    with _connected(station, manager, clock, transcript) as bench:
        station.require_roles(bench.instruments)
        if problems := bench._switch_off():
            raise NotConfirmedOff(problems)
        for instrument in bench.instruments.values():
            instrument.reset()
        yield bench


def switch_off(
    station: Station, *, manager: pyvisa.ResourceManager | None = None, clock: Clock | None = None
) -> None:
    """Switch every output off, read that back, and change nothing else."""
    with _connected(station.without_spares(), manager, clock, None):
        pass


@contextmanager
def _connected(
    station: Station,
    manager: pyvisa.ResourceManager | None,
    clock: Clock | None,
    transcript: Transcriber | None,
) -> Iterator[Bench]:
    dry = station.simulated and manager is not None
    with Claims() as claims, guard_signals() as guard:
        if not dry:
            for name, entry in station.instruments.items():
                claims.claim_address(name, entry.address)
        bench = Bench(station, clock or RealClock(), guard)
        try:
            failures = bench._connect(manager or _resource_manager(station), transcript)
            # Simulated benches are separate boxes even where their serial numbers are the same.
            if not station.simulated:
                for instrument in bench.instruments.values():
                    claims.claim_identity(instrument)
        except BaseException:
            bench._disconnect()
            raise
        # For a block that is never left, as when it runs on a daemon thread.
        atexit.register(bench._shut_down)
        ending: BaseException | None = None
        try:
            try:
                if failures:
                    raise _as_one(failures)
                yield bench
            finally:
                guard.shielded = True
        except BaseException as error:
            ending = error
            raise
        finally:
            guard.shielded = True
            problems = bench._shut_down()
            atexit.unregister(bench._shut_down)
            if ending is not None and not isinstance(ending, NotConfirmedOff):
                ending.add_note(_NOT_OFF if problems else "All outputs are off.")
        if problems:
            raise NotConfirmedOff(problems)
        guard.raise_if_stopped()


def _resource_manager(station: Station) -> pyvisa.ResourceManager:
    # PyVISA shares one manager for each library, so closing it would close the caller's other instruments.
    try:
        return pyvisa.ResourceManager(station.visa_library)
    except (OSError, ValueError, pyvisa.Error) as error:
        raise InputError(
            f"The VISA library {quote(station.visa_library)} of station {station.name} did not load: "
            f'{" ".join(str(error).split())}. Install it, or set visa_library = "@py" for the built-in one.'
        ) from None


def _as_one(failures: Mapping[str, InstrumentError]) -> InstrumentError:
    (_, first), *others = failures.items()
    silent = [name for name, error in others if isinstance(error, InstrumentUnreachable)]
    lines = [str(first), *(str(error) for name, error in others if name not in silent)]
    if silent:
        lines.append(f"No answer came from {', '.join(silent)} either.")
    return type(first)("\n".join(lines)) if others else first
