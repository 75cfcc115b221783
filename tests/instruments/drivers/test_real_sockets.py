"""Each family once more, in real time, through PyVISA-py and a socket."""

import numpy as np
import pytest
import pyvisa

from instruments import RealClock, open_instrument
from instruments.simulated import Rack, SimpleWiring, make_twin
from tests.support.lone_instrument import LOADS, METERS, MODELS, RELAYS, SCOPES, SOCKET


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_a_driver_works_over_a_real_socket(model):
    rack, wiring = Rack(RealClock()), SimpleWiring()
    if model in LOADS + SCOPES + METERS:
        wiring.port("volts" if model in METERS else "1").feed(3.0)
    twin = make_twin(model, wiring, np.random.default_rng(0))
    rack.add(SOCKET, twin)
    with rack.serve() as ports:
        address = f"TCPIP::127.0.0.1::{ports[SOCKET]}::SOCKET"
        manager = pyvisa.ResourceManager("@py")
        driver = open_instrument("box", address, manager=manager, clock=rack.clock, timeout=10.0)
        try:
            driver.reset()
            if model in SCOPES:
                driver.set_channel(1, 1.0, 0.0, 4.0)
                assert driver.read_level(1).value == pytest.approx(3.0, abs=0.2)
            elif model in METERS:
                assert driver.read_voltage(5.0).value == pytest.approx(3.0, abs=1e-3)
            elif model in RELAYS:
                driver.select(frozenset({102}))
                assert wiring.relay_history[-1][1] == {102}
            else:
                (driver if model in LOADS else driver.outputs[1]).switch(True)
                assert twin.outputs_on() == ["1"]
            driver.verify()
            driver.switch_off()
            assert twin.outputs_on() == []
        finally:
            driver.close()
