"""Independent work on a few threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_watcher: ContextVar[Callable[[float], None] | None] = ContextVar("watcher", default=None)
_abandoned: ContextVar[tuple[Event, ...]] = ContextVar("abandoned", default=())
_threads: ContextVar[int | None] = ContextVar("threads", default=None)


def checkpoint(done: float | None = None) -> None:
    """Long work calls this between its stretches, with how far it is from 0 to 1 if it knows.

    Ctrl-C reaches the main thread alone. Here it reaches those that were working for it.
    """
    if any(event.is_set() for event in _abandoned.get()):
        raise KeyboardInterrupt
    if done is not None and (watcher := _watcher.get()):
        watcher(min(float(done), 1.0))


@contextmanager
def watching(watcher: Callable[[float], None] | None) -> Iterator[None]:
    """Tell `watcher` of this thread's checkpoints."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def confined(threads: int, abandoned: Event | None = None) -> Iterator[None]:
    """This thread's work takes so many cores, and ends at a checkpoint once it is abandoned."""
    events = _abandoned.get()
    token = _threads.set(threads)
    _abandoned.set(events if abandoned is None else (*events, abandoned))
    try:
        yield
    finally:
        _threads.reset(token)
        _abandoned.set(events)


def _until(abandoned: Event, function: Callable[[Item], Result]) -> Callable[[Item], Result]:
    """`function` for another thread, where it ends at a checkpoint once it is abandoned."""
    events = (*_abandoned.get(), abandoned)

    def call(item: Item) -> Result:
        _abandoned.set(events)
        return function(item)

    return call


def cores() -> int:
    """The threads to use: VAXPLAN_THREADS, or else the processors that this process may run on."""
    if threads := _threads.get():  # see `confined`
        return threads
    asked = os.environ.get("VAXPLAN_THREADS", "").strip()
    if asked.isdecimal() and int(asked[:6]) > 0:
        return min(int(asked[:6]), 1024)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_order(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    threads: int,
    stop: Event | None = None,
) -> Iterator[Result]:
    """`map`, with a few results held at most. Each call has its own threads, so calls may nest.

    After an error or Ctrl-C, `stop` is set until the calls that are still running have ended.
    """
    if threads <= 1:
        yield from map(function, items)
        return
    pool, stop = ThreadPoolExecutor(threads), stop or Event()
    waiting: deque[Future[Result]] = deque()
    function = _until(abandoned := Event(), function)
    try:
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        stop.set()
        abandoned.set()
        pool.shutdown(cancel_futures=True)
        stop.clear()


class ForkJoin(ThreadPoolExecutor):
    """A pool for kernels that split one task among threads, of which the caller's is one."""

    def run(self, part: Callable[[int], object], parts: int) -> None:
        """Call part(0) on this thread and part(1), part(2)... on the pool's, and wait for all."""
        elsewhere = _until(abandoned := Event(), part)
        try:
            jobs = [self.submit(elsewhere, n) for n in range(1, parts)]
            part(0)
            for job in jobs:
                job.result()
        finally:
            abandoned.set()
