"""Keeping an uploaded file in its project."""

import re
import shutil
from pathlib import Path

from vaxplan.app.projects.project import UPLOADS, Project
from vaxplan.app.projects.settings import Settings
from vaxplan.i18n import Message
from vaxplan.storage.folders import digest

MOST_BYTES = 200_000_000
TOO_LARGE = Message(
    "This file is over the limit of {most} MB. Keep only the rows and columns that you need, or "
    "pack it as a .zip.",
    most=MOST_BYTES // 10**6,
)
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # of Windows


def plain_name(name: str) -> str:
    """A name that is one file's on any system."""
    last = re.split(r"[/\\]", name)[-1]
    plain = re.sub(r"[^\w.() -]", "_", last)[-60:].strip(". ") or "file"
    return f"_{plain}" if _DEVICE.fullmatch(plain) else plain


def place_for(sha256: str, name: str) -> str:
    """A file's path holds its digest, so a new file of the same name is seen as new."""
    return f"{UPLOADS}/{sha256[:12]}/{plain_name(name)}"


def keep(project: Project, file: Path, name: str) -> str:
    """Move a file in, and give its path in the project."""
    kept = place_for(digest(file), name)
    project.path(kept).parent.mkdir(parents=True, exist_ok=True)
    shutil.move(file, project.path(kept))
    return kept


def named_in(settings: Settings) -> list[str]:
    where, supply = settings.where, settings.supply
    names = [settings.scenario, where.file, where.boundaries, settings.outbreak.file, supply.given]
    return [name for name in (*names, *(each.deliveries for each in supply.products)) if name]


def drop_unused(project: Project, settings: Settings) -> None:
    """A file that was replaced or removed does not linger, as it may hold personal data."""
    used = {part for name in named_in(settings) for part in Path(name).parts[1:2]}
    for folder in (project.folder / UPLOADS).glob("*"):
        if folder.name not in used:
            shutil.rmtree(folder, ignore_errors=True)
