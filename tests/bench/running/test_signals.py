import signal
import subprocess
import sys
import threading
import time

import pytest

from bench.running import Stopped, guard_signals

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signal")
NUMBERS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@pytest.mark.parametrize("number", NUMBERS)
def test_a_signal_raises_and_the_earlier_handler_comes_back(number):
    earlier = signal.signal(number, mine := lambda *_: None)
    try:
        with pytest.raises(Stopped) as caught, guard_signals():
            signal.raise_signal(number)
        assert (caught.value.signal, signal.getsignal(number)) == (number, mine)
    finally:
        signal.signal(number, earlier)


def test_a_second_signal_does_not_interrupt_the_cleaning_up():
    steps = []

    def work():
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            signal.raise_signal(signal.SIGINT)
            steps.append("cleaned")

    with pytest.raises(Stopped) as caught, guard_signals():
        work()
    assert (steps, caught.value.signal) == (["cleaned"], signal.SIGTERM)


def test_a_swallowed_stop_is_raised_again():
    with guard_signals() as guard:
        for _ in range(2):
            with pytest.raises(Stopped):
                signal.raise_signal(signal.SIGINT)
        with pytest.raises(Stopped):
            guard.raise_if_stopped()


def test_a_closed_console_stops_the_work_and_waits_for_the_cleaning_up():
    order = []

    def windows(guard):
        order.append(("let go", guard.on_console_event(2)))

    with guard_signals() as guard:
        assert guard.on_console_event(0) is False
        thread = threading.Thread(target=windows, args=[guard])
        try:
            thread.start()
            for _ in range(6000):
                time.sleep(0.01)
        except Stopped as stop:
            time.sleep(0.05)
            order.append(("cleaned", stop.signal))
    thread.join()
    assert order == [("cleaned", 1), ("let go", True)]


@posix
def test_nohup_is_respected_and_ctrl_z_is_not():
    earlier = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with guard_signals():
            assert signal.getsignal(signal.SIGHUP) == signal.getsignal(signal.SIGTSTP) == signal.SIG_IGN
    finally:
        signal.signal(signal.SIGHUP, earlier)


def test_another_thread_can_use_it():
    entered = []

    def work():
        with guard_signals():
            entered.append(True)

    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
    assert entered == [True]


@pytest.mark.slow
def test_importing_sets_no_handler_and_loads_no_simulation():
    code = (
        "import signal, sys; look = lambda: [signal.getsignal(n) for n in signal.valid_signals()];"
        "before = look(); import tripbench, bench.cli.run;"
        "assert look() == before and 'bench.simulation' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
