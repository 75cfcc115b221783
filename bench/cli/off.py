"""`tripbench off`."""

from typing import Annotated

import typer

from bench.running import switch_off
from bench.station import load_station


def command(station: Annotated[str, typer.Option(metavar="FILE", help="The station file.")]) -> None:
    """Switch every output of a station off, in a safe order, and read each back. Nothing else is changed."""
    switch_off(load_station(station))
    print("All outputs are off.")
