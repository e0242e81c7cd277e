"""A table with named columns, whose cells stay text until numbers are asked for."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial
from operator import eq

import numpy as np
import pandas as pd

from vaxplan.arrays import Floats, Ints
from vaxplan.data import limits
from vaxplan.data.grid import Cell, Cells, FrameGrid, Grid, Parsed, as_text, to_cell
from vaxplan.data.layout import Layout, find_layout, join_header
from vaxplan.data.numbers import NumberStyle, Whole, parse_numbers
from vaxplan.data.opening import FileOptions, number_style, open_grid
from vaxplan.data.remarks import Remarks, counted
from vaxplan.data.source import PathLike
from vaxplan.data.spelling import look
from vaxplan.errors import InputError, fold, quote, suggest


class Table:
    """Rows count from 0. `warnings` and `notes` grow as columns are read."""

    def __init__(
        self, grid: Grid, headers: Sequence[Cell], body: Ints, style: NumberStyle, remarks: Remarks
    ) -> None:
        if not body.size:
            raise InputError(f"{grid.name} has no rows below its header. Check the file.")
        self.name = grid.name
        self.grid, self.body, self.style, self.remarks = grid, body, style, remarks
        self.warnings, self.notes = remarks.warnings, remarks.notes
        self.headers = [" ".join(as_text(header).split()) for header in headers]
        repeats = Counter(self.headers)
        names = [
            f"{header} (column {at})"
            if header and repeats[header] > 1
            else header or f"column {at}"
            for at, header in enumerate(self.headers, 1)
        ]
        # Spreadsheets leave columns with neither a name nor a value around a table.
        self.positions = {
            name: at
            for at, name in enumerate(names)
            if self.headers[at] or not grid.starts_with(body, at, "").all()
        }
        self.columns = tuple(self.positions)

    def __len__(self) -> int:
        return len(self.body)

    def _matches(self, name: str) -> list[str]:
        name = str(name)  # a DataFrame may have numbers for labels
        for key in (str, fold, _squeeze):
            wanted = key(name)
            if found := [column for column in self.columns if key(column) == wanted]:
                return found
        return [c for c, at in self.positions.items() if fold(self.headers[at]) == fold(name)]

    def has(self, name: str) -> bool:
        return name in self.positions or bool(self._matches(name))

    def find(self, name: str) -> str:
        """The column of this name, whatever its case, accents and spaces."""
        found = [name] if name in self.positions else self._matches(name)
        if not found:
            raise InputError(
                f"{self.name} has no column {quote(name)}. {suggest(str(name), self.columns)}"
            )
        if len(found) > 1:
            raise InputError(
                f"{self.name} has several columns {quote(name)}. "
                f"Name one of them as {' or '.join(map(quote, found[:3]))}."
            )
        return found[0]

    def text(self, name: str) -> list[str]:
        return self.cells(name).texts()

    def numbers(self, name: str, whole: bool = False) -> Floats:
        """NaN where a value is missing. `whole` says that the column counts people."""
        return self.parse([name], np.arange(len(self)), "yes" if whole else "no").take()

    def place(self, row: int, name: str) -> str:
        return f"{self.grid.place(self.body[row])}, column {quote(self.find(name))}"

    def cells(self, name: str, rows: Ints | None = None) -> Cells:
        return self._block([name], self.body if rows is None else self.body[rows])

    def parse(self, names: Sequence[str], rows: Ints, whole: Whole) -> Parsed:
        """Some columns of some rows as numbers, row after row."""
        return parse_numbers(
            self._block(names, self.body[rows]),
            lambda item: self.place(rows[item // len(names)], names[item % len(names)]),
            self.style,
            self.remarks,
            whole,
            rest=lambda: self._block(names, self.body).labels,
        )

    def _block(self, names: Sequence[str], rows: Ints) -> Cells:
        return self.grid.cells(rows, [self.positions[self.find(name)] for name in names])


def _squeeze(name: str) -> str:
    return re.sub(r"[ _]", "", fold(name))


def read_table(
    source: PathLike | pd.DataFrame,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """The table in a text file or workbook, without its titles, notes and empty rows."""
    options, remarks = FileOptions(sheet, decimal, encoding), Remarks()
    if isinstance(source, pd.DataFrame | pd.Series):
        return _from_frame(pd.DataFrame(source), decimal)
    grid = open_grid(source, options, remarks)
    layout = find_layout(grid, remarks)
    if layout.is_data:
        remarks.note('There is no header, so the columns are "column 1", "column 2" and so on.')
        headers: list[Cell] = [""] * int(grid.widths[layout.first])
        body = np.append(layout.first, layout.body)
    else:
        headers = _headers(grid, layout, remarks)
        body = _without_repeated_header(grid, layout)
    _check_widths(grid, body, headers, remarks)
    return Table(grid, headers, body, number_style(grid, body, layout.footer, decimal), remarks)


def _from_frame(frame: pd.DataFrame, decimal: str | None) -> Table:
    name = "the DataFrame"
    limits.check(name, len(frame), limits.ROWS, "rows")
    limits.check(name, frame.shape[1], limits.COLUMNS, "columns")
    headers = [_frame_header(column) for column in frame.columns]
    index = frame.index
    alone = frame.shape[1] == 1 and pd.api.types.is_numeric_dtype(frame.dtypes.iloc[0])
    if alone or any(index.names) or not pd.api.types.is_integer_dtype(index.dtype):
        levels = [
            (_frame_header(level or "index"), index.get_level_values(at))
            for at, level in enumerate(index.names)
            if level is None or level not in frame.columns
        ]
        headers = [header for header, _ in levels] + headers
        parts = [pd.Series(values) for _, values in levels]
        frame = pd.concat([*parts, frame.reset_index(drop=True)], axis=1, ignore_index=True)
    grid = FrameGrid(name, frame)
    body = np.arange(len(frame))
    body = body[~grid.empty(body)]
    return Table(grid, headers, body, number_style(grid, body, [], decimal), Remarks())


def _frame_header(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return " ".join(as_text(to_cell(part)) for part in parts)


def _headers(grid: Grid, layout: Layout, remarks: Remarks) -> list[Cell]:
    headers = grid.row(layout.first)
    if isinstance(headers[0], str):
        headers[0] = headers[0].removeprefix("# ")  # as NumPy writes a header
    if layout.above is not None:
        upper, named = grid.row(layout.above), [header for header in headers if header != ""]
        incomplete = len(set(named)) < len(named) or (headers[0] == "" and upper[0] != "")
        grouped = any(cell != "" for cell in upper[1:]) and len(upper) == len(headers)
        if incomplete and grouped and all(look(header) != "date" for header in named):
            remarks.note("The header takes two rows, which were joined.")
            return join_header(upper, headers)
    if _has_row_names(grid, layout.body, len(headers)):
        remarks.warn(
            f"{grid.place(layout.first)}: the header is one cell shorter than the rows, "
            "so their first cell was taken for a row name, as R writes it."
        )
        return ["", *headers]
    return headers


def _has_row_names(grid: Grid, body: Ints, named: int) -> bool:
    if not body.size or (grid.widths[body] != named + 1).any() or grid.empty(body, named).any():
        return False
    return grid.cells(body, [0]).texts() == [str(row) for row in range(1, len(body) + 1)]


def _without_repeated_header(grid: Grid, layout: Layout) -> Ints:
    """Exports that were joined end to end have their header again in the middle."""
    same = np.arange(len(layout.body))
    for column, cell in enumerate(grid.row(layout.first)):
        same = same[grid.starts_with(layout.body[same], column, as_text(cell))]
        same = same[grid.cells(layout.body[same], [column]).test(partial(eq, cell))]
        if not same.size:
            return layout.body
    return np.delete(layout.body, same)


def _check_widths(grid: Grid, body: Ints, headers: list[Cell], remarks: Remarks) -> None:
    """A row with more cells than the header has had its values shifted."""
    named = max((at for at, header in enumerate(headers, 1) if header != ""), default=len(headers))
    widths = grid.widths[body]
    usual = max(len(headers), int(np.bincount(widths).argmax())) if body.size else 0
    long = body[widths > len(headers)]
    # Past the header's end a cell may be empty because the last column is, and still be a shift.
    shifted = ~grid.empty(long, len(headers))
    shifted |= (grid.widths[long] > usual) & ~grid.empty(long, named)
    if shifted.any():
        row = long[shifted][0]
        raise InputError(
            f"{grid.place(row)} has {grid.widths[row]} cells, and the header has {len(headers)}. "
            f"Put quotes around any value that holds {quote(grid.separator)}, or name every column."
        )
    for rows, how in ((body[widths < named], "fewer"), (body[widths > usual], "more")):
        if rows.size:
            remarks.warn(
                f"{grid.place(rows[0])} has {how} cells than the header "
                f"({counted(len(rows), 'such line')} in all). Cells were matched to columns from "
                "the left: check that none is out of place."
            )
