"""Drawing on a second core, which threads cannot do, as Matplotlib holds Python's lock.

The second process is a fork, so it imports nothing and is sent nothing. It is only ever a help:
whatever it does not hand back is done by the first.
"""

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeVar

from vaxplan.parallel import cores

Result = TypeVar("Result")


@contextmanager
def begun(jobs: Sequence[Callable[[], Result]], fork: bool) -> Iterator[Callable[[], list[Result]]]:
    """Start on the jobs meanwhile. Yields a function that joins in, and gives all the results."""
    with ExitStack() as stack:

        def share() -> dict[int, Result]:
            return {}

        # A fork is safe only if no other thread can hold a lock, and never with macOS's libraries.
        if fork and jobs and sys.platform == "linux" and threading.active_count() == 1 < cores():
            with suppress(OSError):  # no room for another process
                share = _forked(jobs, stack)

        def results() -> list[Result]:
            done = share()
            return [done[n] if n in done else job() for n, job in enumerate(jobs)]

        yield results


def _forked(
    jobs: Sequence[Callable[[], Result]], stack: ExitStack
) -> Callable[[], dict[int, Result]]:
    """Each process takes the number of its next job from one pipe. Results come by another."""
    numbers, filling = os.pipe()
    stack.callback(os.close, numbers)
    with open(filling, "wb") as pipe:
        pipe.write(bytes(range(min(len(jobs), 256))))

    def work() -> dict[int, Result]:
        return {n: jobs[n]() for (n,) in iter(lambda: os.read(numbers, 1), b"")}

    reading, writing = os.pipe()
    answers = stack.enter_context(open(reading, "rb"))  # noqa: SIM115
    with open(writing, "wb") as pipe, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)  # as BLAS is
        # Until the child is inside its `try`, Ctrl-C would send it up its parent's stack.
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            if (child := os.fork()) == 0:
                try:
                    answers.close()  # so that writing fails if the parent has been killed
                    pickle.dump(work(), pipe)
                    pipe.flush()
                finally:
                    os._exit(0)
            stack.callback(_end, child)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)

    def share() -> dict[int, Result]:
        done = work()
        with suppress(EOFError, pickle.UnpicklingError):
            done |= pickle.load(answers)  # noqa: S301 (from our own child)
        return done

    return share


def _end(child: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):  # where SIGCHLD is ignored
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
