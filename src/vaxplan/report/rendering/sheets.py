"""Long tables, put into the sheets of a workbook that has everything else.

XlsxWriter takes about 8 microseconds a cell, and a country's plan has millions. Here the rows are
written straight as SpreadsheetML, and each cell takes the style of its column.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import NDArray
from xlsxwriter.utility import xl_col_to_name

_ROWS_AT_ONCE = 10_000
_LONGEST = 32_767  # characters in a cell
# What XML cannot hold, and the start of whatever would be read as the code for such a character.
_CODED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4})")


class Cells(NamedTuple):
    """A column of numbers, in which NaN is an empty cell, or else of indices into `names`."""

    values: NDArray[Any]
    names: Sequence[str] | None = None


def with_rows(workbook: bytes, tables: Mapping[int, Sequence[Cells]]) -> bytes:
    """Put each table under the header row of the sheet of that index, which has left it room."""
    by_file = {f"xl/worksheets/sheet{index + 1}.xml": table for index, table in tables.items()}
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as old,
        zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=2) as new,
    ):
        for name in old.namelist():
            text = old.read(name).decode()
            with new.open(name, "w") as part:
                for piece in _sheet(text, by_file[name]) if name in by_file else [text]:
                    part.write(piece.encode(errors="replace"))
    return stream.getvalue()


def _sheet(text: str, table: Sequence[Cells]) -> Iterator[str]:
    count, (head, end, tail) = len(table[0].values), text.partition("</row>")
    styles = {
        column: style
        for first, last, style in re.findall(r'<col min="(\d+)" max="(\d+)".*? style="(\d+)"', head)
        for column in range(int(first) - 1, int(last))
    }
    extent = r'(<dimension ref="A1:[A-Z]+)(\d+)'
    yield re.sub(extent, lambda found: f"{found[1]}{max(int(found[2]), count + 1)}", head) + end
    texts = [None if names is None else [*map(_text, names)] for _, names in table]
    for first in range(0, count, _ROWS_AT_ONCE):
        last = min(first + _ROWS_AT_ONCE, count)
        rows = [str(row + 2) for row in range(first, last)]
        columns = [
            _column(xl_col_to_name(i), styles[i], rows, cells.values[first:last], texts[i])
            for i, cells in enumerate(table)
        ]
        yield "".join(
            f'<row r="{row}">{"".join(cells)}</row>'
            for row, *cells in zip(rows, *columns, strict=True)
        )
    yield tail


def _column(
    letter: str, style: str, rows: list[str], values: NDArray[Any], texts: list[str] | None
) -> list[str]:
    if texts is None:
        distinct, values = np.unique(values, return_inverse=True)
        texts = ["" if math.isnan(x) else f"><v>{x:.16G}</v>" for x in distinct.tolist()]
    return [
        f'<c r="{letter}{row}" s="{style}"{text}</c>' if (text := texts[index]) else ""
        for row, index in zip(rows, values.tolist(), strict=True)
    ]


def _text(name: str) -> str:
    """An inline string, which is never taken for a formula, a link or a number."""
    coded = _CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", name[:_LONGEST])
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(coded)}</t></is>' if name else ""
