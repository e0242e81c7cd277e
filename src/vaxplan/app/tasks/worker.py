"""The process that runs tasks. It takes requests and reports progress as lines of JSON.

A request is {"id", "task", "project", "folder", "settings", "lang"}, or {"cancel": id}. When its
input closes, as it does if the app dies, it keeps the best plan so far and ends.
"""

import _thread
import json
import os
import queue
import re
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from vaxplan.allocation import allocate
from vaxplan.allocation.precompiling import precompiling
from vaxplan.app.forms.fields import path_of
from vaxplan.app.forms.wording import Wording
from vaxplan.app.projects import doses
from vaxplan.app.projects.defaults import product_names
from vaxplan.app.projects.project import Project, read_result, write_result
from vaxplan.app.projects.results import Result, Shown
from vaxplan.app.projects.settings import Settings
from vaxplan.app.tasks import cases, places, planning, policy, scoring, tracking
from vaxplan.app.tasks.job import Job, Outcome
from vaxplan.errors import InputError
from vaxplan.i18n import Message
from vaxplan.i18n.catalogue import LOCALES
from vaxplan.jit import on_compile
from vaxplan.scenario import Scenario

TASKS: dict[str, Callable[[Job], Outcome]] = {
    "places": places.read_places,
    "cases": cases.read_cases,
    "track": tracking.track_cases,
    "plan": planning.make_plan,
    "score": scoring.score_edits,
    "policy": policy.find_policy,
}
_EVERY_SECONDS, _REMEMBERED = 0.2, 2


class Worker:
    def __init__(self, out: IO[str]) -> None:
        self._out, self._writing = out, threading.Lock()
        self._requests: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        self._current, self._cancelled, self._stoppable = -1, set[int](), False
        self._stage, self._due = "", 0.0
        self._recent: dict[str, dict[Path, Outcome]] = {}  # to draw again in another language

    def serve(self) -> None:
        signal.signal(signal.SIGINT, self._interrupt)
        threading.Thread(target=self._listen, daemon=True).start()
        while (request := self._requests.get()) is not None:
            self._current = request["id"]
            if request["task"] == "warm":
                _warm_up()
            elif request["task"] == "draw":
                self._draw_again(Path(request["folder"]), request["lang"])
            else:
                self.run(request)
            self._send({"ended": True})

    def _listen(self) -> None:
        for line in sys.stdin:
            request = json.loads(line)
            if "cancel" in request:
                self._cancel(request["cancel"])
            else:
                self._requests.put(request)
        self._requests.put(None)
        self._cancel(self._current)

    def _cancel(self, number: int) -> None:
        self._cancelled.add(number)
        if hasattr(signal, "pthread_kill"):  # which also wakes it from a wait
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        else:
            _thread.interrupt_main()

    def _interrupt(self, *_: object) -> None:
        if self._stoppable and self._current in self._cancelled:
            self._stoppable = False  # so that saving the best plan is not interrupted in turn
            raise KeyboardInterrupt

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        self._stoppable = True
        try:
            self._interrupt()
            yield
        finally:
            self._stoppable = False

    def _send(self, message: dict[str, Any]) -> None:
        with self._writing:
            try:
                self._out.write(json.dumps(message) + "\n")
                self._out.flush()
            except OSError:
                pass  # the app has gone, and the result is still worth saving

    def progress(self, stage: str, done: float) -> None:
        if stage != self._stage or time.monotonic() > self._due:
            self._stage, self._due = stage, time.monotonic() + _EVERY_SECONDS
            self._send({"stage": _worded(stage), "done": float(done)})

    def run(self, request: dict[str, Any]) -> None:
        folder, task, lang = Path(request["folder"]), request["task"], request["lang"]
        settings = Settings.model_validate(request["settings"])
        result = Result(stamp=settings.stamp(task))
        project = Project(Path(request["project"]))
        job = Job(project, folder, settings, result, lang, self.progress, self.stoppable)
        compiling = Message("Compiling the engine for this machine, which takes some seconds.")
        try:
            with on_compile(lambda: self.progress(compiling, 0)):
                outcome = TASKS[task](job)
            self.progress(Message("Drawing the figures"), 0)
            outcome.draw(folder, lang)
            result.state, result.shown, result.drawn = "done", outcome.worded(), [lang]
            recent = [*self._recent.get(task, {}).items(), (folder, outcome)]
            self._recent[task] = dict(recent[-_REMEMBERED:])
        except KeyboardInterrupt:
            result.state = "cancelled"
        except Exception as error:
            _record(error, result, settings)
        write_result(folder, result)

    def _draw_again(self, folder: Path, lang: str) -> None:
        outcome = self._recent.get(folder.parent.name, {}).get(folder)
        if outcome is not None and (result := read_result(folder)):
            outcome.draw(folder, lang)
            write_result(folder, result.model_copy(update={"drawn": [*result.drawn, lang]}))


def _worded(message: str) -> dict[str, str]:
    return {code: Wording(code).text(message) for code in LOCALES}


def _record(error: Exception, result: Result, settings: Settings) -> None:
    if isinstance(error, InputError):
        message, result.field = error.message, path_of(error, product_names(settings))
        result.reading.choices = [(each.keyword, str(each.value)) for each in error.choices]
    elif isinstance(error, MemoryError):
        message = Message(
            "The computer ran out of memory. Close other programs, or use fewer places."
        )
    else:
        traceback.print_exception(error)
        message = Message(
            "Something went wrong inside vaxplan ({kind}). The terminal has the details.",
            kind=type(error).__name__,
        )
    result.state = "failed"
    # The files that the app writes from the user's answers mean nothing to the user.
    own = [doses.EDITED] + [planning.SCENARIO] * (settings.scenario is None)
    opening = re.compile(rf"^(?:{'|'.join(map(re.escape, own))})[,:] ")
    result.shown = {c: Shown(error=opening.sub("", text)) for c, text in _worded(message).items()}


def _warm_up() -> None:
    """Compile the engine, or load it, while the user fills in the first steps."""
    scenario = Scenario(
        days=21,
        disease={"model": "SEIR", "latent_days": 2, "infectious_days": 3},
        populations={"names": ["A", "B"], "size": 1000, "infected": [1, 9]},
        ages={"names": ["0-59", "60+"], "share": [0.8, 0.2]},
        vaccine={"doses_per_week": 100, "weeks": 2},
        uncertainty={"r0": {"low": 1.5, "high": 2}, "draws": 2, "fresh_draws": 10},
        plan={"schedule": "weekly", "equity": 0.5, "equity_each_week": True, "smoothing": 0.01},
    )
    with precompiling(scenario):
        allocate(scenario, method="gradient")


if __name__ == "__main__":
    reports = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # so that nothing else can write among the reports
    Worker(reports).serve()
