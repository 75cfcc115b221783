"""Finding the driver for whatever answers at an address."""

import logging
from collections.abc import Callable
from importlib.metadata import entry_points

import pyvisa

from instruments.clock import Clock
from instruments.connection import SerialSettings
from instruments.driver import Driver, model_key
from instruments.drivers import SHIPPED
from instruments.errors import WrongInstrument
from instruments.link import Link
from instruments.roles import Instrument

_log = logging.getLogger("tripbench.instruments")

_GROUP = "tripbench.drivers"


def open_instrument(
    name: str,
    address: str,
    *,
    manager: pyvisa.ResourceManager,
    clock: Clock,
    model: str | None = None,
    timeout: float = 2.0,
    serial: SerialSettings | None = None,
    transcript: Callable[[str], None] | None = None,
) -> Instrument:
    """Connect, and pick the driver from `*IDN?`. It changes nothing, so call `reset` before measuring.

    Raises `InstrumentUnreachable` if nothing answers, and `WrongInstrument` if what answers has no
    driver or is not `model`. `transcript` is given each line of the conversation, without a line end.
    """
    link = Link(
        name, address, manager=manager, clock=clock, timeout=timeout, serial=serial, transcript=transcript
    )
    try:
        found = f"{name} at {address} is a {link.identity.maker} {link.identity.model}"
        if model is not None and model_key(model) != model_key(link.identity.model):
            raise WrongInstrument(f"{found}, not a {model}. Correct its address or its model.")
        return _driver_for(link, found)(link)
    except BaseException:
        link.close()
        raise


def known_models() -> list[str]:
    """Every model that has a driver, those of other installed packages included."""
    return sorted({model for driver in (*SHIPPED, *_added_drivers()[0]) for model in driver.models})


def _driver_for(link: Link, found: str) -> type[Driver]:
    def drives(driver: type[Driver]) -> bool:
        maker, model = link.identity.maker.upper(), model_key(link.identity.model)
        return model in map(model_key, driver.models) and any(m.upper() in maker for m in driver.makers)

    # A shipped driver wins, so that installing a package cannot change how a qualified bench measures.
    if driver := next(filter(drives, SHIPPED), None):
        return driver
    added, broken = _added_drivers()
    if driver := next(filter(drives, added), None):
        return driver
    raise WrongInstrument(
        " ".join([f"{found}, which has no driver. The manual lists the supported models.", *broken])
    )


def _added_drivers() -> tuple[list[type[Driver]], list[str]]:
    """The drivers of other packages, and a sentence on each that would not load."""
    drivers: list[type[Driver]] = []
    broken: list[str] = []
    for entry in entry_points(group=_GROUP):
        try:
            driver = entry.load()
            if not (isinstance(driver, type) and issubclass(driver, Driver)):
                raise TypeError("it is not a subclass of instruments.Driver")
        except Exception as error:
            broken.append(f"The driver {entry.value} did not load: {error}.")
            _log.warning(broken[-1])
        else:
            drivers.append(driver)
    return drivers, broken
