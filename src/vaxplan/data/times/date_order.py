"""Day first or month first: one answer for a whole column, or a question to the user."""

from collections.abc import Callable, Mapping
from itertools import pairwise

from vaxplan.data.cells.dates import Parts, day_number, show_day
from vaxplan.data.log import ReadLog
from vaxplan.errors import InputError, fold, listing, ways
from vaxplan.i18n import Message, Option

ORDERS = {"dmy": Message("day first"), "mdy": Message("month first"), "ymd": Message("year first")}
_MUCH_LONGER = 10


def check_order(given: str | None) -> str | None:
    if given is None:
        return None
    key = fold(str(given)).replace("-", "").replace("_", "").replace(" ", "")
    for order, words in ORDERS.items():
        if key in (order, words.replace(" ", "")):
            return order
    raise InputError("{--date-order} {given:q} is not known. Use dmy, mdy or ymd.", given=given)


def in_order(parts: Parts, order: str) -> int | None:
    """The day of a date whose year is last, or has two digits, when read in this order."""
    day, month, year = (parts[1 + order.index(letter)] for letter in "dmy")
    return day_number(int(year), int(month), int(day))


def decide_order(dates: Mapping[str, Parts], place: Callable[[str], str], log: ReadLog) -> str:
    """The order in which the different dates of a column are written."""
    days = {order: {text: in_order(p, order) for text, p in dates.items()} for order in ORDERS}
    only = {
        order: [
            text for text in dates if days[order][text] is not None and days[other][text] is None
        ]
        for order, other in (("dmy", "mdy"), ("mdy", "dmy"))
    }
    if only["dmy"] and only["mdy"]:
        rare, usual = sorted(only, key=lambda order: len(only[order]))
        raise InputError(
            "{place}: {text:q} has the {order}, but {other:q} has the {usual}. Write all dates in "
            "one order.",
            place=place(only[rare][0]),
            text=only[rare][0],
            order=ORDERS[rare],
            other=only[usual][0],
            usual=ORDERS[usual],
        )
    order = "mdy" if only["mdy"] else "dmy"
    ambiguous = [text for text in dates if days["dmy"][text] != days["mdy"][text]]
    if ambiguous and not only[order]:
        raise InputError(
            "{place}: {text:q} may have the day or the month first, and no other date settles it. "
            "Give {--date-order dmy} or {--date-order mdy}.",
            place=place(ambiguous[0]),
            text=ambiguous[0],
            settled_by=ways("date-order", ("dmy", "mdy")),
        )
    if None not in days["ymd"].values() and (
        _span(list(days[order].values())) > _MUCH_LONGER * _span(list(days["ymd"].values())) + 300
        or all(day is None for day in days[order].values())
    ):
        text = next(iter(dates))
        raise InputError(
            "{place}: {text:q} may have the year first or last. Give {--date-order ymd} or "
            "{option}.",
            place=place(text),
            text=text,
            option=Option("date-order", order),
            settled_by=ways("date-order", ("ymd", order)),
        )
    if only[order]:
        log.note(
            "Dates have the {order}, as {text:q} shows.", order=ORDERS[order], text=only[order][0]
        )
    return order


def _span(days: list[int | None]) -> int:
    known = [day for day in days if day is not None]
    return max(known) - min(known) if known else 0


def _is_sorted(days: list[int | None]) -> bool:
    known = [day for day in days if day is not None]
    return len({a < b for a, b in pairwise(known) if a != b}) < 2


def undo_spreadsheet(
    dates: Mapping[str, Parts], order: str, place: Callable[[str], str], log: ReadLog
) -> dict[str, int | None]:
    """The true days of those dates that a spreadsheet has misread, if there are any.

    A spreadsheet set to another date order converts the dates that it can and leaves the rest as
    text. So 2/1/20 comes back as 2020-01-02 or as 2002/1/20, next to an untouched 2/13/20.
    `dates` are in file order, and hold both forms.
    """
    changed = {text: parts for text, parts in dates.items() if parts.form == "year first"}
    read = {
        text: day_number(*parts[1:]) if text in changed else in_order(parts, order)
        for text, parts in dates.items()
    }
    swapped = {text: day_number(p.first, p.third, p.second) for text, p in changed.items()}
    rotated = {
        text: in_order(p._replace(first=p.first % 100), order) for text, p in changed.items()
    }
    as_read = list(read.values())
    untouched = [parts for text, parts in dates.items() if text not in changed]
    unconvertible = all(max(parts.first, parts.second) > 12 for parts in untouched)
    suspects: list[str] = []
    for undone in (swapped, rotated):
        moved = [text for text in undone if undone[text] != read[text]]
        if None in undone.values() or not moved:
            continue
        days = list((read | undone).values())
        shorter = _span(days) < _span(as_read)
        if _is_sorted(days) and (not _is_sorted(as_read) or (unconvertible and shorter)):
            log.warn(
                "{place}: a spreadsheet seems to have rewritten {names}. They were read as the "
                "dates that put the series in order, the first as {day}. Check them against the "
                "original file.",
                place=place(moved[0]),
                names=listing(moved, 4),
                day=show_day(undone[moved[0]] or 0),
            )
            return undone
        fits_better = shorter or (undone is swapped and len(moved) > 2)
        if unconvertible and fits_better and not _is_sorted(as_read):
            suspects = moved
    if suspects:
        raise InputError(
            "{place}: {names} are written unlike the other dates, as when a spreadsheet mixes up "
            "day, month and year. Use the original file, or write all dates in one way.",
            place=place(suspects[0]),
            names=listing(suspects, 4),
        )
    return {}
