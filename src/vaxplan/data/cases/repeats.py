"""Several rows for one time: refused with the column that tells them apart, or added up."""

import numpy as np

from vaxplan.arrays import Floats, Ints
from vaxplan.data.cases.margins import agree
from vaxplan.data.cases.shapes import Observations
from vaxplan.data.cells.spelling import is_total, look
from vaxplan.data.cells.vocabulary import meanings
from vaxplan.data.log import ReadLog
from vaxplan.data.tables.selection import group
from vaxplan.data.tables.table import Table
from vaxplan.data.times.window import show_time
from vaxplan.errors import LONGEST_OFFERED, InputError, listing, ways
from vaxplan.i18n import Message, Option

_MOST_COLUMNS = 60
_TOGETHER = (Option("sum", True), Option("kind", "linelist"))


def _differences(table: Table, seen: Observations, rows: Ints) -> dict[str, list[str]]:
    """The columns in which these rows differ, best name for a row first, with their values."""
    names = [name for name in table.columns if name not in seen.own_columns][:_MOST_COLUMNS]
    values = {name: [texts[0] for texts in group(table, name, rows)[0]] for name in names}

    def rank(name: str) -> tuple[int, int]:
        worded = any(look(value) in ("text", "date") for value in values[name][:50])
        tier = 0 if worded else 1 if "identifier" in meanings(name) else 2
        return tier, -len(values[name])

    return {name: values[name] for name in sorted(values, key=rank) if len(values[name]) > 1}


def refuse_repeats(table: Table, seen: Observations, items: Ints, times: Floats) -> InputError:
    distinct, counts = np.unique(times, return_counts=True)
    time = distinct[counts.argmax()]
    rows = seen.rows[items[times == time]]
    grid = table.grid
    one, other = grid.lines[table.body[rows[:2]]]
    start = Message(
        "{file} has {count:,} rows for {time}, such as {units} {one} and {other}.",
        file=table.name,
        count=len(rows),
        time=show_time(time, seen.timeline.dated),
        units=grid.units(2),
        one=one,
        other=other,
    )
    differences = _differences(table, seen, rows)
    if not differences:
        return InputError(
            "{start} No other column tells them apart. Remove the repeat, add them up with "
            "{--sum True}, or give {--kind linelist} if each row is one case.",
            start=start,
            settled_by=_TOGETHER,
        )
    name, *others = differences
    values = differences[name]
    columns = Message("{name:q} ({values})", name=name, values=listing(values, 5))
    if others:
        columns = Message("{first} and in {others}", first=columns, others=listing(others, 3))
    example = f"{name}={values[0][:LONGEST_OFFERED]}"
    return InputError(
        "{start} They differ in column {columns}. Choose one, as in {option}, or give "
        "{--sum True} if they are parts with no total among them.",
        start=start,
        columns=columns,
        option=Option("where", example),
        settled_by=[*_TOGETHER, *ways("where", (f"{name}={value}" for value in values))],
    )


def add_up(
    table: Table, seen: Observations, items: Ints, times: Floats, values: Floats, log: ReadLog
) -> tuple[Floats, Floats]:
    """The sum at each time, which is missing if one of its parts is."""
    distinct, slots, counts = np.unique(times, return_inverse=True, return_counts=True)
    rows = seen.rows[items[slots == counts.argmax()]]
    differences = _differences(table, seen, rows)
    if (
        stated := _stated_total(table, seen.rows[items], differences, slots, values, log)
    ) is not None:
        return distinct, stated
    sums = np.bincount(slots, weights=values).astype(np.float64)
    log.note("Added up as many as {most:,} rows for each time.", most=counts.max())
    dated = seen.timeline.dated
    partly = np.isnan(sums) & (np.bincount(slots, weights=~np.isnan(values)) > 0)
    if partly.any():
        log.warn(
            "The sum is missing at {count:,} {count:time|times}, first at {time}, because one of "
            "its parts is.",
            count=int(partly.sum()),
            time=show_time(distinct[partly][0], dated),
        )
    if (short := counts < counts.max()).any():
        log.warn(
            "The sum has fewer than its usual {most:,} parts at {count:,} {count:time|times}, "
            "last at {time}. It is too low there unless a part with no row is zero.",
            most=counts.max(),
            count=int(short.sum()),
            time=show_time(distinct[short][-1], dated),
        )
    if sign := _sign_of_total(differences) or _adds_up(slots, values, sums, counts):
        log.warn(
            "{--sum True} may count cases twice: {sign}. Keep only the parts with {--where}.",
            sign=sign,
        )
    return distinct, sums


def _stated_total(
    table: Table,
    rows: Ints,
    differences: dict[str, list[str]],
    slots: Ints,
    values: Floats,
    log: ReadLog,
) -> Floats | None:
    """The row named "Total", if the others add up to it, once or at each of several levels."""
    name = next((n for n, labels in differences.items() if any(map(is_total, labels))), None)
    if name is None:
        return None
    is_whole = table.cells(name, rows).test(is_total)
    if not np.array_equal(slots[is_whole], np.arange(slots.max() + 1)):
        return None
    whole = values[is_whole]
    parts = np.bincount(slots, weights=np.where(is_whole, 0, np.nan_to_num(values))).astype(float)
    if agree(parts, whole):
        log.note(
            "The rows add up to the total in column {name:q}, which was counted once.", name=name
        )
    elif any(agree(parts, levels * whole) for levels in (2, 3, 4)) or (
        _is_indented(differences[name]) and (parts >= whole).all()
    ):
        log.note(
            "Column {name:q} has subtotals too, so its total was taken for the sum.", name=name
        )
    else:
        return None
    return whole


def _is_indented(labels: list[str]) -> bool:
    """TabNet sets the places of a region below it, after a row of dots."""
    return len({label.startswith("..") for label in labels}) == 2


def _sign_of_total(differences: dict[str, list[str]]) -> str | None:
    if not differences:
        return Message("no column tells the rows for one time apart")
    for name, values in differences.items():
        for value in values:
            if "total" in meanings(value) and len(value.split()) < 3:
                return Message(
                    "column {name:q} has {value:q} among the rows", name=name, value=value
                )
    name, values = next(iter(differences.items()))
    if _is_indented(values):
        return Message("column {name:q} has some rows indented below others", name=name)
    if "" in values:
        return Message(
            "column {name:q} is empty in some rows, which often marks a total", name=name
        )
    return None


def _adds_up(slots: Ints, values: Floats, sums: Floats, counts: Ints) -> str | None:
    largest = np.zeros(len(sums))
    np.fmax.at(largest, slots, values)
    telling = (counts > 2) & (largest > 0) & ~np.isnan(sums)
    halves = np.isclose(sums[telling], 2 * largest[telling], rtol=0.005)
    if halves.size and halves.mean() > 0.8:
        return Message("at most times, one row equals the sum of the others")
    return None
