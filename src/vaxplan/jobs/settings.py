"""Where pieces run, and where they are saved."""

import numbers
import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

from vaxplan.errors import InputError, quote

MOST_WORKERS = 256


@dataclass(frozen=True, kw_only=True)
class Jobs:
    """How to run many independent pieces of work. No result depends on it.

    Attributes:
        workers: How many local processes to start; 1 works in this process.
        scheduler: The address of a Dask scheduler, such as "tcp://10.0.0.5:8786".
        executor: Your own `concurrent.futures` executor. It is left running.
        checkpoint: A folder that keeps the finished pieces, from which a rerun resumes.
        notify: Called with a sentence when a run resumes or loses a worker.
    """

    workers: int = 1
    scheduler: str | None = None
    executor: Executor | None = None
    checkpoint: str | os.PathLike[str] | None = None
    notify: Callable[[str], None] = lambda message: None

    def __post_init__(self) -> None:
        if not isinstance(self.workers, numbers.Integral) or not 1 <= self.workers <= MOST_WORKERS:
            raise InputError(
                f"--workers: {quote(self.workers)} is not a whole number from 1 to {MOST_WORKERS}. "
                "Give one, such as the number of cores."
            )
        if self.executor is not None and not callable(getattr(self.executor, "submit", None)):
            raise InputError(
                f"executor: {quote(self.executor)} is not an executor. Give one from "
                "concurrent.futures, or use workers=N."
            )
        asked = {
            "--workers": self.workers > 1,
            "--scheduler": self.scheduler is not None,
            "executor": self.executor is not None,
        }
        if sum(asked.values()) > 1:
            both = " and ".join(name for name, given in asked.items() if given)
            raise InputError(f"{both} each say where to run. Keep one.")

    @property
    def here(self) -> bool:
        """Whether the pieces run one after another in this process."""
        return self.workers == 1 and self.scheduler is None and self.executor is None

    def check(self) -> None:
        """Fail now, and not after other long work, if the cluster cannot be used."""
        if self.scheduler is not None:
            from vaxplan.jobs.cluster import connect

            with connect(self.scheduler):
                pass
