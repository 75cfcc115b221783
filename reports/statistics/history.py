"""Compare a lot with earlier lots of the same part."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from reports.outcome import Shift
from reports.record import LotRecord
from reports.tables import with_columns

MOST_LOTS = 20
ROOM_TEMPERATURE = 25.0
SAME_TEMPERATURE = 5.0
_CHANCE = 0.001


def comparable_lots(record: LotRecord) -> pd.DataFrame:
    """The latest earlier lots that were measured as this one was: real or simulated, and as warm."""
    needed = ["lot", "simulated", "parameter", "n", "mean", "sd"]
    table = pd.DataFrame(columns=needed) if record.history is None else record.history
    table = with_columns(table, "history", needed, {"temperature": ROOM_TEMPERATURE})
    table = table.astype({"lot": str, "simulated": bool, "n": int, "mean": float, "sd": float})
    temperature = ROOM_TEMPERATURE if record.temperature is None else record.temperature
    table = table[
        (table["simulated"] == record.simulated)
        & (table["lot"] != record.lot)
        & ((table["temperature"].astype(float) - temperature).abs() <= SAME_TEMPERATURE)
        & (table["n"] > 0)
        & np.isfinite(table["mean"])
    ]
    latest: pd.DataFrame = table[table["lot"].isin(table["lot"].unique()[-MOST_LOTS:])]
    return latest.reset_index(drop=True)


def find_shifts(summary: pd.DataFrame, history: pd.DataFrame) -> tuple[Shift, ...]:
    earlier = dict(iter(history.groupby("parameter")))
    shifts = []
    for row in summary.to_dict("records"):
        lots = earlier.get(row["parameter"])
        if lots is not None and row["n"]:
            centre = float(lots["mean"].mean())
            if abs(row["mean"] - centre) > shift_threshold(row, lots):
                shifts.append(Shift(row["parameter"], row["mean"], centre, len(lots)))
    return tuple(shifts)


def shift_threshold(row: dict[Any, Any], lots: pd.DataFrame) -> float:
    """How far this lot's mean may lie from the mean of the earlier lots' means. Infinite if unknowable."""
    sizes = np.append(lots["n"].to_numpy(float), row["n"])
    spreads = np.nan_to_num(np.append(lots["sd"].to_numpy(float), row["sd"]))
    freedom = float((sizes - 1).sum())
    if freedom < 1:
        return math.inf
    within = math.sqrt((sizes - 1) @ spreads**2 / freedom)
    error = within * math.sqrt(1 / sizes[-1] + (1 / sizes[:-1]).sum() / len(lots) ** 2)
    by_chance = -float(special.stdtrit(freedom, _CHANCE / 2)) * error
    lot_to_lot = 3 * float(lots["mean"].std()) if len(lots) >= 3 else 0.0
    return float(np.nanmax([by_chance, within, lot_to_lot, row["uncertainty"], abs(row["mean"]) * 1e-9]))
