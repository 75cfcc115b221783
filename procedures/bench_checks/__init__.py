"""What is done with an empty socket: testing the wiring, and comparing sources with a meter."""

from procedures.bench_checks.comparison import Comparison, ImplausibleFit, compare, stand_in_part
from procedures.bench_checks.inspection import SetupFindings, check_setup
from procedures.bench_checks.rigging import Workbench

__all__ = [
    "Comparison",
    "ImplausibleFit",
    "SetupFindings",
    "Workbench",
    "check_setup",
    "compare",
    "stand_in_part",
]
