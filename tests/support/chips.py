"""One simulated chip, measured without a store or a report."""

from bench.sheets import ChipEntry, Defect
from benchmarks.harness import trial


def measure(part, values=None, defect=None, **options):
    """A chip that is typical but for `values`. Fails if it is taken past a rating."""
    with trial(part, chips=[ChipEntry("1", values or {}, defect and Defect(defect))], **options) as bench:
        return bench.measure("1")
