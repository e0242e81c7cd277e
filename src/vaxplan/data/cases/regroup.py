"""Counting the rows of a line list, and regrouping days into weeks."""

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.data import limits
from vaxplan.data.cases.sequence import spacing
from vaxplan.data.log import ReadLog
from vaxplan.data.times.timeline import Timeline
from vaxplan.data.times.weeks import start_of_week
from vaxplan.data.times.window import show_time
from vaxplan.errors import InputError
from vaxplan.i18n import Message

LONG_SILENCE_DAYS = 365


def count_cases(
    times: Floats, edges: Floats, known: float, timeline: Timeline, log: ReadLog
) -> tuple[Floats, Floats]:
    """Cases in each day, week or month between two edges, zero where there were none.

    `known` is any time of the list, which tells on what day its weeks begin.
    """
    dated = timeline.dated
    if not edges[1] - edges[0] < limits.COUNTED_DAYS:
        raise InputError(
            "The cases run from {first} to {last}, past the limit of {most:,} days. Correct the "
            "stray time, or give {--from} and {--to}.",
            first=show_time(edges[0], dated),
            last=show_time(edges[1], dated),
            most=limits.COUNTED_DAYS,
        )
    periods = np.floor(edges[0]) + np.arange(int(np.floor(edges[1]) - np.floor(edges[0])) + 1)
    if dated and timeline.step == "week":
        periods = periods[(periods - known) % 7 == 0]
    elif dated and timeline.step == "month":
        days = periods.astype("datetime64[D]")
        periods = periods[days == days.astype("datetime64[M]")]
    slots = np.searchsorted(periods, times, side="right") - 1
    counts = np.bincount(slots, minlength=len(periods)).astype(np.float64)
    busy = periods[counts > 0]
    if dated and (gaps := np.flatnonzero(np.diff(busy) > LONG_SILENCE_DAYS)).size:
        log.warn(
            "There is no case between {first} and {last}. If a date is mistyped, correct it, or "
            "give {--from} and {--to}.",
            first=show_time(busy[gaps[0]], dated),
            last=show_time(busy[gaps[0] + 1], dated),
        )
    return periods, counts


def last_days(times: Floats, timeline: Timeline, counts: bool) -> Floats:
    """Where each time's week or month ends. Counts dated on the 1st of every month are monthly."""
    if not timeline.dated:
        return times
    months = times.astype("datetime64[D]").astype("datetime64[M]")
    starts, ends = ((months + k).astype("datetime64[D]").astype(np.float64) for k in (0, 1))
    if timeline.step == "month" or (counts and len(times) > 2 and (times == starts).all()):
        return ends - 1
    return times + 6 if timeline.step == "week" else times


def _weeks(times: Floats, timeline: Timeline, log: ReadLog) -> Floats:
    """The first day of the week that holds each time."""
    if spacing(times, timeline) is None or (times % 1).any():
        raise InputError("{--every week} needs times that are whole days. Leave it out.")
    if timeline.dated:
        log.note(
            "Regrouped into ISO weeks, each dated by its Monday."
            if timeline.iso
            else "Regrouped into epidemiological weeks, each dated by its Sunday."
        )
        return start_of_week(times, timeline.iso)
    log.note("Took the times for days, and regrouped them into weeks from the first.")
    return np.asarray(times - (times - times[0]) % 7)


def last_of_week(
    times: Floats, values: Floats, timeline: Timeline, log: ReadLog
) -> tuple[Floats, Floats, Floats]:
    """For cumulative counts and prevalence: the last value known in each week, and its day."""
    weeks, slots = np.unique(_weeks(times, timeline, log), return_inverse=True)
    known = np.flatnonzero(~np.isnan(values))
    last = known[np.append(np.diff(slots[known]) > 0, True)]
    weekly = np.full(len(weeks), np.nan)
    weekly[slots[last]] = values[last]
    log.note("Each week has the last value reported in it.")
    early = last[times[last] < weeks[slots[last]] + 6]
    if early.size:
        log.warn(
            "In {count:,} {count:week|weeks} the last value is from before the week's end, most "
            "recently from {time}.",
            count=len(early),
            time=show_time(times[early[-1]], timeline.dated),
        )
    days = weeks + 6
    days[slots[last]] = times[last]
    return weeks, weekly, days


def sum_of_week(
    times: Floats, values: Floats, timeline: Timeline, log: ReadLog
) -> tuple[Floats, Floats]:
    """For incidence: incomplete weeks are left out at either end, and missing in between."""
    weeks, slots = np.unique(_weeks(times, timeline, log), return_inverse=True)
    sums = np.bincount(slots, weights=np.nan_to_num(values)).astype(np.float64)
    days = np.bincount(slots, weights=~np.isnan(values))
    full = np.flatnonzero(days == 7)
    if not full.size:
        raise InputError("No week has a value on all seven days. Leave out {--every week}.")
    kept = slice(full[0], full[-1] + 1)
    for side, part in (
        (Message("at the start"), slice(kept.start)),
        (Message("at the end"), slice(kept.stop, None)),
    ):
        if days[part].any():
            log.warn(
                "Left out {count:,} {count:incomplete week|incomplete weeks} {side}, from {time}, "
                "with {total:,.10g} counted in {days:,} {days:day|days}.",
                count=len(weeks[part]),
                side=side,
                time=show_time(weeks[part][0], timeline.dated),
                total=sums[part].sum(),
                days=int(days[part].sum()),
            )
    weeks, sums, short = weeks[kept], sums[kept], days[kept] < 7
    if short.any():
        log.warn(
            "{count:,} {count:week|weeks} with days missing had to be marked missing, the first "
            "from {time}.",
            count=int(short.sum()),
            time=show_time(weeks[short][0], timeline.dated),
        )
    return weeks, np.where(short, np.nan, sums)


def cases_by_week(
    times: Floats, counts: Floats, timeline: Timeline, window: tuple[float, float], log: ReadLog
) -> tuple[Floats, Floats]:
    """For a line list, whose days without cases are zeros unless the window has cut them off."""
    weeks = _weeks(times, timeline, log)
    days = np.arange(max(weeks[0], window[0]), min(weeks[-1] + 6, window[1]) + 1)
    padded = np.zeros(len(days))
    padded[(times - days[0]).astype(np.int64)] = counts
    for at in (0, -1):
        if days[at] != times[at]:
            log.warn(
                "The first week may be incomplete: the first case is on {time}, and the rest of "
                "that week was counted as having none. {--from} and {--to} can leave it out."
                if at == 0
                else "The last week may be incomplete: the last case is on {time}, and the rest of "
                "that week was counted as having none. {--from} and {--to} can leave it out.",
                time=show_time(times[at], timeline.dated),
            )
    return sum_of_week(days, padded, timeline, log)
