"""The time that a line list covers. Within it, a place with no row had no case."""

from collections.abc import Mapping, Sequence

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.data.cases.regroup import LONG_SILENCE_DAYS
from vaxplan.data.cells.spelling import is_year
from vaxplan.data.cells.vocabulary import TIME_UNITS, meanings
from vaxplan.data.tables.selection import matching
from vaxplan.data.tables.table import Table
from vaxplan.data.times.timeline import Timeline

FEW_MISTYPED = 0.01  # of a line list's rows


def covered(
    table: Table, timeline: Timeline, wanted: Mapping[str, Sequence[str]], by: str | None
) -> tuple[float, ...]:
    """The first and last time of the whole list, whose `timeline` has an item for each row.

    Rows that are chosen or grouped by a period, such as a year, say nothing of other periods. The
    result is empty where each group must keep to its own times.
    """
    if by is not None and _holds_periods(table, table.find(by)):
        return ()
    rows = np.arange(len(table))
    for name, values in wanted.items():
        if _holds_periods(table, name):
            rows = rows[np.any([matching(table, name, rows, one, True) for one in values], axis=0)]
    times = timeline.times.values[timeline.times.cells.codes[rows]]
    if not (times := np.sort(times[~np.isnan(times)])).size:
        return ()
    return _without_strays(times) if timeline.dated else (times[0], times[-1])


def _holds_periods(table: Table, name: str) -> bool:
    hints = meanings(name)
    if hints & {"identifier", "label"} and "year" not in hints:
        return False
    labels = table.cells(name, np.arange(len(table))).labels
    return bool(hints & TIME_UNITS) or all(is_year(label) for label in labels if label)


def _without_strays(times: Floats) -> tuple[float, float]:
    """One place's mistyped year must not add years of zeros to every other place."""
    runs = np.split(times, np.flatnonzero(np.diff(times) > LONG_SILENCE_DAYS) + 1)
    few = max(1, FEW_MISTYPED * len(times))
    kept = [run for run in runs if len(run) > few] or runs
    return kept[0][0], kept[-1][-1]
