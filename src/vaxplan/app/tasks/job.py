"""What a task is given, and what it hands back to be shown."""

import contextlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from vaxplan.app.forms.wording import Wording
from vaxplan.app.projects.project import Project
from vaxplan.app.projects.results import Grid, Result, Shown
from vaxplan.app.projects.settings import Settings
from vaxplan.arrays import Progress
from vaxplan.errors import listing
from vaxplan.i18n import Language, Message, Option
from vaxplan.i18n.catalogue import LOCALES
from vaxplan.report.document import Fact, Headline, Report, Table
from vaxplan.report.rendering.figures import NARROW, render
from vaxplan.report.rendering.folder import write_report
from vaxplan.storage import write_files

_MOST_ROWS, _MOST_WARNINGS = 60, 40
_PLACED = re.compile(r"\{\w+\}: \{\w+\}")


@dataclass(frozen=True)
class Job:
    """The task fills in `result`. It can be cancelled only inside `stoppable`."""

    project: Project
    folder: Path
    settings: Settings
    result: Result
    lang: str
    progress: Progress
    stoppable: Callable[[], contextlib.AbstractContextManager[None]]


@dataclass(frozen=True)
class Outcome:
    """`report` is written whole if there is a `command` that would write it again.

    The page shows the figures and tables whose names begin with one of `parts`.
    """

    report: Report = field(default_factory=lambda: Report(title=""))
    parts: tuple[str, ...] = ()
    notes: Sequence[str] = ()
    command: Sequence[str] = ()

    def worded(self) -> dict[str, Shown]:
        return {code: self._shown(Wording(code)) for code in LOCALES}

    def _shown(self, say: Wording) -> Shown:
        report = self.report
        facts: list[Headline | Fact] = [*filter(None, [report.headline]), *report.facts]
        gathered = _gathered(report.warnings, say)
        warnings = gathered[:_MOST_WARNINGS]
        if (more := len(gathered) - _MOST_WARNINGS) > 0:
            warnings.append(say("There are {count:,} more warnings.", count=more))
        return Shown(
            alert=say.text(report.alert or ""),
            answer=[say.text(each) for each in report.answer if each],
            facts=[(say.text(each.label), say.text(each.value, each.style)) for each in facts],
            warnings=warnings,
            notes=[say.text(each) for each in self.notes],
            captions={
                plot.name: say.text(plot.caption)
                for plot in report.plots
                if plot.name.startswith(self.parts)
            },
            tables={t.name: _grid(t, say) for t in report.tables if t.name.startswith(self.parts)},
        )

    def draw(self, folder: Path, lang: str) -> None:
        """The report's files in one language, and each shown figure for a desk and a phone."""
        out, say = folder / f"report-{lang}", Language(lang)
        if self.command:
            with contextlib.chdir(folder):  # to which the report's inputs are relative
                write_report(self.report, out, lang=lang, figures="svg", command=self.command)
        for plot in self.report.plots:
            if plot.name.startswith(self.parts):
                images = {out / f"{plot.name}.narrow.svg": render(plot, say, ["svg"], NARROW)[0]}
                if not self.command:
                    images[out / f"{plot.name}.svg"] = render(plot, say, ["svg"])[0]
                write_files(images)


def flags(options: Mapping[str, Any]) -> list[str]:
    """Keywords as the command line takes them. A table gives NAME=VALUE or NAME=LOW:HIGH."""
    words = []
    for name, value in options.items():
        values = [value]
        if isinstance(value, dict):
            values = [f"{k}={':'.join(map(str, np.ravel(v)))}" for k, v in value.items()]
        words += [word for each in values for word in (Option(name).as_flag(), str(each))]
    return words


def _gathered(warnings: Sequence[str], say: Wording) -> list[str]:
    """A warning that many places have, each as "place: words", is said once for all of them."""
    places: dict[str, list[str]] = {}
    for warning in warnings:
        parts = [*warning.values.values()] if isinstance(warning, Message) else []
        if len(parts) == 2 and _PLACED.fullmatch(getattr(warning, "template", "")):
            place = parts[0].values.get("name") if isinstance(parts[0], Message) else parts[0]
            if place and isinstance(parts[1], Message):
                places.setdefault(say.text(parts[1]), []).append(str(place))
                continue
        places.setdefault(say.text(warning), [])
    return [
        f"{say.text(listing(names, 3))}: {text}" if names else text
        for text, names in places.items()
    ]


def _grid(table: Table, say: Wording) -> Grid:
    return Grid(
        title=say.text(table.title),
        note=say.text(table.note),
        columns=[say.text(column.title) for column in table.columns],
        numeric=[bool(column.style) for column in table.columns],
        rows=[
            [say.text(c.format(value, say)) for c, value in zip(table.columns, row, strict=True)]
            for row in table.shown_rows()[:_MOST_ROWS]
        ],
        total=len(table.rows),
        marked=table.marked,
    )
