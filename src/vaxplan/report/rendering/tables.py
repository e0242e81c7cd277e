"""Frames as tables, and tables as CSV."""

import codecs
import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import pandas as pd

from vaxplan.i18n import COMMAND_LINE, Message
from vaxplan.report.document import Column, Table

COUNT = ",.0f"
_ROWS_AT_ONCE = 20_000


class Rows(Sequence[Sequence[Any]]):
    """A frame's rows, made only when they are looked at."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    def __len__(self) -> int:
        return len(self._frame)

    def __iter__(self) -> Any:
        return self._frame.itertuples(index=False, name=None)

    def __getitem__(self, index: Any) -> Any:
        part = self._frame.iloc[index]
        return list(Rows(part)) if isinstance(index, slice) else tuple(part)


def frame_table(
    name: str,
    title: str,
    frame: pd.DataFrame,
    columns: Sequence[Column] | None = None,
    **options: Any,
) -> Table:
    """A frame as a table: all of it under its own headers, unless `columns` picks some."""
    if columns is None:
        return Table(name, title, [Column(key, key) for key in frame], Rows(frame), **options)
    return Table(name, title, columns, Rows(frame[[column.key for column in columns]]), **options)


def to_csv(table: Table) -> Iterator[bytes]:
    """In English, whatever the report's language, so that programs can rely on it."""
    yield codecs.BOM_UTF8  # which Excel needs
    columns, rows = table.brief(table.rows)
    lines = iter(rows)
    batch: list[Sequence[Any]] = [[column.key for column in columns]]
    while batch:
        text = io.StringIO()
        csv.writer(text).writerows(zip(*map(_cells, zip(*batch, strict=True)), strict=True))
        yield text.getvalue().encode(errors="replace")
        batch = list(islice(lines, _ROWS_AT_ONCE))


def _cells(column: Sequence[Any]) -> Iterable[Any]:
    """Most columns can be written as they are, which is quicker to see for all cells at once."""
    kinds = set(map(type, column))
    plain = (
        all(_cell(text) is text for text in set(column))
        if kinds == {str}
        else kinds == {int} or (kinds == {float} and math.isfinite(sum(column)))
    )
    return column if plain else map(_cell, column)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Message):
        value = COMMAND_LINE(value)
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # a spreadsheet would run it as a formula
    return value
