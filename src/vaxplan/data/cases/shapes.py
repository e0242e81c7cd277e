"""Values at times, each from some row, and how long tables and line lists give them."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from vaxplan.arrays import Flags, Ints
from vaxplan.data.cases import margins, roles
from vaxplan.data.cells.grid import Cells, Parsed
from vaxplan.data.cells.spelling import is_total, is_year, look
from vaxplan.data.times.column import (
    numbered,
    require_times,
)
from vaxplan.data.times.dating import Dating
from vaxplan.data.times.timeline import Timeline
from vaxplan.errors import InputError


@dataclass(frozen=True)
class Observations:
    """Item i comes from table row `rows[i]`. A line list has no values."""

    name: str
    rows: Ints
    timeline: Timeline
    values: Parsed | None
    own_columns: Collection[str]  # those of the times and values
    totals: Flags  # the items that add up several times
    complete: bool = False  # whether the table's totals show that it lists every case
    crossed: bool = False  # whether years cross weeks or months, so that items are not in order


def picked(parsed: Parsed, picks: Ints) -> Parsed:
    """The same cells, with item i standing for the earlier item `picks[i]`."""
    cells = Cells(parsed.cells.codes[picks], parsed.cells.labels)
    return replace(parsed, cells=cells, place=lambda item: parsed.place(int(picks[item])))


def of_items(timeline: Timeline, picks: Ints) -> Timeline:
    return replace(timeline, times=picked(timeline.times, picks))


def total_items(timeline: Timeline) -> Flags:
    """The items under "Total", or under a year among months or weeks."""
    times = timeline.times
    found = np.isnan(times.values)
    for at in np.flatnonzero(found).tolist():
        label = times.cells.labels[at]
        found[at] = at not in times.faults and (is_total(label) or is_year(label))
    return found[times.cells.codes]


class LongShape:
    """One row for each time, or for each case."""

    def __init__(self, dating: Dating, rows: Ints, time: str) -> None:
        table = dating.table
        self.table, self.rows, self.time = table, rows, time
        if look(numbered(time)) in ("number", "date"):
            table.log.warn(
                "{file}: the header {time:q} is itself a time. If the file has no header, its "
                "first row was lost: add one.",
                file=table.name,
                time=time,
            )
        cells = roles.time_cells(table, time)
        timeline = dating.read(cells, time, lambda row: table.place(row, time), rows)
        require_times(timeline, table.column_place(time))
        self.of_every_row, self.timeline = timeline, of_items(timeline, rows)
        self.totals = total_items(self.timeline)
        times = self.timeline.times
        blank = np.flatnonzero(np.isnan(times.values)[times.cells.codes])
        self.totals[blank] |= table.cells(table.columns[0], rows[blank]).test(is_total)

    def observe(self, value: str | None, kind: str | None, taken: Collection[str]) -> Observations:
        table, taken = self.table, {*taken, self.time}
        if kind == "linelist" and value is not None:
            raise InputError(
                "A line list counts its rows, so {--value} {value:q} has no use. Leave it out, or "
                "add up that column with {--kind incidence} {--sum True}.",
                value=value,
            )
        if kind == "linelist" or (kind is None and value is None and self._is_line_list(taken)):
            return Observations("cases", self.rows, self.timeline, None, [self.time], self.totals)
        name = roles.guess_value(table, self.rows, taken) if value is None else table.find(value)
        if name == self.time:
            raise InputError(
                "Column {name:q} holds the times. Choose another with {--value}.", name=name
            )
        values = table.parse([name], self.rows, "mostly")
        if complete := self._adds_up(values):
            values = margins.dashes_as_zero(values, table.log)
        own = [self.time, name]
        return Observations(name, self.rows, self.timeline, values, own, self.totals, complete)

    def _adds_up(self, values: Parsed) -> bool:
        if not self.totals.any():
            return False
        counts = margins.lenient(values)
        grand = self.totals & ~self.timeline.times.cells.test(is_year)
        times = self.timeline.times
        parts = ~self.totals & ~(np.isnan(counts) & np.isnan(times.values)[times.cells.codes])
        # A total that passes over an empty cell may pass over a dash too, and proves nothing.
        return bool(grand.any()) and margins.agree(counts[parts].sum(), counts[grand].sum())

    def _is_line_list(self, taken: Collection[str]) -> bool:
        codes = self.timeline.times.cells.codes
        if len(np.unique(codes)) == len(codes):
            return False
        if roles.value_candidates(self.table, self.rows, taken):
            return False
        self.table.log.warn(
            "No column holds counts and times repeat, so each row was counted as one case. Give "
            "{--kind linelist} to confirm, or name the counts with {--value}."
        )
        return True
