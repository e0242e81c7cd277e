"""The folder that holds the projects, and the ways in which a project comes to be."""

import datetime
import itertools
import re
import shutil
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path

from vaxplan.app.projects import archive, uploads
from vaxplan.app.projects.project import (
    FILE,
    UPLOADS,
    Project,
    inputs_digest,
    read_result,
    read_settings,
    write_result,
    write_settings,
)
from vaxplan.app.projects.settings import Outbreak, Settings, Where
from vaxplan.countries import load_country
from vaxplan.errors import InputError, listing
from vaxplan.storage import write_files
from vaxplan.storage.files import unwritable

POLICY = "policy"  # the folder of the policy page, which belongs to no plan
EXAMPLE_CASES = f"{UPLOADS}/example/example_cases.csv"
EXAMPLE = {  # its invented answers
    "outbreak.reporting_low": 0.02,
    "outbreak.reporting_high": 0.04,
    "supply.products.0.doses": 1_500_000,
    "supply.products.0.weeks": 6,
    "supply.uptake": 0.7,
    "supply.capacity": 0.05,
}
_NORTHEAST = ("AL", "BA", "CE", "MA", "PB", "PE", "PI", "RN", "SE")
_DRAFT, _ABANDONED_SECONDS = ".draft-", 3600
_FOLDER_NAME = re.compile(r"\w[\w .()-]*")


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise unwritable(folder, error) from None
        for draft in self.folder.glob(f"{_DRAFT}*"):  # of an app that was killed
            with suppress(OSError):
                if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                    shutil.rmtree(draft)

    def project(self, name: str) -> Project | None:
        folder = self.folder / name
        if name == POLICY and not (folder / FILE).exists():
            write_settings(folder, Settings())
        return (
            Project(folder) if _FOLDER_NAME.fullmatch(name) and (folder / FILE).is_file() else None
        )

    def projects(self) -> list[tuple[Project, Settings, datetime.datetime]]:
        """Those that can be opened, with when each was last changed, newest first."""
        found = []
        for path in self.folder.glob(f"*/{FILE}"):
            if path.parent.name != POLICY and (project := self.project(path.parent.name)):
                with suppress(InputError, OSError):
                    changed = datetime.datetime.fromtimestamp(path.stat().st_mtime)
                    found.append((project, project.settings, changed))
        return sorted(found, key=lambda entry: entry[2], reverse=True)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A temporary folder beside the projects, so that uploads go nowhere else."""
        with tempfile.TemporaryDirectory(prefix=_DRAFT, dir=self.folder) as folder:
            yield Path(folder)

    def create(self, settings: Settings) -> Project:
        for number in itertools.count(1):
            with suppress(FileExistsError):
                (folder := self.folder / f"project-{number}").mkdir()
                break
        write_settings(folder, settings)
        return Project(folder)

    def example(self, name: str) -> Project:
        """Brazil's Northeast, with invented influenza cases and an invented supply."""
        states = load_country("BRA").provinces
        elsewhere = [each.name for each in states if each.code[3:] not in _NORTHEAST]
        settings = Settings(
            name=name,
            example=True,
            where=Where(country="BRA", left_out=elsewhere),
            outbreak=Outbreak(
                disease="influenza", file=EXAMPLE_CASES, reading={"kind": "incidence"}
            ),
        )
        for path, invented in EXAMPLE.items():
            settings.put(path, invented)
        project = self.create(settings)
        content = files(__package__).joinpath(Path(EXAMPLE_CASES).name).read_bytes()
        write_files({project.path(EXAMPLE_CASES): content})
        return project

    def adopt(self, file: Path, name: str) -> Project:
        """A new project from a plan's downloaded folder, a scenario, or a zip that holds one.

        A folder whose inputs were edited is taken as a scenario, since its plan is not of them.
        """
        name = uploads.plain_name(name)
        with self.scratch() as scratch:
            (folder := scratch / "files").mkdir()
            if zipfile.is_zipfile(file) or name.lower().endswith(".zip"):
                archive.unpack(file, folder)
            else:
                shutil.move(file, folder / name)
            # A folder that was unpacked and packed again has gained a level.
            for found in [*folder.glob(FILE), *folder.glob(f"*/{FILE}")][:1]:
                result = read_result(found.parent)
                if result and result.inputs != inputs_digest(found.parent, result.scenario):
                    return self._from_scenario(found.parent, result.scenario)
                return self._from_plan(found.parent)
            return self._from_scenario(folder)

    def _from_plan(self, folder: Path) -> Project:
        settings = read_settings(folder)
        if result := read_result(folder):
            write_result(folder, result.model_copy(update={"stamp": settings.stamp("plan")}))
        project = self.create(settings)
        if (folder / UPLOADS).is_dir():
            shutil.copytree(folder / UPLOADS, project.folder / UPLOADS)
        (project.folder / "plan").mkdir()
        shutil.move(folder, project.folder / "plan" / "1")
        return project

    def _from_scenario(self, folder: Path, named: str = "") -> Project:
        found = [path for path in folder.rglob("[!.]*.[tT][oO][mM][lL]") if path.is_file()]
        found = [path for path in found if path == folder / named] or found
        if not found:
            raise InputError(
                "This is not a project or a scenario. For a table of places or a case file, start "
                "a new plan."
            )
        if len(found) > 1:
            raise InputError(
                "This archive holds several scenarios: {names}. Keep one.",
                names=listing(sorted(path.name for path in found)),
            )
        kept = f"{UPLOADS}/scenario/{found[0].relative_to(folder).as_posix()}"
        project = self.create(Settings(name=found[0].stem, scenario=kept))
        (project.folder / UPLOADS).mkdir()
        shutil.move(folder, project.folder / UPLOADS / "scenario")
        return project
