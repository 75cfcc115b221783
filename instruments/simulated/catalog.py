"""The models that have a twin."""

import numpy as np

from instruments.simulated.models.keysight_truevolt import Truevolt
from instruments.simulated.models.model import Model
from instruments.simulated.models.rigol_dl3000 import Dl3000
from instruments.simulated.models.rigol_dp800 import Dp800
from instruments.simulated.models.rigol_ds1000z import Ds1000z
from instruments.simulated.ports import Wiring
from instruments.simulated.twin import Twin

_FAMILIES: tuple[type[Model], ...] = (Dp800, Dl3000, Ds1000z, Truevolt)
_BY_MODEL = {model: family for family in _FAMILIES for model in family.identities}


def _plain(model: str) -> str:
    return "".join(model.upper().replace("-", " ").split()).removeprefix("MODEL").removesuffix("PLUS")


def simulated_models() -> tuple[str, ...]:
    """Every name that `make_twin` takes."""
    return tuple(_BY_MODEL)


def make_twin(model: str, wiring: Wiring, rng: np.random.Generator) -> Twin:
    """One unit of a model, with a serial number and errors drawn from `rng`.

    Add it to a `Rack` to power it up. Letter case, spaces and hyphens in `model` do not matter.
    """
    for name, family in _BY_MODEL.items():
        if _plain(name) == _plain(model):
            return family(name, wiring, rng)
    raise ValueError(f"There is no simulated {model!r}. The models are {', '.join(_BY_MODEL)}.")
