"""The bytes of a file or of standard input, unpacked and within the limits."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from vaxplan.data import limits
from vaxplan.data.files.signatures import refuse_document
from vaxplan.data.log import option
from vaxplan.errors import InputError, fold, listing, suggest, ways
from vaxplan.i18n import Message, joined, located, template
from vaxplan.storage import unreadable

PathLike = str | os.PathLike[str]
CHUNK = 1 << 18

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_XLS = b"\xd0\xcf\x11\xe0"
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".gz", ".xz", ".bz2"}
_DATABASE_SUFFIXES = {".dbf", ".dbc", ".parquet"}
_MOST_LAYERS = 3


@dataclass(frozen=True)
class Content:
    name: str
    data: bytes
    is_workbook: bool
    sheet: str | None  # None once the choice was spent on a member of a zip file
    allowed: int  # the most bytes that it may unpack to in turn


def file_name(name: str) -> Message:
    """A file's name, which gives any message that holds it that file as its place."""
    return located(name, file=name)


def read_bytes(path: PathLike, max_bytes: int) -> bytes:
    name = file_name(str(path))
    try:
        if os.path.isdir(path):
            raise InputError("{file} is a folder. Give the path of a file.", file=name)
        limits.check(name, os.stat(path).st_size, max_bytes, template("bytes"))
        with open(path, "rb") as stream:
            return _drain(stream, name, max_bytes, os.fstat(stream.fileno()).st_size)
    except FileNotFoundError:
        raise InputError("{file} does not exist. Check the path.", file=name) from None
    except OSError as error:
        raise unreadable(name, error) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("{file:q} is not a valid path. Check it.", file=name) from None


def load(source: PathLike, sheet: str | None) -> Content:
    """The table's own bytes. What a file is follows from its content, never from its name."""
    if source == "-":
        name: str = Message("standard input")
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Give the path of a file.")
        data = _drain(sys.stdin.buffer, name, limits.FILE_BYTES, 0)
    else:
        name, data = file_name(Path(source).name), read_bytes(source, limits.FILE_BYTES)
    allowed = limits.unpacked_bytes(len(data))
    for _ in range(_MOST_LAYERS + 1):
        opener = next((o for magic, o in _STREAMS.items() if data.startswith(magic)), None)
        with _unpacking(name):
            if opener is not None:
                data = _inflate(opener, data, name, allowed)
            elif data.startswith(_ZIP):
                archive = zipfile.ZipFile(io.BytesIO(data))
                parts = {part.replace("\\", "/").lower() for part in archive.namelist()}
                refuse_document(name, parts)
                if _WORKBOOK_PARTS & parts:
                    _check_members(archive, archive.infolist(), name, allowed)
                    return Content(name, data, True, sheet, allowed)
                member, sheet = _choose_member(archive, name, sheet)
                _check_members(archive, [member], name, allowed)
                with archive.open(member) as stream:
                    data = _drain(stream, name, allowed, member.file_size)
                name = joined([name, member.filename], "/")
            else:
                return Content(name, data, data.startswith(_XLS), sheet, allowed)
    raise InputError(
        "{file} is packed more than {most} times over. Unpack it first.",
        file=name,
        most=_MOST_LAYERS,
    )


def _drain(stream: IO[bytes], name: str, most: int, expected: int) -> bytes:
    """All of a stream, which may be a pipe or a device that has no size."""
    chunks = [stream.read(expected)] if expected else []
    size = expected
    while chunk := stream.read(CHUNK):
        size += len(chunk)
        limits.check(name, size, most, template("bytes"))
        chunks.append(chunk)
    return b"".join(chunks)


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        ValueError,
        OverflowError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
    ) as error:
        raise InputError(
            "{file} cannot be unpacked ({error}). Download it again, or unpack it.",
            file=name,
            error=str(error)[:100],
        ) from None


def _measure(stream: IO[bytes], name: str, allowed: int) -> int:
    """The true unpacked size, found without keeping anything."""
    size = 0
    while chunk := stream.read(CHUNK):
        size += len(chunk)
        limits.check(name, size, allowed, template("bytes when unpacked"))
    return size


def _inflate(opener: Callable[[IO[bytes]], Any], data: bytes, name: str, allowed: int) -> bytes:
    size = _measure(opener(io.BytesIO(data)), name, allowed)
    return _drain(opener(io.BytesIO(data)), name, allowed, size)


def _check_members(
    archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], name: str, allowed: int
) -> None:
    limits.check(name, sum(m.file_size for m in members), allowed, template("bytes when unpacked"))
    for member in members:
        if member.flag_bits & 1:
            raise InputError("{file} is protected by a password. Unpack it first.", file=name)
        with archive.open(member) as stream:
            _measure(stream, name, allowed)  # a member that understates its size fails its checksum


def _choose_member(
    archive: zipfile.ZipFile, name: str, sheet: str | None
) -> tuple[zipfile.ZipInfo, str | None]:
    files = {
        member.filename: member
        for member in archive.infolist()
        if not member.filename.endswith("/")
        and not PurePosixPath(member.filename).name.startswith((".", "~$"))
    }
    if not files:
        raise InputError("{file} holds no file. Check the download.", file=name)
    if sheet is not None:
        paths = {f: PurePosixPath(fold(f)) for f in files}
        named = [f for f, path in paths.items() if fold(sheet) in (str(path), path.name, path.stem)]
        if len(named) == 1:
            return files[named[0]], None
    suffixes = {f: PurePosixPath(f).suffix.lower() for f in files}
    tables = [f for f in files if suffixes[f] in _TABLE_SUFFIXES]
    tables = tables or [f for f in files if suffixes[f] in _DATABASE_SUFFIXES] or list(files)
    if len(tables) == 1:
        return files[tables[0]], sheet
    if sheet is not None:
        raise InputError(
            "{file} holds no file {sheet:q}. {remedy}",
            file=name,
            sheet=sheet,
            remedy=suggest(sheet, tables),
        )
    raise InputError(
        "{file} holds several files: {names}. Choose one with {option}.",
        file=name,
        names=listing(tables),
        option=option("sheet", tables[0]),
        settled_by=ways("sheet", tables),
    )
