"""Testing one setup's wiring on an empty socket."""

from collections.abc import Iterator
from dataclasses import dataclass

from instruments import InstrumentError, InstrumentUnreachable
from procedures.bench_checks.currents import Finding, cell_currents, drain_current, sense_currents
from procedures.bench_checks.diagnosis import Diagnosis, called
from procedures.bench_checks.rigging import Workbench
from procedures.bench_checks.stimuli import Observation, observe, states
from procedures.results import OutOfReach
from procedures.rig.rig import Rig
from procedures.wiring import Setup


@dataclass(frozen=True)
class SetupFindings:
    """Each is a sentence."""

    faults: tuple[str, ...]
    confirmed: tuple[str, ...]
    unshown: tuple[str, ...]
    """What an empty socket cannot show."""


def check_setup(bench: Workbench, setup: Setup) -> SetupFindings:
    """The socket must be empty. It is dead again on return."""
    observations: list[Observation] = []
    findings: list[Finding] = []
    try:
        with bench.rig(setup) as rig:
            try:
                _drive(rig, observations, findings)
            except OutOfReach as refusal:
                findings.append((False, f"The fixture is not safe for the {bench.part.name}. {refusal}"))
    except InstrumentUnreachable:
        raise
    except InstrumentError as error:
        findings.append((False, f"The test could not be finished: {error}"))
    diagnosis = Diagnosis(bench.fixture, setup, observations)
    return SetupFindings(
        faults=(*(text for good, text in findings if not good), *diagnosis.faults()),
        confirmed=(*diagnosis.confirmed(), *(text for good, text in findings if good)),
        unshown=(*diagnosis.unshown(), *_never_shown(setup)),
    )


def _drive(rig: Rig, observations: list[Observation], findings: list[Finding]) -> None:
    """What was found before a failure is kept, since it may well explain the failure."""
    for state in states(rig):
        if not observations:
            findings.extend(cell_currents(rig))
        findings.extend(sense_currents(rig, state))
        observations.append(observe(rig, state))
    findings.extend(drain_current(rig))


def _never_shown(setup: Setup) -> Iterator[str]:
    if setup.ammeter:
        yield f"{called('ammeter', setup.ammeter)}: no current flows, so its leads and fuse are untested."
    if setup.drain_smu:
        yield f"{called('drain_smu', setup.drain_smu)}: nothing shows that it reaches the socket."
    if setup.sense_grounded:
        yield "sense_grounded: nothing shows that VM is tied to VSS."
