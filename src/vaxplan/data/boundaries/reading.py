"""A file of boundaries, as people have it: packed, in any encoding, or wrapped for a web page."""

import gzip
import io
import json
import re
import zlib
from pathlib import Path
from typing import Any

from vaxplan.data.boundaries import limits
from vaxplan.data.boundaries.formats import Layer, layers_of
from vaxplan.data.files.encoding import to_utf8
from vaxplan.data.files.source import file_name, read_bytes
from vaxplan.data.limits import check
from vaxplan.data.log import ReadLog
from vaxplan.errors import InputError
from vaxplan.i18n import Message, Place, template

_CONVERT = Message("Convert it to GeoJSON, with QGIS or mapshaper.")
_OTHER_FORMATS = (
    (rb"\x00\x00\x27\x0a", Message("a shapefile"), _CONVERT),
    (rb"SQLite format 3\x00", Message("a GeoPackage"), _CONVERT),
    (rb"(?s).{0,300}<kml", Message("a KML file"), _CONVERT),
    (
        rb"PK\x03\x04",
        Message("a zip archive"),
        Message("Unpack it. If it holds a shapefile, convert that with QGIS or mapshaper."),
    ),
    (
        rb"(?is).{0,300}<(!doctype )?html",
        Message("a web page"),
        Message("Download the raw file, not the page that shows it."),
    ),
)
_ASSIGNMENT = re.compile(r"\s*(?:var|let|const)\s+[\w$]+\s*=")  # as Leaflet's users save it
_BETWEEN = re.compile(r"[\s;\x1e]*")


def read_layers(path: Path) -> list[Layer]:
    """The polygons of a GeoJSON or TopoJSON file. Its content says which, never its name."""
    name = file_name(path.name)
    data = _unpacked(read_bytes(path, limits.FILE_BYTES), name)
    for start, what, remedy in _OTHER_FORMATS:
        if re.match(start, data):
            raise InputError(
                "{file} is {what}, not GeoJSON or TopoJSON. {remedy}",
                file=name,
                what=what,
                remedy=remedy,
            )
    return layers_of(_parse(to_utf8(data, name, None, ReadLog()).decode(), name), name)


def _unpacked(data: bytes, name: str) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("{file} cannot be unpacked. Download it again.", file=name) from None
    check(name, len(data), limits.FILE_BYTES, template("bytes when unpacked"))
    return data


def _parse(text: str, name: str) -> Any:
    """One document, or a list of the features that stand one to a line."""
    decoder = json.JSONDecoder(strict=False)
    found: list[Any] = []
    at = opening.end() if (opening := _ASSIGNMENT.match(text)) else 0
    try:
        while (at := _skip(text, at)) < len(text) and len(found) <= limits.FEATURES:
            value, at = decoder.raw_decode(text, at)
            found.append(value)
    except json.JSONDecodeError as error:
        raise InputError(
            "{file} is not valid JSON at line {line:,}, column {column:,}. Give a GeoJSON or "
            "TopoJSON file, or download it again if it was cut short.",
            file=name,
            line=error.lineno,
            column=error.colno,
            place=Place(line=error.lineno),
        ) from None
    except (RecursionError, ValueError):
        found = [None]
    if not found:
        raise InputError("{file} is empty. Download it again.", file=name)
    return found[0] if len(found) == 1 else found


def _skip(text: str, at: int) -> int:
    between = _BETWEEN.match(text, at)
    return between.end() if between else at
