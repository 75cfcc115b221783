"""The simulated bench behind the instruments' terminals: the fixture's circuit and the chips."""

from bench.simulation.simulated_bench import SimulatedBench

__all__ = ["SimulatedBench"]
