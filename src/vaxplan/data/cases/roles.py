"""Which columns hold the times and the values, guessed only where there is one candidate."""

from collections.abc import Collection

import numpy as np

from vaxplan.arrays import Ints
from vaxplan.data.cells.dates import MONTHS
from vaxplan.data.cells.grid import Cell, Cells, as_text
from vaxplan.data.cells.places import STATES
from vaxplan.data.cells.spelling import look
from vaxplan.data.cells.vocabulary import meanings, names_a_time
from vaxplan.data.tables.table import Table
from vaxplan.data.times.column import numbered, split_cell
from vaxplan.data.times.timeline import LAST_OF_YEAR, is_no_time
from vaxplan.data.times.years import join_times, part_number
from vaxplan.errors import InputError, fold, listing, ways
from vaxplan.i18n import Option, Place

_SAMPLE_ROWS = 200
_OTHER_STATES = {letters for letters, _ in STATES.values()} - {"SE"}


def _sample(table: Table, name: str, rows: Ints) -> list[Cell]:
    """The filled cells of a column in rows spread over the table, with their repeats."""
    spaced = rows[:: max(1, len(rows) // _SAMPLE_ROWS)]
    for chosen in (spaced, rows) if len(spaced) < len(rows) else (rows,):
        cells = table.cells(name, chosen)
        filled = cells.codes[~cells.test(is_no_time)]
        if filled.size:
            return [cells.labels[code] for code in filled[: 2 * _SAMPLE_ROWS]]
    return []


def _time_rank(name: str, sample: list[Cell]) -> int | None:
    """0 for dates, 1 for weeks, months and numbers under the name of a time; else None."""
    hints = meanings(name)
    named = names_a_time(name)
    distinct = set(sample)
    parts = {cell: split_cell(cell, hints) for cell in distinct}
    dates = [found for cell in sample if (found := parts[cell]) and (named or look(cell) == "date")]
    if 2 * len(dates) > len(sample) or (dates and named and "date" in hints):
        return 1 if dates[0].form in ("week", "iso week", "week or month") else 0
    if len(distinct) > 1 and all(parts.values()) and {*map(len, map(as_text, distinct))} == {8}:
        return 0
    numbers = sum(look(numbered(c)) == "number" or fold(as_text(c)) in MONTHS for c in sample)
    labelled = any(numbered(cell) != cell for cell in distinct)
    return 1 if (named or labelled) and 2 * numbers > len(sample) else None


def _is_sergipe(table: Table, name: str) -> bool:
    """Among Brazil's states, "SE" is one of them, unless its numbers run as weeks do."""
    if name != "SE" or _OTHER_STATES.isdisjoint(table.columns):
        return False
    cells = [cell for cell in table.cells(name).labels if not is_no_time(cell)]
    if all(split_cell(cell, set()) or look(cell) == "text" for cell in cells):
        return False
    numbers = np.array([part_number(cell) or 0 for cell in cells])
    steps = np.abs(np.diff(numbers))
    return bool(numbers.max() > 53 or 2 * np.isin(steps, (1, 51, 52)).sum() <= len(steps))


def time_candidates(table: Table, rows: Ints, taken: Collection[str]) -> list[str]:
    ranks = {
        name: rank
        for name in table.columns
        if name not in taken
        and not _is_sergipe(table, name)
        and (rank := _time_rank(name, _sample(table, name, rows))) is not None
    }
    best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
    for name in best:
        others = coarser(table, name)
        if others and set(best) - {name} <= set(others) | set(_named(table, "month")):
            return [name]
    return best


def guess_time(table: Table, rows: Ints, taken: Collection[str]) -> str:
    found = time_candidates(table, rows, taken)
    first = table.columns[0]
    if not found and len(table.columns) == 2 and first not in taken and _rises(table, first, rows):
        found = [first]
    if len(found) != 1:
        raise InputError(
            "{file}: several columns hold times. Choose with {--time} among {names}."
            if found
            else "{file}: no column is plainly the time. Choose with {--time} among {names}.",
            file=table.name,
            names=listing(found or table.columns, 30),
            at=Place(option="time"),
            settled_by=ways("time", found or table.columns),
        )
    table.log.note("Took the times from column {name:q}; {--time} chooses another.", name=found[0])
    return found[0]


def _rises(table: Table, name: str, rows: Ints) -> bool:
    if any(look(cell) != "number" for cell in _sample(table, name, rows)):
        return False
    steps = np.diff(table.parse([name], rows, "no").take())
    return bool((steps > 0).all() or (steps < 0).all())


def value_candidates(table: Table, rows: Ints, taken: Collection[str]) -> list[str]:
    """Columns of numbers, other than times, codes, coordinates, populations and row numbers."""
    found = []
    for name, at in table.positions.items():
        if name in taken or (at == 0 and not table.headers[0] and any(table.headers)):
            continue
        hints = meanings(name)
        is_time = names_a_time(name) and not _is_sergipe(table, name)
        if is_time or ("identifier" in hints and "count" not in hints):
            continue
        sample = _sample(table, name, rows)
        if any(look(cell) == "number" for cell in set(sample)):
            found.append(name)
    return found


def guess_value(table: Table, rows: Ints, taken: Collection[str]) -> str:
    found = value_candidates(table, rows, taken)
    if len(found) > 1:
        raise InputError(
            "{file}: several columns hold numbers. Choose with {--value} among {names}.",
            file=table.name,
            names=listing(found, 30),
            at=Place(option="value"),
            settled_by=[Option("kind", "linelist"), *ways("value", found)],
        )
    if not found:
        raise InputError(
            "{file}: no column plainly holds counts. Choose with {--value} among {names}, or give "
            "{--kind linelist} if each row is one case.",
            file=table.name,
            names=listing(table.columns, 30),
            at=Place(option="value"),
            settled_by=[Option("kind", "linelist"), *ways("value", table.columns)],
        )
    table.log.note(
        "Took the values from column {name:q}; {--value} chooses another.", name=found[0]
    )
    return found[0]


def _named(table: Table, unit: str) -> list[str]:
    units = {"year", "month", "week", "day", "date"}
    return [n for n in table.columns if unit in meanings(n) and _unit(n, units) == unit]


def _unit(name: str, units: set[str]) -> str | None:
    """The finest unit that a header names: "week of year" is a week."""
    hints = meanings(name) & units if names_a_time(name) else set()
    return next((unit for unit in ("date", "day", "week", "month", "year") if unit in hints), None)


def year_column(table: Table, beside: str = "") -> str | None:
    """The one column of years. Of FluNet's two, the one for the kind of week in `beside`."""
    names = _named(table, "year")
    if len(names) > 1:
        kinds = {"iso", "epidemiological"}
        names = [name for name in names if meanings(name) & kinds == meanings(beside) & kinds]
    return names[0] if len(names) == 1 else None


def coarser(table: Table, name: str) -> list[str]:
    """The columns that complete a bare week, month or day: its year, and a day's month."""
    unit = _unit(name, {"month", "week", "day", "date"})
    year = year_column(table, name) if unit in ("week", "month", "day") else None
    months = _named(table, "month") if unit == "day" else []
    if year is None or (unit == "day" and len(months) != 1):
        return []
    most = LAST_OF_YEAR.get(unit or "", 31)
    numbers = [part_number(cell) for cell in table.cells(name).labels if not is_no_time(cell)]
    return [year, *months] if all(n is not None and n <= most for n in numbers) else []


def time_cells(table: Table, name: str) -> Cells:
    """A time column, joined to the year and month where those have columns of their own."""
    others = coarser(table, name)
    if not others:
        return table.cells(name)
    table.log.note(
        "Joined {name:q} with {names} to date each row.", name=name, names=listing(others)
    )
    return join_times(*(table.cells(column) for column in (*others, name)))
