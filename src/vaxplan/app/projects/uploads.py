"""Keeping an uploaded file in its project."""

import hashlib
import re
import shutil
from pathlib import Path

from vaxplan.app.projects.project import UPLOADS, Project
from vaxplan.app.projects.settings import Settings
from vaxplan.i18n import Message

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


def keep(project: Project, file: Path, name: str) -> str:
    """Move a file in. Its path holds its digest, so a new file of the same name is seen as new."""
    with file.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()[:12]
    kept = f"{UPLOADS}/{digest}/{plain_name(name)}"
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
