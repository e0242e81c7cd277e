"""Drawing in two processes gives what one does, whatever becomes of the second."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest

from vaxplan.report.rendering import second_process
from vaxplan.report.rendering.second_process import begun

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def alone_on_two_cores(monkeypatch):
    monkeypatch.setenv("VAXPLAN_THREADS", "2")
    monkeypatch.setattr(threading, "active_count", lambda: 1)


@pytest.fixture
def signals():
    """A pipe by which the child says that it has taken a job: (wait for its id, send it)."""
    reading, writing = os.pipe()
    yield lambda: int(os.read(reading, 10)), lambda: os.write(writing, b"%10d" % os.getpid())
    os.close(reading)
    os.close(writing)


def test_results_come_in_order_from_both_processes(signals):
    wait, send = signals
    jobs = [lambda: send() and os.getpid(), *(lambda n=n: bytes(n * 1000) for n in range(300))]
    with begun(jobs, True) as results:
        child = wait()
        assert results() == [child, *(bytes(n * 1000) for n in range(300))]
    assert child != os.getpid()


@pytest.mark.parametrize("fate", [lambda: 1 / 0, lambda: os.kill(os.getpid(), signal.SIGKILL)])
def test_what_the_child_fails_at_is_done_here(signals, fate):
    (wait, send), parent = signals, os.getpid()
    with begun([lambda: os.getpid() == parent or (send(), fate()), lambda: 2], True) as results:
        wait()
        assert results() == [True, 2]


def test_an_error_is_raised_here():
    with begun([lambda: 1 / 0], True) as results, pytest.raises(ZeroDivisionError):
        results()


def test_ctrl_c_leaves_no_process_and_no_open_file(signals):
    (wait, send), before = signals, os.listdir("/proc/self/fd")
    with pytest.raises(KeyboardInterrupt), begun([lambda: (send(), time.sleep(60))], True):  # noqa: PT012
        child = wait()
        raise KeyboardInterrupt
    assert not os.path.exists(f"/proc/{child}")
    assert os.listdir("/proc/self/fd") == before


@pytest.mark.parametrize("why", ["not asked", "a thread", "one core", "no room"])
def test_otherwise_this_process_does_it_all(monkeypatch, why):
    def fork():
        raise BlockingIOError if why == "no room" else AssertionError

    monkeypatch.setattr(second_process.os, "fork", fork)
    monkeypatch.setattr(threading, "active_count", lambda: 1 + (why == "a thread"))
    monkeypatch.setenv("VAXPLAN_THREADS", "1" if why == "one core" else "2")
    with begun([os.getpid], why != "not asked") as results:
        assert results() == [os.getpid()]


def test_the_child_prints_nothing_and_runs_no_more_of_the_script():
    script = (
        "import atexit\n"
        "from vaxplan.report.rendering.second_process import begun\n"
        "atexit.register(print, 'end'); print('held in the buffer')\n"
        "with begun([int, str], True) as results: print(results())"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert (run.stdout, run.stderr) == ("held in the buffer\n[0, '']\nend\n", "")
