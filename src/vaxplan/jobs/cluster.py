"""Workers on a Dask cluster."""

import asyncio
import math
import time
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from vaxplan.errors import InputError
from vaxplan.i18n import Message
from vaxplan.jobs.identity import code_version
from vaxplan.jobs.parts import UNKNOWN_MEMORY
from vaxplan.jobs.task import other_version, perform_on_one_thread

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 60.0


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of a scheduler that has workers, all with this vaxplan."""
    try:
        from distributed import Client
        from distributed.versions import VersionMismatchWarning
    except ImportError:
        raise InputError(
            '{--scheduler} needs Dask. Run pip install "vaxplan[cluster]", or use {--workers N}.'
        ) from None
    place = Message("{--scheduler} {address:q}", address=address)
    host, _, port = address.rpartition("://")[2].rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port[:6]) < 65536:
        raise InputError("{place} is not an address. Write it as tcp://HOST:PORT.", place=place)
    try:
        _check_dask({Message("the scheduler"): _scheduler_versions(address)}, place)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", VersionMismatchWarning)  # see `_check_dask`
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            "{place}: no scheduler answers ({error}). Start one with `dask scheduler`, and give "
            "the address that it prints.",
            place=place,
            error=str(error),
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKERLESS_SECONDS)
        except TimeoutError:
            raise InputError(
                "{place} has no workers. Start some with `dask worker {address}`.",
                place=place,
                address=address,
            ) from None
        found: Any = client.get_versions()
        workers = found["workers"].items()
        _check_dask({Message("the worker at {worker}", worker=at): v for at, v in workers}, place)
        _check_versions(client, place)
        yield client


def _scheduler_versions(address: str) -> Any:
    """Asked without a client, which may fail to start if the versions differ."""
    from distributed import Security
    from distributed.core import rpc

    async def ask() -> Any:
        security = Security().get_connection_args("client")
        async with rpc(address, timeout=CONNECT_SECONDS, connection_args=security) as scheduler:
            return await asyncio.wait_for(scheduler.versions(), 2 * CONNECT_SECONDS)

    with ThreadPoolExecutor(1) as thread:  # a notebook's own thread already runs an event loop
        return thread.submit(asyncio.run, ask()).result()


def _check_dask(machines: Mapping[Message, Any], place: str) -> None:
    """Dask's messages and Python's pickled code change between versions, and then tasks vanish."""
    from distributed.versions import get_versions

    def versions(machine: Any) -> dict[str, str]:
        packages = machine["packages"]
        python = ".".join(str(packages.get("python")).split(".")[:2])
        return {"Python": python} | {key: str(packages.get(key)) for key in ("dask", "distributed")}

    here = versions(get_versions())
    for machine, described in machines.items():
        for package, ours in here.items():
            if (theirs := versions(described)[package]) != ours:
                raise InputError(
                    "{place}: {machine} has {package} {theirs}, but this machine has {package} "
                    "{ours}. Dask needs the same version everywhere: install it, and start the "
                    "cluster again.",
                    place=place,
                    machine=machine,
                    package=package,
                    theirs=theirs,
                    ours=ours,
                )


def _check_versions(client: Any, place: str) -> None:
    try:
        client.run_on_scheduler(code_version)
        versions = client.run(code_version)
    except OSError:
        raise
    except Exception as error:  # Dask relays a failed import as a plain Exception
        raise InputError(
            "{place}: the scheduler or a worker lacks this vaxplan ({error}). Install vaxplan "
            "{version} on every machine.",
            place=place,
            error=str(error),
            version=code_version().partition("+")[0],
        ) from None
    for worker, version in versions.items():
        if version != code_version():
            raise other_version(
                Message("{place}: the worker at {worker}", place=place, worker=worker),
                version,
                code_version(),
            )


class Machine(NamedTuple):
    threads: int
    memory: int  # bytes


class Roster:
    """Who a cluster's workers are."""

    def __init__(self, client: Any) -> None:
        self._client, self._left_out, self._found = client, set[str](), dict[str, Machine]()
        self._asked, self._had_workers = -math.inf, time.monotonic()

    def machines(self, age: float = 0.0) -> dict[str, Machine]:
        """By address, as of at most `age` seconds ago. Raises if the cluster has gone."""
        if time.monotonic() - self._asked < age:
            return self._found
        try:
            workers = self._client.sync(self._client.scheduler.identity)["workers"]
        except Exception:
            raise RuntimeError(Message("The scheduler stopped answering.")) from None
        now = time.monotonic()
        if self._found:
            self._had_workers = now
        self._asked, self._found = (
            now,
            {
                address: Machine(worker["nthreads"], worker["memory_limit"] or UNKNOWN_MEMORY)
                for address, worker in workers.items()
                if address not in self._left_out
            },
        )
        if not self._found and now - self._had_workers > WORKERLESS_SECONDS:
            raise RuntimeError(Message("The cluster has lost all its workers."))
        return self._found

    def leave_out(self, address: str) -> None:
        self._left_out.add(address)
        self.machines()


class ClusterPool:
    def __init__(self, client: Any, payload: bytes) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        # Scattered data would be lost with its worker; the scheduler can make this again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._payload = client.submit(bytes, payload, pure=False)
        self._roster = Roster(client)

    def submit(self, *request: Any) -> Future[Any]:
        return self._executor.submit(perform_on_one_thread, self._payload, *request)

    def width(self) -> int:
        """How many pieces can run at once now. Raises if the cluster has gone."""
        return max(sum(machine.threads for machine in self._roster.machines().values()), 1)
