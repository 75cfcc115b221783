"""Qualify lots of lithium-battery protection chips from Python.

    import tripbench

    result = tripbench.run_lot("HM5410CM", "demo", count=3, dry_run=True)
    result.disposition      # "ACCEPT", "REJECT" or "HOLD"
    result.measurements     # a pandas table, with the columns of measurements.csv

The names here are the whole of the public API.
"""

from bench.store import StoreError
from instruments import InstrumentError
from tripbench.lots import read_lot, run_lot, switch_off
from tripbench.result import LotResult
from userfiles import InputError

__all__ = ["InputError", "InstrumentError", "LotResult", "StoreError", "read_lot", "run_lot", "switch_off"]
