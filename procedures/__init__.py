"""What to measure and how. It learns of a chip only through the instruments' replies."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from procedures.plan import Pass, Plan, make_plan
    from procedures.results import Contact, Reading, Status
    from procedures.search import Search
    from procedures.shutdown import make_safe
    from procedures.tester import Tester

__all__ = ["Contact", "Pass", "Plan", "Reading", "Search", "Status", "Tester", "make_plan", "make_safe"]

_MODULES = {
    "plan": ("Pass", "Plan", "make_plan"),
    "results": ("Contact", "Reading", "Status"),
    "search": ("Search",),
    "shutdown": ("make_safe",),
    "tester": ("Tester",),
}


def __getattr__(name: str) -> object:
    # Loaded on first use, so that reading a datasheet does not wait for PyVISA and NumPy.
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
