"""Running pieces a few at a time, saving each as it ends, and handing them back in order."""

import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from typing import Any

from vaxplan.i18n import Message
from vaxplan.jobs.identity import code_version, fingerprint
from vaxplan.jobs.pools import Pool, open_pool
from vaxplan.jobs.saving import Checkpoint, decode
from vaxplan.jobs.settings import Jobs
from vaxplan.jobs.task import Failure, Function, attempt, deadly, pack

_QUEUED = 2  # pieces sent out for each worker, so that none waits for its next
_AHEAD = 64  # results held for each worker while an earlier piece is still running
_POLL_SECONDS = 1.0


def run_pieces(
    function: Function,
    shared: Any,
    pieces: Iterable[Any],
    jobs: Jobs | None = None,
    *,
    keep_going: bool = False,
) -> Generator[Any, None, None]:
    """Yield `function(shared, piece)` for each piece, in order.

    `function` stands at the top level of a module, and its result depends on its arguments alone.
    It returns what JSON can hold, with NumPy arrays and messages anywhere inside. A tuple comes
    back as a list, and a message can still be translated.
    A piece that fails raises here, or with `keep_going` yields a `Failure`, and is not saved.
    """
    with closing(_Run(function, shared, jobs or Jobs())) as run:
        for result in run.results(iter(pieces)):
            if isinstance(result, Failure) and not keep_going:
                raise result.error()
            yield result


@dataclass
class _Slot:
    key: str
    piece: Any
    losses: int = 0
    done: bool = False
    result: Any = None


class _Run:
    def __init__(self, function: Function, shared: Any, jobs: Jobs) -> None:
        self._function, self._shared, self._jobs = function, shared, jobs
        self._checkpoint = Checkpoint(jobs.checkpoint)
        self._common = fingerprint((code_version(), function, shared))
        self._stack = ExitStack()
        self._pool: Pool | None = None  # opened for the first piece that is not saved
        self._running: dict[Future[Any], _Slot] = {}
        self._suspects: deque[_Slot] = deque()
        self._width, self._polled, self._resumed = 1, -_POLL_SECONDS, False

    def close(self) -> None:
        for future in self._running:
            future.cancel()
        self._stack.close()

    def results(self, pieces: Iterator[Any]) -> Iterator[Any]:
        line: deque[_Slot] = deque()
        for piece in pieces:
            line.append(self._begin(piece))
            while line and (line[0].done or self._full(len(line))):
                yield from self._advance(line)
        while line:
            yield from self._advance(line)

    def _full(self, held: int) -> bool:
        return (
            bool(self._suspects)
            or len(self._running) >= _QUEUED * self._width
            or held >= _AHEAD * self._width
        )

    def _advance(self, line: deque[_Slot]) -> Iterator[Any]:
        if line[0].done:
            yield line.popleft().result
        else:
            self._collect()

    def _begin(self, piece: Any) -> _Slot:
        slot = _Slot(fingerprint((self._common, piece)), piece)
        with suppress(KeyError):
            slot.result, slot.done = self._checkpoint.load(slot.key), True
        if slot.done and not self._resumed:
            self._resumed = True
            self._jobs.notify(
                Message(
                    "Resuming from the pieces saved in {folder}.", folder=self._checkpoint.folder
                )
            )
        elif not slot.done and self._jobs.here:
            self._finish(slot, attempt(self._function, self._shared, slot.key, piece))
        elif not slot.done:
            self._submit(slot)
        return slot

    def _opened(self) -> Pool:
        if self._pool is None:
            payload = pack(self._function, self._shared)
            self._pool = self._stack.enter_context(open_pool(self._jobs, payload))
        if time.monotonic() - self._polled >= _POLL_SECONDS:
            self._width, self._polled = self._pool.width(), time.monotonic()
        return self._pool

    def _submit(self, slot: _Slot) -> None:
        self._running[self._opened().submit(code_version(), slot.key, slot.piece)] = slot

    def _collect(self) -> None:
        # A suspect runs alone, so that no piece is blamed for the deaths that another causes.
        if self._suspects and not self._running:
            self._submit(self._suspects.popleft())
        pool = self._opened()
        for future in wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done:
            slot = self._running.pop(future)
            try:
                outcome = future.result()
            except pool.lost:
                self._lose(slot, pool.tries)
            except (BrokenExecutor, CancelledError) as error:
                message = Message("The executor stopped before the end.")
                if self._checkpoint.folder:
                    message += " " + Message("Run again to resume.")
                raise RuntimeError(message) from error
            else:
                self._finish(slot, outcome)

    def _lose(self, slot: _Slot, tries: int) -> None:
        slot.losses += 1
        if slot.losses < tries:
            self._jobs.notify(Message("A worker stopped. Its piece will be run again."))
            self._suspects.append(slot)
        else:
            self._finish(slot, deadly(tries))

    def _finish(self, slot: _Slot, outcome: bytes | Failure) -> None:
        if isinstance(outcome, bytes):
            self._checkpoint.save(slot.key, outcome)
        slot.result = decode(slot.key, outcome) if isinstance(outcome, bytes) else outcome
        slot.done, slot.piece = True, None
