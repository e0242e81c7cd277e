"""How far the sheets of a workbook reach, found before any is loaded.

A sheet is loaded with all its empty cells, so one value in a far corner would take gigabytes.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

from vaxplan.data import limits
from vaxplan.data.source import CHUNK
from vaxplan.errors import InputError

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br\s*=\s*["']([A-Za-z]+)(\d+)[^>]*(?<!/)>""")
_BARE_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?![^>]*\br\s*=)")
_ROW = re.compile(rb"<(?:\w+:)?row\b")
_ROW_NUMBER = re.compile(rb"""<(?:\w+:)?row\s[^>]*?\br\s*=\s*["'](\d+)""")


def check_size(name: str, rows: int, columns: int) -> None:
    if rows > limits.ROWS or columns > limits.COLUMNS or rows * columns > limits.SHEET_CELLS:
        raise InputError(
            f"{name} has a sheet that reaches row {rows:,} and column {columns:,}, past the limit "
            f"of {limits.SHEET_CELLS:,} cells. Delete any stray cell far from the table, "
            "or save the table as CSV."
        )


def check_extent(name: str, data: bytes) -> None:
    if not data.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    for member in archive.infolist():
        path = member.filename.lower()
        if path.endswith("workbook.bin"):
            raise InputError(f"{name} is a binary workbook (xlsb). Save it as xlsx or CSV.")
        with archive.open(member) as stream:
            if path == "content.xml":
                _OdsExtent(name).check(stream)
            elif b"sheetData" in stream.read(CHUNK) or "worksheets" in path:
                stream.seek(0)
                _check_xlsx(name, stream)


def _whole_rows(stream: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while chunk := stream.read(CHUNK):
        done, end, tail = chunk.rpartition(b"row>")
        if end:
            yield rest + done + end
            rest = b""
        rest += tail
    yield rest


def _check_xlsx(name: str, stream: IO[bytes]) -> None:
    rows = columns = 0
    for text in _whole_rows(stream):
        if found := _FILLED_CELL.findall(text):
            letters, numbers = zip(*found, strict=True)
            columns = max(columns, *map(_column_number, set(letters)))
            rows = max(rows, *map(int, set(numbers)))
        if _BARE_CELL.search(text):  # cells with no address follow one another
            pieces = _ROW.split(text)
            rows = max([rows + len(pieces) - 1, *map(int, _ROW_NUMBER.findall(text))])
            columns = max(columns, *(len(_BARE_CELL.findall(piece)) for piece in pieces))
        check_size(name, rows, columns)


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + letter - ord("A") + 1
    return number


class _OdsExtent:
    """Follows the repeat counts with which an ods file skips empty rows and cells."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.row = self.column = self.width = self.height = self.earlier_cells = 0

    def check(self, stream: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.ParseFile(stream)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.earlier_cells += self.height * self.width  # all sheets are loaded at once
            self.row = self.width = self.height = 0
        elif tag == "table:table-row":
            self.row += max(1, int(attributes.get("table:number-rows-repeated", 1)))
            self.column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.column += max(1, int(attributes.get("table:number-columns-repeated", 1)))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self.height, self.width = self.row, max(self.width, self.column)
                check_size(self.name, self.height, self.width)
                limits.check(self.name, self.earlier_cells, limits.SHEET_CELLS, "cells")
