"""One worker process, and the jobs that wait for it."""

import itertools
import json
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_NUMBERS = itertools.count()
_PARTING_SECONDS = 20  # for a worker to save the best plan so far


@dataclass(eq=False)
class Ticket:
    """A job from when it is asked for until it ends."""

    task: str
    project: Path
    folder: Path
    request: dict[str, Any] = field(default_factory=dict)
    number: int = field(default_factory=_NUMBERS.__next__)
    began: float = field(default_factory=time.monotonic)
    started: bool = False
    cancelled: bool = False
    stage: dict[str, str] = field(default_factory=dict)
    done: float = 0


class Lane:
    """Runs tickets in order, and calls `ended` after each. A dead worker is replaced."""

    def __init__(self, ended: Callable[[Ticket], None]) -> None:
        self._ended, self._lock = ended, threading.RLock()
        self._waiting: queue.SimpleQueue[Ticket] = queue.SimpleQueue()
        self._process: subprocess.Popen[str] | None = None
        self._current: Ticket | None = None
        self._closed = False
        threading.Thread(target=self._work, daemon=True).start()

    def add(self, ticket: Ticket) -> None:
        self._waiting.put(ticket)

    def cancel(self, ticket: Ticket) -> None:
        """The first time, the task stops and keeps what it can. The second, it is killed."""
        with self._lock:
            again, ticket.cancelled = ticket.cancelled, True
            if ticket is self._current and self._process is not None:
                if again:
                    self._process.kill()
                else:
                    self._write({"cancel": ticket.number})
            elif not ticket.started and not again:
                self._ended(ticket)

    def close(self) -> None:
        with self._lock:
            self._closed, process, current = True, self._process, self._current
        if process is not None and process.stdin is not None:
            with suppress(OSError):
                process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_PARTING_SECONDS if current and current.task == "plan" else 0)
            process.kill()
            process.wait()

    def start(self) -> "subprocess.Popen[str]":
        """The worker, which is started if there is none."""
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "vaxplan.app.tasks.worker"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                    start_new_session=True,  # Ctrl-C in the terminal is for the server
                )
            return self._process

    def _write(self, message: dict[str, Any]) -> None:
        if self._process is not None and self._process.stdin is not None:
            with suppress(OSError, ValueError):  # it has died, which its closed output will tell
                self._process.stdin.write(json.dumps(message) + "\n")
                self._process.stdin.flush()

    def _work(self) -> None:
        while True:
            ticket = self._waiting.get()
            with self._lock:
                if ticket.cancelled or self._closed:
                    continue
                process, self._current, ticket.started = self.start(), ticket, True
                places = {"project": str(ticket.project), "folder": str(ticket.folder)}
                self._write({"id": ticket.number, "task": ticket.task, **places, **ticket.request})
            for line in process.stdout or ():
                if not line.endswith("\n") or "ended" in (report := json.loads(line)):
                    break
                ticket.stage, ticket.done = report["stage"], report["done"]
            else:
                process.wait()
            with self._lock:
                self._current = None
            self._ended(ticket)
