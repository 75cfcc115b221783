"""What the simulated instruments cost, and whether they keep the same time over sockets.

Run it with `python -m benchmarks.simulator`. The real drivers step a supply, read a meter and a scope, and
capture a load's pulse. There is no fixture or chip, so the cost is that of the drivers, PyVISA and the twins.
"""

import time
from contextlib import ExitStack

import numpy as np
import pyvisa

from instruments import Clock, Load, Meter, RealClock, Scope, Trigger, VirtualClock, open_instrument
from instruments.simulated import Rack, SimpleWiring, make_twin

BENCHES = {
    "Rigol": ("DP832A", "DL3031A", "DS1054Z", "34461A"),
    "Keysight": ("E36312A", "DL3031A", "DSOX1204G", "34465A"),
    "Siglent": ("SPD3303X", "SDL1030X", "SDS1104X-E", "34461A"),
}
ROUNDS = 5


def build(models: tuple[str, ...], clock: Clock) -> Rack:
    rack = Rack(clock)
    supply, load, scope, meter = wirings = [SimpleWiring() for _ in models]
    supply.port("1").load(100)
    load.port("1").feed(3.0, 0.01)
    meter.port("volts").follow(supply.port("1"))
    scope.port("1").follow(load.port("1"), -0.1, current=True)
    for seed, (model, wiring) in enumerate(zip(models, wirings, strict=True)):
        rack.add(
            f"TCPIP::127.0.0.1::{seed + 1}::SOCKET", make_twin(model, wiring, np.random.default_rng(seed))
        )
    return rack


def work(addresses: list[str], manager: pyvisa.ResourceManager, clock: Clock) -> tuple[float, float]:
    """The seconds taken on the bench's clock, and on the processor."""
    with ExitStack() as stack:
        boxes = [open_instrument("box", address, manager=manager, clock=clock) for address in addresses]
        for box in boxes:
            stack.callback(box.close)
            box.reset()
        supply, load, scope, meter = boxes
        assert isinstance(load, Load)
        assert isinstance(scope, Scope)
        assert isinstance(meter, Meter)
        cell = supply.outputs[1]
        cell.configure(5.0, 0.5)
        cell.switch(True)
        load.configure(3.0)
        scope.set_channel(1, 10, -0.5, 3.0)
        start, used = clock.now(), time.process_time()
        for turn in range(ROUNDS):
            for step in range(4):
                cell.set_voltage(4.2 + 0.01 * step)
                clock.sleep(cell.spec.reaction + cell.spec.rise)
                meter.read_voltage(5.0)
                scope.read_level(1)
            load.arm_pulse(0.0, 2.0 + 0.1 * turn, 0.002)
            scope.arm(Trigger(1, 1.0, rising=True), 0.001, 0.004)
            load.fire()
            if not scope.wait(2.0):
                raise RuntimeError("The scope missed the pulse.")
            scope.fetch(1)
        return clock.now() - start, time.process_time() - used


def main() -> None:
    print("bench      bench s   times faster   sockets s   difference")
    for name, models in BENCHES.items():
        runs = []
        for _ in range(7):
            rack = build(models, VirtualClock())
            runs.append(work(list(rack.twins), rack.resource_manager(), rack.clock))
        seconds, used = np.median(runs, axis=0)
        rack = build(models, RealClock())
        with rack.serve() as ports:
            addresses = [f"TCPIP::127.0.0.1::{port}::SOCKET" for port in ports.values()]
            real = work(addresses, pyvisa.ResourceManager("@py"), rack.clock)[0]
        print(f"{name:9} {seconds:8.2f} {seconds / used:14.0f} {real:11.2f} {real / seconds - 1:+12.1%}")


if __name__ == "__main__":
    main()
