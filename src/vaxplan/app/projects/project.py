"""One project's folder: project.json, uploads/, and a numbered folder for each run of a task."""

import hashlib
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from vaxplan.app.projects import results
from vaxplan.app.projects.results import Place, Result, Shown
from vaxplan.app.projects.settings import FORMAT, Settings
from vaxplan.errors import InputError
from vaxplan.storage import read_document, write_files
from vaxplan.storage.confinement import inside
from vaxplan.storage.folders import digest

FILE, UPLOADS, GIVEN = "project.json", "uploads", "given.csv"
_KEPT = 3
_CHANGING = threading.RLock()
_NAMES_A_PLAN = re.compile(r"[1-9][0-9]{0,8}")


def read_settings(folder: Path) -> Settings:
    try:
        return Settings.model_validate(read_document(folder / FILE, "project", FORMAT))
    except ValidationError as failure:
        raise InputError(
            "{file}: {key} cannot be used. Correct it, or start a new project.",
            file=Path(FILE),
            key=".".join(map(str, failure.errors()[0]["loc"])),
        ) from None


def write_settings(folder: Path, settings: Settings) -> None:
    checked = Settings.model_validate(settings.model_dump(warnings=False))
    write_files({folder / FILE: checked.model_dump_json(indent=2, exclude_none=True).encode()})


def write_result(folder: Path, result: Result) -> None:
    write_files({folder / results.FILE: result.model_dump_json().encode()})


@lru_cache(64)
def _parsed(content: bytes) -> Result:
    return Result.model_validate_json(content)


def read_result(folder: Path) -> Result | None:
    """It may be shared, so copy it before changing it."""
    try:
        return _parsed((folder / results.FILE).read_bytes())
    except (OSError, ValidationError):
        return None


def inputs_digest(folder: Path, scenario: str) -> str:
    """Of a plan's scenario, and of the files in its folder that the scenario may name."""
    named = [inside(folder, folder / scenario), folder / GIVEN, *folder.glob("track/*.json")]
    files = [path for path in (*named, *folder.glob(f"{UPLOADS}/*/**/[!.]*")) if path.is_file()]
    return hashlib.sha256("".join(sorted(map(digest, files))).encode()).hexdigest()


class Run(NamedTuple):
    folder: Path
    result: Result

    @property
    def number(self) -> int:
        return int(self.folder.name)

    def shown(self, lang: str) -> Shown:
        return self.result.shown.get(lang) or Shown()

    def files(self, lang: str) -> Path:
        """Where its report and figures are: in this language, if they were drawn in it."""
        drawn = self.result.drawn
        return self.folder / f"report-{lang if lang in drawn or not drawn else drawn[0]}"


@dataclass(frozen=True)
class Project:
    folder: Path

    @property
    def settings(self) -> Settings:
        return read_settings(self.folder)

    @contextmanager
    def changing(self) -> Iterator[Settings]:
        """The settings as they are on disk, saved afterwards, so that no tab undoes another's."""
        with _CHANGING:
            yield (settings := self.settings)
            write_settings(self.folder, settings)

    def path(self, name: str) -> Path:
        return inside(self.folder, self.folder / name)

    def _numbers(self, task: str) -> list[int]:
        names = (path.name for path in (self.folder / task).glob("*"))
        return sorted(map(int, filter(_NAMES_A_PLAN.fullmatch, names)), reverse=True)

    def runs(self, task: str) -> list[Run]:
        """Newest first."""
        folders = (self.folder / task / str(number) for number in self._numbers(task))
        return [Run(each, result) for each in folders if (result := read_result(each))]

    def done(self, task: str, settings: Settings) -> Run | None:
        """The last run that succeeded, if it was made from these answers."""
        found = next((run for run in self.runs(task) if run.result.state == "done"), None)
        return found if found and found.result.stamp == settings.stamp(task) else None

    def begin(self, task: str, stamp: str) -> Path:
        """A new run's folder. Every plan is kept; of other tasks, the last run and successes.

        A page that is a little behind may still ask for the figures of an earlier success.
        """
        with _CHANGING:
            folder = self.folder / task / str(max(self._numbers(task), default=0) + 1)
            runs = self.runs(task)
            done = [run.folder for run in runs if run.result.state == "done"]
            kept = done if task == "plan" else [*done[:_KEPT], *(run.folder for run in runs[:1])]
            write_result(folder, Result(stamp=stamp))
            for run in runs:
                if run.folder not in kept:
                    shutil.rmtree(run.folder, ignore_errors=True)
        return folder

    def places(self, settings: Settings) -> list[Place]:
        """Those of the first step, less any that are left out."""
        run, out = self.done("places", settings), set(settings.where.left_out)
        return [each for each in run.result.reading.places if each.name not in out] if run else []

    def planned(self, settings: Settings) -> list[Place]:
        """Those that a plan is for: with a case file, the ones that it gives cases for."""
        if settings.outbreak.source == "typed":
            return self.places(settings)
        run = self.done("track", settings) or self.done("cases", settings)
        return run.result.reading.places if run else self.places(settings)
