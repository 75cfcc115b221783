import random
import re

import numpy as np
import pytest

from instruments import known_models
from instruments.simulated import SimpleWiring, make_twin, simulated_models
from instruments.simulated.engine import command_table
from tests.support.twins import FAMILIES, Rig

PARAMETERS = (
    *(
        "",
        "",
        "",
        "0",
        "1",
        "2",
        "-1",
        "0.001",
        "4.2",
        "1e30",
        "1e-30",
        "MIN",
        "MAX",
        "DEF",
        "ON",
        "OFF",
        "AUTO",
    ),
    *(
        "CH1",
        "CH1,ON",
        "CH2,1",
        "CH9",
        "CHAN2",
        "C1",
        "C1,ON",
        "1,1",
        "1,(@1)",
        "(@101)",
        "(@)",
        ",",
        "'CURR'",
        '"',
    ),
    *(
        "PULS",
        "DC",
        "BUS",
        "MAN",
        "RAW",
        "ASC",
        "LIST",
        "CURR",
        "SINGLE",
        "DAT2",
        "MEAN",
        "VAVG",
        "EDGE,SR",
        "é",
    ),
)


def test_every_model_with_a_driver_has_a_twin():
    assert set(known_models()) - {"HANDLER"} <= set(simulated_models())


def test_every_model_names_itself():
    for model in simulated_models():
        field = Rig(model).ask("*IDN?").split(",")[1]
        assert re.sub("MODEL|[- ]", "", field) == re.sub("[- ]", "", model)


def test_a_model_is_found_however_it_is_typed():
    assert "DSO-X 1102G" in make_twin("dso-x 1102g", SimpleWiring(), np.random.default_rng(0)).identity


def test_an_unknown_model_is_told_the_known_ones():
    with pytest.raises(ValueError, match=r"no simulated 'DP999'.*DP832A"):
        make_twin("DP999", SimpleWiring(), np.random.default_rng(0))


def test_the_seed_decides_the_unit_and_its_timing():
    def run(seed):
        rig = Rig("34461A", seed)
        return rig.ask("*IDN?"), rig.ask("READ?"), rig.now

    assert run(1) == run(1)
    assert all(one != other for one, other in zip(run(1), run(2), strict=True))


@pytest.mark.parametrize("model", FAMILIES)
def test_no_sequence_of_its_own_commands_breaks_a_twin(model):
    dice, rig = random.Random(1), Rig(model, address="TCPIP::127.0.0.1::INSTR")
    for terminal in ("1", "2", "volts"):
        rig.port(terminal).feed([(0, 0.0), (5, 3.0), (9, 1.0)], 10.0)
    patterns = command_table(type(rig.twin)).patterns
    for _ in range(700):
        header = re.sub(r"[\[\]]", "", dice.choice(patterns)).replace("#", dice.choice("11127"))
        rig.visa.write(f"{header} {dice.choice(PARAMETERS)}", encoding="utf-8")
        rig.wait(0.1)
        rig.visa.clear()
    assert model in rig.ask("*IDN?")
