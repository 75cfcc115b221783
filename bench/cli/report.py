"""`tripbench report`."""

from typing import Annotated

import typer

from bench.cli.delivery import deliver
from bench.cli.options import Lot
from bench.cli.output import Output, with_output
from bench.cli.terminal import warn
from bench.store import StoredRun, open_store
from userfiles import InputError, quote


@with_output
def command(
    lot: Lot,
    run: Annotated[
        int | None, typer.Option(metavar="ID", help="An earlier run, as `tripbench lots --runs` numbers it.")
    ] = None,
    *,
    output: Output,
) -> None:
    """Make a lot's report again from the store.

    It uses the lot's latest run, with the limits, sampling plan and decision rule that the run was made with.
    """
    with open_store(output.db, create=False) as store:
        raise typer.Exit(deliver(store, _choose(store.runs_of(lot), run).id, output))


def _choose(runs: list[StoredRun], wanted: int | None) -> StoredRun:
    by_id, latest = {run.id: run for run in runs}, runs[-1]
    if wanted is None:
        real = [run for run in runs if not run.header.simulated]
        if real and latest.header.simulated:
            warn(f"Warning: this lot's latest run is simulated. For its real one, add --run {real[-1].id}.")
        return latest
    if wanted not in by_id:
        known = ", ".join(map(str, by_id))
        raise InputError(f"Lot {quote(latest.header.lot)} has no run {wanted}. Its runs are: {known}.")
    return by_id[wanted]
