"""One sheet of an xlsx, xls or ods workbook as a grid."""

import io
import os
import re
import threading
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from vaxplan.data.cells.grid import FrameGrid, Grid, to_cell
from vaxplan.data.cells.spelling import is_value, look
from vaxplan.data.files.extent import Extent, check_extent
from vaxplan.data.log import ReadLog, option
from vaxplan.errors import InputError, fold, listing, suggest, ways
from vaxplan.i18n import Message

_SAMPLE_ROWS = 100
_DAYS_TO_1904 = 1462
_SETTINGS_BYTES = 1 << 22  # a workbook's settings come before its cells
_XLS_DATE_MODE = re.compile(rb"\x22\x00\x02\x00([\x00\x01])\x00")  # a record of BIFF8
_SAYS_1904 = re.compile(rb"""date1904\s*=\s*["'](?:1|true)|null-date[^<>]*["']1904-01-01""")
_ONE_AT_A_TIME = threading.Lock()


def read_sheet(name: str, data: bytes, wanted: str | None, log: ReadLog) -> Grid:
    with _reading(name):
        extent = check_extent(name, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        from_1904 = _counts_from_1904(data)
        if wanted is None:
            sheet = _only_table(book, extent, log)
        else:
            sheet = book.get_sheet_by_name(_find(book.sheet_names, wanted, name))
        extent.check(sheet.height, sheet.width)
        cells = np.array(sheet.to_python(), dtype=object).reshape(sheet.height, sheet.width)
        top, left = sheet.start or (0, 0)
        for (first, column), (last, _) in sheet.merged_cell_ranges or ():
            if first >= top and 0 <= column - left < sheet.width:
                _fill_label(cells[first - top : last - top + 1, column - left])
    if len(book.sheet_names) > 1:
        name = Message("{file}, sheet {sheet:q}", file=name, sheet=sheet.name)
    grid = FrameGrid(name, pd.DataFrame(cells, dtype=object), top + 1)
    if from_1904:
        grid.serial_1970 -= _DAYS_TO_1904
    return grid


def _counts_from_1904(data: bytes) -> bool:
    """Whether day numbers start in 1904, as in workbooks begun on an older Mac."""
    if not data.startswith(b"PK"):
        mode = _XLS_DATE_MODE.search(data)
        return mode is not None and mode[1] == b"\x01"
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = [n for n in archive.namelist() if n.lower().endswith(("workbook.xml", "content.xml"))]
    with archive.open(parts[0]) as stream:
        return _SAYS_1904.search(stream.read(_SETTINGS_BYTES)) is not None


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with _silenced_stderr():
            yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            "{file} cannot be read as a workbook ({error}). Open it, and save it again as xlsx or "
            "CSV with no password.",
            file=name,
            error=str(error)[:100],
        ) from None


@contextmanager
def _silenced_stderr() -> Iterator[None]:
    """Rust prints a panic straight to file descriptor 2, before Python can catch it."""
    with _ONE_AT_A_TIME, ExitStack() as undo:
        with suppress(OSError):  # a program with no console has no such descriptor
            undo.callback(os.close, kept := os.dup(2))
            undo.callback(os.dup2, kept, 2)
            os.dup2(undo.enter_context(open(os.devnull, "wb")).fileno(), 2)
        yield


def _fill_label(merged: "np.ndarray[tuple[int], np.dtype[np.object_]]") -> None:
    """A name or date merged over several rows belongs to each. A count must not be repeated."""
    if len(merged) > 1 and look(to_cell(merged[0])) != "number":
        merged[1:] = merged[0]


def _find(names: list[str], wanted: str, name: str) -> str:
    matches = [sheet for sheet in names if sheet == wanted]
    matches += [sheet for sheet in names if fold(sheet) == fold(wanted)]
    matches += [sheet for number, sheet in enumerate(names, 1) if str(number) == wanted]
    if not matches:
        raise InputError(
            "{file} has no sheet {wanted:q}. {remedy}",
            file=name,
            wanted=wanted,
            remedy=suggest(wanted, names),
        )
    return matches[0]


def _only_table(book: CalamineWorkbook, extent: Extent, log: ReadLog) -> CalamineSheet:
    """The one sheet that holds data, passing over hidden sheets and sheets of notes."""
    names = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ] or book.sheet_names
    if len(names) > 1:
        tables = [sheet for sheet in names if _holds_data(book.get_sheet_by_name(sheet), extent)]
        if len(tables) != 1:
            names = tables or names
            raise InputError(
                "{file} has several sheets: {names}. Choose one with {option}.",
                file=extent.name,
                names=listing(names, 20),
                option=option("sheet", names[0]),
                settled_by=ways("sheet", names),
            )
        names = tables
        log.note("Read the sheet {sheet:q}, the only one that holds a table.", sheet=names[0])
    return book.get_sheet_by_name(names[0])


def _holds_data(sheet: CalamineSheet, extent: Extent) -> bool:
    extent.check(sheet.height, sheet.width)
    rows = sheet.to_python(nrows=_SAMPLE_ROWS)
    return sum(is_value(to_cell(value)) for row in rows for value in row) > 1
