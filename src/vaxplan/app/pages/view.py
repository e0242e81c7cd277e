"""All that a page is made from."""

import zlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from vaxplan.app.control.desk import Desk
from vaxplan.app.forms.wording import Wording
from vaxplan.app.projects.defaults import with_defaults
from vaxplan.app.projects.project import Project, Run
from vaxplan.app.projects.results import Place
from vaxplan.app.projects.settings import Settings


class Refusal(NamedTuple):
    """What was typed or uploaded, and why it was not taken.

    One that has the `address` of its step is remembered on the other steps, since the click that
    leaves a box may also leave the page before the error is seen.
    """

    typed: str
    error: str
    address: str = ""
    label: str = ""


@dataclass
class Tab:
    """What one tab remembers. None of it is an answer, so none of it is saved."""

    refused: dict[str, Refusal] = field(default_factory=dict)  # by the control's id
    looking: dict[str, str] = field(default_factory=dict)  # such as the week in the editor

    @property
    def mistyped(self) -> bool:
        """Whether a box shows something other than the answer that would be used."""
        return any(each.typed for each in self.refused.values())


def control_id(path: str, key: str | None = None) -> str:
    name = path.replace(".", "-")
    return name if key is None else f"{name}-{zlib.crc32(key.encode(errors='replace')):x}"


@dataclass
class View:
    desk: Desk
    project: Project
    settings: Settings
    say: Wording
    tab: Tab

    @cached_property
    def places(self) -> list[Place]:
        return self.project.places(self.settings)

    @cached_property
    def planned(self) -> list[Place]:
        return self.project.planned(self.settings)

    @cached_property
    def full(self) -> Settings:
        """The settings with their defaults."""
        return with_defaults(self.settings, [each.size for each in self.planned])

    def done(self, task: str) -> Run | None:
        return self.project.done(task, self.settings)

    def busy(self, task: str) -> bool:
        return self.desk.running(self.project, task) is not None

    def failed(self, task: str) -> Run | None:
        """The last run, if it was of these very answers and did not succeed."""
        run = self.desk.last(self.project, task)
        ended = run and run.result.state in ("failed", "cancelled", "lost")
        return run if run and ended and run.result.stamp == self.settings.stamp(task) else None

    def settled(self, task: str) -> Run | None:
        """The last run that has ended, so that its questions stay while the next is under way."""
        return next((r for r in self.project.runs(task) if r.result.state != "running"), None)

    @cached_property
    def errors(self) -> dict[str, str]:
        """By the id of the control that each belongs beside."""
        found = {}
        for run in filter(None, map(self.failed, ("track", "plan", "policy"))):
            if path := run.result.field:
                found[control_id(path)] = run.shown(self.say.code).error
        return found | {name: each.error for name, each in self.tab.refused.items()}

    @property
    def outbreak_known(self) -> bool:
        outbreak = self.settings.outbreak
        if not self.places or outbreak.disease is None:
            return False
        if outbreak.source == "file":
            return self.done("track") is not None
        return bool(outbreak.cases or any(outbreak.cases_by_place.get(p.name) for p in self.places))

    def link(self, step: int) -> str:
        return f"#/{quote(self.project.folder.name)}/{step}"

    def address(self, path: Path) -> str:
        """Where the browser gets one of the project's files."""
        return f"files/{quote(path.relative_to(self.project.folder.parent).as_posix())}"
