"""Case series from a file or a DataFrame, in whichever shape it has."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from vaxplan.arrays import Ints
from vaxplan.data.cases.assembly import Assembler
from vaxplan.data.cases.coverage import covered
from vaxplan.data.cases.kinds import KINDS, check_kind
from vaxplan.data.cases.series import CaseSeries
from vaxplan.data.cases.shapes import LongShape
from vaxplan.data.cases.wide import find_shape
from vaxplan.data.files.source import PathLike
from vaxplan.data.tables.selection import Where, conditions, group, select, spellings_warning
from vaxplan.data.tables.table import Table, read_table
from vaxplan.data.times.date_order import check_order
from vaxplan.data.times.dating import Dating
from vaxplan.data.times.week_system import check_weeks
from vaxplan.data.times.window import Time, find_window
from vaxplan.data.times.years import check_year
from vaxplan.errors import InputError, fold
from vaxplan.i18n import joined


def read_cases(
    source: PathLike | pd.DataFrame,
    *,
    time: str | None = None,
    value: str | None = None,
    kind: str | None = None,
    where: Where = None,
    start: Time | None = None,
    end: Time | None = None,
    every: str | None = None,
    sum: bool = False,
    date_order: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    weeks: str | None = None,
    year: int | None = None,
) -> CaseSeries:
    """Read one case series from a file or a DataFrame.

    The values are returned as they were read. `CaseSeries.repaired` corrects negative counts and
    cumulative counts that fall.

    Args:
        source: The path of a text file, workbook, DBF, DBC or Parquet file,
            "-" for standard input, or a DataFrame.
        time: The column of dates, weeks or numbers. Guessed if only one column could be it.
        value: The column of counts. Guessed if only one column could be it. In a table with a
            column for each time, it names a row.
        kind: "prevalence" (people ill at each time), "incidence" (new cases in each period),
            "cumulative" (a running total) or "linelist" (a row for each case). If it is not given,
            it is guessed, with a warning.
        where: The rows to keep, as `{"state": "AM"}` or `["state=AM"]`. Case and accents are
            ignored. Several values for one column keep the rows that have any of them.
        start: The first time to keep: a date, a number, or a week, month or year.
        end: The last time to keep. A week, month or year is kept whole.
        every: "week" regroups days into weeks. "day" keeps the days, and refuses
            a file of weeks or months.
        sum: Whether to add up the rows that share a time. Otherwise such rows are an error.
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/20 that the file leaves open.
        sheet: A workbook's sheet, by name or by number from 1, or a file inside a zip.
        decimal: The decimal mark, "." or ",", for numbers such as 1.234 that the file leaves open.
        encoding: The text encoding, such as "cp850". UTF-8, UTF-16 and Windows-1252 need none.
        weeks: "epi" for epidemiological weeks, from Sunday, or "iso" for ISO weeks, from Monday.
            It says which the file's weeks are, or which `every` makes. By default the file's
            header and dates decide, and otherwise they are epidemiological.
        year: The year of weeks, months or days that are written without one. By default, the one
            in the table's title.

    Returns:
        The series, oldest first, with notes on how it was read and warnings of what may be wrong.

    Raises:
        InputError: If the file cannot be read, or could be read in more than one way.

    Example:
        >>> series = vaxplan.read_cases("boarding_school.csv", kind="prevalence", end="1978-01-31")
        >>> series.to_frame().shape
        (10, 2)
    """
    found = read_many(
        source,
        values=[value],
        kinds=[kind],
        time=time,
        where=where,
        start=start,
        end=end,
        every=every,
        sum=sum,
        date_order=date_order,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        weeks=weeks,
        year=year,
    )[""]
    assert not isinstance(found, InputError)
    return found[0]


def read_many(
    source: PathLike | pd.DataFrame,
    *,
    values: Sequence[str | None],
    kinds: Sequence[str | None],
    by: str | None = None,
    time: str | None = None,
    where: Where = None,
    start: Time | None = None,
    end: Time | None = None,
    every: str | None = None,
    sum: bool = False,
    date_order: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    weeks: str | None = None,
    year: int | None = None,
) -> dict[str, tuple[CaseSeries, ...] | InputError]:
    """A series for each of `values`, for each group of the column `by`, from one reading.

    A group that cannot be read maps to its error. Without `by`, the one key is "" and errors are
    raised. The other options are those of `read_cases`.
    """
    if len(values) != len(kinds) or not values:
        raise InputError("Give at least one value column, and as many kinds as value columns.")
    kinds = [None if kind is None else check_kind(kind, (*KINDS, "linelist")) for kind in kinds]
    order, every = check_order(date_order), _check_every(every)
    weeks, year = check_weeks(weeks), check_year(year)
    table = read_table(source, sheet=sheet, decimal=decimal, encoding=encoding)
    wanted = conditions(table, where)
    rows = select(table, wanted)
    named = [name for name in (by, *values) if name is not None and table.has(name)]
    taken = {*wanted, *map(table.find, named)}
    dating = Dating(table, order, weeks, year)
    shape = find_shape(dating, rows, time, values, [] if by is None else [table.find(by)])
    window = find_window(start, end, replace(shape.timeline, order=shape.timeline.order or order))
    shared = table.log
    assemblers = []
    for value, kind in zip(values, kinds, strict=True):
        table.log = shared.copy()  # what is said of one column is not said of the next
        seen = shape.observe(value, kind, taken)
        log, span = table.log, tuple[float, ...]()
        if isinstance(shape, LongShape) and seen.values is None:
            table.log = log.copy()  # the choice of rows has been told of already
            span = covered(table, shape.of_every_row, wanted, by)
        assemblers.append(Assembler(table, seen, log, kind, window, every, sum, span))
    if by is None:
        return {"": tuple(one.series(np.arange(len(one.seen.rows))) for one in assemblers)}
    return _by_group(table, rows, by, assemblers)


def _check_every(every: str | None) -> str | None:
    if every is not None and fold(str(every)) not in ("day", "week"):
        raise InputError('{--every} {every:q} is not known. Use "day" or "week".', every=every)
    return None if every is None else fold(every)


def _by_group(
    table: Table, rows: Ints, by: str, assemblers: list[Assembler]
) -> dict[str, tuple[CaseSeries, ...] | InputError]:
    spellings, codes = group(table, by, rows)
    of_row = np.zeros(len(table), dtype=np.int64)
    of_row[rows] = codes
    members = [_split(of_row[one.seen.rows], len(spellings)) for one in assemblers]
    found: dict[str, tuple[CaseSeries, ...] | InputError] = {}
    for names, *items in zip(spellings, *members, strict=True):
        merged = [spellings_warning(by, names)] if len(names) > 1 else []
        try:
            series = [one.series(own) for one, own in zip(assemblers, items, strict=True)]
        except InputError as error:
            found[names[0]] = error.with_traceback(None)
        except Exception as error:  # even a fault of ours must not cost the other groups
            found[names[0]] = InputError(joined([type(error).__name__, str(error)], ": "))
        else:
            found[names[0]] = tuple(
                replace(one, warnings=(*merged, *one.warnings)) for one in series
            )
    return found


def _split(codes: Ints, count: int) -> list[Ints]:
    """For each code, the items that have it."""
    return np.split(
        np.argsort(codes, kind="stable"), np.bincount(codes, minlength=count).cumsum()[:-1]
    )
