"""A real Dask cluster on loopback: a scheduler in this process, and workers in their own."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

# As `dask worker --no-nanny --nthreads 1`, which would also serve HTTP on every interface.
_WORKER = """
import asyncio, sys
from distributed import Worker
{before}
async def serve():
    local = {{"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}}
    async with Worker(sys.argv[1], nthreads=1, death_timeout=60, **local) as worker:
        await worker.finished()
asyncio.run(serve())
"""


@contextmanager
def scheduler():
    from distributed import LocalCluster

    # With no dashboard, Dask still serves its health checks: keep those to loopback too.
    http = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=0, host="127.0.0.1", scheduler_port=0, scheduler_kwargs=http
    ) as running:
        yield running


@contextmanager
def workers(running, count, before=""):
    command = [sys.executable, "-c", _WORKER.format(before=before), running.scheduler_address]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    processes, already = [], len(running.scheduler.workers)
    with ExitStack() as stack:
        for _ in range(count):
            process = subprocess.Popen(command, env=variables, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            processes.append(process)
        running.wait_for_workers(already + count, timeout=120)
        yield processes


@contextmanager
def restocked():
    """A function that gives a scheduler with two workers, however many a test has killed."""
    with scheduler() as running, ExitStack() as stack:
        running.processes = []

        def restock():
            alive = [process for process in running.processes if process.poll() is None]
            running.processes = alive + stack.enter_context(workers(running, 2 - len(alive)))
            return running

        yield restock


def ask(running, function):
    """What `function` gives on each worker."""
    from distributed import Client

    with Client(running.scheduler_address, set_as_default=False) as client:
        return list(client.run(function).values())


def is_empty(running):
    """Whether the scheduler has soon forgotten every task and actor."""
    deadline = time.monotonic() + 10
    while running.scheduler.tasks and time.monotonic() < deadline:
        time.sleep(0.01)
    return not running.scheduler.tasks


@pytest.fixture(scope="module")
def cluster():
    """The address of a scheduler with two workers."""
    with scheduler() as running, workers(running, 2):
        yield running.scheduler_address
