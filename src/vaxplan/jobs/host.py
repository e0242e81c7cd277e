"""A Dask actor that keeps some parts on its worker, and the client's line to it.

Dask never spills an actor to disk, and drops it when its client goes, however that ends.
"""

import asyncio
import pickle
from collections.abc import Coroutine
from concurrent.futures import Future
from contextlib import suppress
from threading import Event
from typing import Any, NamedTuple

from vaxplan.i18n import Message
from vaxplan.jobs.cluster import Machine
from vaxplan.jobs.identity import code_version
from vaxplan.jobs.parts import Answers, Request, Shelf, Task
from vaxplan.jobs.task import Failure, other_version
from vaxplan.parallel import confined

DIRECT_SECONDS = 3.0  # a worker that does not answer in this time is reached through the scheduler


class Order(NamedTuple):
    """One call. Each of the first three is None if the host has it already."""

    recipe: bytes | None
    specifications: dict[int, Any] | None
    message: bytes | None
    task: Task
    requests: list[Request]
    threaded: bool


class UnfitError(Exception):
    """The worker cannot run this vaxplan."""


class Host:
    """Lives on the worker. Dask runs `perform` on a thread, and the others at once."""

    def __init__(self, version: str, threads: int, memory: int) -> None:
        if version != code_version():
            raise other_version(Message("A worker"), code_version(), version)
        self._threads, self._memory, self._closed = threads, memory, Event()
        self._shelf: Any = None
        self._message: Any = None

    async def greet(self) -> None:
        """Shows that the worker can be reached."""

    async def close(self) -> None:
        self._closed.set()
        self._shelf = self._message = None

    def perform(self, order: Order) -> Answers | Failure:
        try:
            if order.recipe is not None:
                self._shelf = Shelf(_unpickled(order.recipe), {}, self._memory)
            if order.specifications is not None:
                self._shelf.hold(order.specifications)
            if order.message is not None:
                self._message = _unpickled(order.message)
            shelf: Shelf = self._shelf
            with confined(self._threads, self._closed):
                return shelf.answer(order.task, self._message, order.requests, order.threaded)
        except (Exception, KeyboardInterrupt) as error:  # the latter, once it is closed
            return Failure.of(error)


def _unpickled(sent: bytes) -> Any:
    return pickle.loads(sent)  # noqa: S301 (made by the run that started this host)


class Line:
    """Starts a host, and calls it.

    It sends what `distributed.Actor` would. That class binds itself to the default client, which
    may be the caller's own on another cluster, and its calls cannot be cancelled.
    """

    def __init__(self, client: Any, address: str, machine: Machine) -> None:
        self._client, self._address, self._direct = client, address, True
        self._actor = client.submit(
            Host, code_version(), *machine, actor=True, workers=[address], pure=False
        )
        self.started = False
        # What the host has been sent. Each is compared by identity, but for the range.
        self.problem: object = None
        self.message: object = object()
        self.parts = range(0)

    def perform(self, order: Order) -> Future[Any]:
        return self._soon(self._perform(order))

    def close(self) -> Future[Any]:
        return self._soon(self._close())

    def _soon(self, call: Coroutine[Any, Any, Any]) -> Future[Any]:
        return asyncio.run_coroutine_threadsafe(call, self._client.loop.asyncio_loop)

    async def _perform(self, order: Order) -> Any:
        if not self.started:
            while not self._actor.done():
                await asyncio.sleep(0.005)
            if self._actor.status == "error":
                raise UnfitError
            try:
                await asyncio.wait_for(self._call("greet"), DIRECT_SECONDS)
            except OSError:
                self._direct = False
            self.started = True
        return await self._call("perform", order)

    async def _close(self) -> None:
        if self.started:
            with suppress(Exception):  # the worker may have gone
                await asyncio.wait_for(self._call("close"), DIRECT_SECONDS)
        self._actor.release()

    async def _call(self, method: str, *arguments: Any) -> Any:
        from distributed.protocol.serialize import to_serialize

        call = {"actor": self._actor.key, "function": method}
        call["args"] = [to_serialize(argument) for argument in arguments]
        if self._direct:
            reply = await self._client.rpc(self._address).actor_execute(**call)
        else:
            call["op"] = "actor_execute"
            reply = await self._client.scheduler.proxy(worker=self._address, msg=call)
        return reply["result"]
