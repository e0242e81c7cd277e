"""Keeping the paths that someone else's file names inside one folder."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from vaxplan.errors import InputError

_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


def inside(folder: Path, path: Path) -> Path:
    """`path`, if it lies in `folder` with its links followed. Whether it exists is not told."""
    # The first test is of the text alone, so that no other machine's share is ever opened.
    for whole in (os.path.abspath, os.path.realpath):
        if "\0" in str(path) or not Path(whole(path)).is_relative_to(whole(folder)):
            raise InputError(
                "{name:q} is outside the project's folder. Put the file beside the scenario, and "
                "name it with no folder.",
                name=path.name,
            )
    return path


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    """A scenario that is loaded inside may name only files in this folder."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def check_confined(path: Path) -> Path:
    """`path`, unless it leaves the folder of `confined_to`."""
    folder = _folder.get()
    return path if folder is None else inside(folder, path)
