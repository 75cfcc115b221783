"""`simulate`, and `run` and `off` as processes of their own on served instruments, in real time."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest

from bench.simulation import SimulatedBench
from bench.station import load_station
from instruments import RealClock
from procedures.datasheets import load_part

RUN = "run --part HM5410CM --lot L --format csv --station s.toml"
PATIENCE = 300
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def start(cli):
    """Starts `tripbench` in a process that does not outlive the test."""
    with ExitStack() as stack:

        def launch(line, **options):
            streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
            words = [sys.executable, "-m", "bench", *line.split()]
            process = stack.enter_context(subprocess.Popen(words, encoding="utf-8", **streams | options))
            stack.callback(process.kill)
            return process

        yield launch


@pytest.fixture
def served(cli):
    simulation = SimulatedBench(load_station("hm5410"), load_part("HM5410CM"), clock=RealClock())
    with simulation.serve() as station:
        Path("s.toml").write_text(station.to_toml(), encoding="utf-8")
        yield simulation
        assert simulation.excursions == []


def live(simulation):
    return [name for name, twin in simulation.twins.items() if twin.outputs_on()]


def wait_until(condition, process):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)


def end(process, answers=""):
    err = process.communicate(answers, timeout=PATIENCE)[1]
    assert "Traceback" not in err
    return process.returncode, err


def values():
    with Path("results/L/measurements.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["value"]]
    return {(row["serial"], row["parameter"]): float(row["value"]) for row in rows}


def lot():
    return json.loads(Path("results/L/lot.json").read_text(encoding="utf-8"))


def test_a_real_station_file_is_never_overwritten(cli):
    text = load_station("basic").text
    Path("mine.toml").write_text(text, encoding="utf-8")
    assert cli("simulate --part HM5410 --write-station mine.toml").refused("not a simulated station")
    assert Path("mine.toml").read_text(encoding="utf-8") == text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--part HM9999 --write-station s.toml", "HM9999"),
        ("--part HM5423A --station basic --write-station s.toml", "2-cell"),
        ("--part HM5410 --write-station .", "cannot be written"),
    ],
)
def test_bad_input_is_refused(cli, words, cause):
    assert cli(f"simulate {words}").refused(cause)


@pytest.mark.slow
def test_simulate_in_one_process_and_run_in_another_recover_the_chip(start):
    volts = {"VCU": 4.262, "VCR": 4.093, "VDL": 2.437, "VDR": 2.971, "VDIP": 0.163, "VSHORT": 1.21}
    delays = {"TOC": 0.093, "TOD": 0.047, "TDIP": 0.0117, "TSHORT": 0.00031}
    bounds = dict.fromkeys(volts, 0.002) | {"VDIP": 0.005, "VSHORT": 0.02}
    bounds |= {name: max(0.03 * delay, 20e-6) for name, delay in delays.items()}
    truth = volts | delays
    Path("chips.csv").write_text(
        f"serial,{','.join(truth)}\n样品 1,{','.join(map(str, truth.values()))}\n", encoding="utf-8"
    )
    server = start("simulate --part HM5410CM --chips chips.csv --write-station s.toml")
    wait_until(Path("s.toml").exists, server)
    status, err = end(start(f"{RUN} --only {','.join(truth)}"))
    assert status == 0, err
    assert values() == {("样品 1", name): pytest.approx(truth[name], abs=bounds[name]) for name in truth}
    assert lot()["simulated"] is True
    assert "> *IDN?" in next(Path("results/L").glob("transcript-*.log")).read_text(encoding="utf-8")
    server.terminate()
    status, err = end(server)
    assert "RATING EXCEEDED" not in err
    assert status == 128 + signal.SIGTERM or sys.platform == "win32"


@pytest.mark.slow
@posix
@pytest.mark.parametrize(("name", "times"), [("SIGINT", 1), ("SIGINT", 8), ("SIGTERM", 1), ("SIGHUP", 1)])
def test_a_signal_leaves_every_output_off(start, served, name, times):
    number = getattr(signal, name)
    run = start(f"{RUN} --no-prompt --only VDIP", preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
    wait_until(lambda: "load" in live(served), run)
    for _ in range(times):
        run.send_signal(number)
        time.sleep(0.01)
    status, err = end(run)
    assert (status, live(served)) == (128 + number, [])
    assert "All outputs are off." in err


@pytest.mark.slow
@posix
def test_a_terminal_that_closes_leaves_every_output_off_and_a_report(start, served):
    import fcntl
    import termios

    def adopt():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)

    window, terminal = os.openpty()
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], terminal)
    run = start(f"{RUN} --no-prompt --only VDIP", start_new_session=True, preexec_fn=adopt, **streams)
    os.close(terminal)
    shown = b""
    while b"Measuring chip" not in shown:
        shown += os.read(window, 4096)
    os.close(window)
    assert (run.wait(PATIENCE), live(served), lot()["finished"]) == (128 + signal.SIGHUP, [], False)


@pytest.mark.slow
def test_a_second_run_is_refused_and_a_killed_one_is_switched_off_and_resumed(start, served):
    line = f"{RUN} --only VDIP,TDIP --count 2"
    first = start(line)
    first.stderr.readline()
    for intruder in (line.replace("--lot L", "--lot M"), "off --station s.toml"):
        status, err = end(start(intruder))
        assert (status, "in use by another Tripbench" in err) == (3, True)
    first.stdin.write("\n")
    first.stdin.flush()
    wait_until(lambda: "load" in live(served), first)
    first.kill()
    first.wait()
    assert live(served)
    assert (end(start("off --station s.toml"))[0], live(served)) == (0, [])
    assert end(start(f"{line} --resume --no-prompt --exit-code"))[0] == 0
    truth = {key: served.truth(key[0])[key[1]] for key in values()}
    assert (len(truth), values()) == (4, pytest.approx(truth, rel=0.03))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_full_disk_leaves_every_output_off_and_can_be_resumed(start, served):
    import resource

    line = f"{RUN} --no-prompt --only VDIP,TDIP --count 2"
    run = start(line)
    wait_until(lambda: "load" in live(served), run)
    # From here on no file of that process can take another byte.
    resource.prlimit(run.pid, resource.RLIMIT_FSIZE, (0, 0))
    status, err = end(run)
    assert (status, live(served)) == (3, []), err
    assert "All outputs are off." in err
    assert (end(start(f"{line} --resume --exit-code"))[0], len(values())) == (0, 4)


@pytest.mark.slow
def test_piped_answers_drive_the_operators_loop(start, served):
    status, err = end(start(f"{RUN} --only VDIP --count 3"), "A1\nA1\nn\n样品2\nq\n")
    assert (status, list(values())) == (0, [("A1", "VDIP"), ("样品2", "VDIP")])
    assert ("already tested" in err, "Stopped early" in err, "\x1b" in err) == (True, True, False)
    assert (lot()["finished"], lot()["disposition"]) == (False, "HOLD")


@pytest.mark.slow
def test_with_no_handler_and_no_prompt_one_chip_is_never_counted_twice(cli, served):
    station = load_station("s.toml")
    by_hand = {name: entry for name, entry in station.instruments.items() if name != station.handler}
    Path("s.toml").write_text(replace(station, instruments=by_hand, handler=None).to_toml(), encoding="utf-8")
    assert cli(f"{RUN} --no-prompt --count 2").refused("nobody would change the 2 chips")
    assert cli(f"{RUN} --no-prompt --only VDIP").status == 0
    # Nobody has put a chip in the socket.
    assert (lot()["chips"], lot()["not_counted"], lot()["disposition"]) == (1, 1, "HOLD")
