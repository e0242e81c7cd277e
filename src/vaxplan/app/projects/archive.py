"""A plan's folder as a zip, and someone else's zip as a folder."""

import re
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import IO

from vaxplan.errors import InputError
from vaxplan.storage.confinement import inside

MOST_FILES, MOST_UNPACKED = 2_000, 1_000_000_000
_LEAVES = re.compile(r"^/|:|(^|/)\.\.(/|$)")


def pack(folder: Path, stream: IO[bytes]) -> None:
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(folder.rglob("*")):
            if path.is_file() and not path.is_symlink() and not path.name.startswith("."):
                archive.write(path, path.relative_to(folder).as_posix())


def unpack(file: Path, folder: Path) -> None:
    """Every member becomes a plain file inside `folder`, or nothing is unpacked."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = [each for each in archive.infolist() if not each.is_dir()]
            # No more is ever read from a member than the size that it states.
            if len(members) > MOST_FILES or sum(m.file_size for m in members) > MOST_UNPACKED:
                raise InputError(
                    "This archive is too large. It may hold {files:,} files and {size:,} MB.",
                    files=MOST_FILES,
                    size=MOST_UNPACKED // 10**6,
                )
            paths = [_target(folder, member.filename) for member in members]
            for member, path in zip(members, paths, strict=True):
                path.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as source, path.open("wb") as target:
                    shutil.copyfileobj(source, target)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
        raise InputError(
            "This archive is damaged or has a password. Pack it again as a plain .zip."
        ) from None


def _target(folder: Path, name: str) -> Path:
    if _LEAVES.search(name := name.replace("\\", "/")):
        raise InputError(
            "This archive holds {name:q}, which leaves its folder. Pack it again without that.",
            name=name,
        )
    return inside(folder, folder / name)
