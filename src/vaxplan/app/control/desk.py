"""What all tabs share: the projects, the jobs under way, and a count of the changes."""

import itertools
import threading
from pathlib import Path

from vaxplan.app.control.lane import Lane, Ticket
from vaxplan.app.projects.project import Project, Run, read_result, write_result
from vaxplan.app.projects.settings import Settings
from vaxplan.app.projects.workspace import Workspace

_READING = ("places", "cases", "track")  # these have a worker of their own, so no plan delays them


class Desk:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.version = workspace, 0
        self._versions, self._lock = itertools.count(1), threading.RLock()
        self._reader, self._planner = Lane(self._ended), Lane(self._ended)
        self._tickets: dict[Path, Ticket] = {}
        self._redrawn: set[tuple[Path, str]] = set()

    def warm_up(self) -> None:
        self._reader.start()
        self._planner.add(Ticket("warm", self.workspace.folder, self.workspace.folder))

    def close(self) -> None:
        self._reader.close()
        self._planner.close()

    def changed(self) -> None:
        self.version = next(self._versions)

    @property
    def busy(self) -> bool:
        return bool(self._tickets)

    def tickets(self, project: Project) -> list[Ticket]:
        return [each for each in list(self._tickets.values()) if each.project == project.folder]

    def running(self, project: Project, task: str) -> Ticket | None:
        return next((each for each in self.tickets(project) if each.task == task), None)

    def last(self, project: Project, task: str) -> Run | None:
        """The newest run. One that says it is running, with no job behind it, was lost."""
        live = self.running(project, task)
        run = next(iter(project.runs(task)), None)
        if run is None or run.result.state != "running" or live:
            return run
        return Run(run.folder, run.result.model_copy(update={"state": "lost"}))

    def start(self, project: Project, task: str, lang: str) -> None:
        with self._lock:
            if not self.running(project, task):
                settings = project.settings
                request = {"settings": settings.model_dump(mode="json"), "lang": lang}
                folder = project.begin(task, settings.stamp(task))
                self._add(Ticket(task, project.folder, folder, request), task)

    def cancel(self, project: Project, task: str) -> None:
        if ticket := self.running(project, task):
            self._lane(task).cancel(ticket)

    def keep_up(self, project: Project, settings: Settings, lang: str) -> None:
        """Read the places and the case file again, if the answers about them have changed."""
        where, outbreak = settings.where, settings.outbreak
        due = {"places": bool(where.country and (where.source == "country" or where.file))}
        due["cases"] = bool(
            outbreak.source == "file" and outbreak.file and project.places(settings)
        )
        for task in (task for task in due if due[task]):
            last = self.last(project, task)
            if last is None or last.result.stamp != settings.stamp(task):
                self.start(project, task, lang)

    def redraw(self, project: Project, run: Run, lang: str) -> None:
        """Ask once for a result's figures and files in another language."""
        with self._lock:
            asked = (run.folder, lang) in self._redrawn or run.folder in self._tickets
            if lang not in run.result.drawn and not asked:
                self._redrawn.add((run.folder, lang))
                ticket = Ticket("draw", project.folder, run.folder, {"lang": lang})
                self._add(ticket, run.folder.parent.name)

    def _lane(self, task: str) -> Lane:
        return self._reader if task in _READING else self._planner

    def _add(self, ticket: Ticket, task: str) -> None:
        self._tickets[ticket.folder] = ticket
        self._lane(task).add(ticket)
        self.changed()

    def _ended(self, ticket: Ticket) -> None:
        result = read_result(ticket.folder)
        if result is not None and result.state == "running" and ticket.cancelled:
            write_result(ticket.folder, result.model_copy(update={"state": "cancelled"}))
        self._tickets.pop(ticket.folder, None)
        self.changed()
