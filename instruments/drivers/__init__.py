"""One driver for each family of models. `instruments.open_instrument` chooses among them."""

from instruments.driver import Driver
from instruments.drivers.keysight_truevolt import KeysightTruevolt
from instruments.drivers.rigol_dl3000 import RigolDL3000
from instruments.drivers.rigol_dp800 import RigolDP800
from instruments.drivers.rigol_ds1000z import RigolDS1000Z
from instruments.drivers.tripbench_handler import TripbenchHandler

SHIPPED: tuple[type[Driver], ...] = (
    KeysightTruevolt,
    RigolDL3000,
    RigolDP800,
    RigolDS1000Z,
    TripbenchHandler,
)
