"""The observation process: from a series as it was reported to the counts that the filter takes.

Every series is laid on one grid of days and added up in steps, usually weeks, that end on the last
day. Each day has an exposure: the share of a usual day's reports that it holds. That one number
carries the weekday pattern, incomplete last days and gaps.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import linalg

from vaxplan.arrays import Floats
from vaxplan.data import CaseSeries
from vaxplan.errors import InputError
from vaxplan.fitting.observations import Points, observe
from vaxplan.fitting.tracking.days import Calendar
from vaxplan.fitting.tracking.options import Assumptions
from vaxplan.i18n import Message

MOST_DAYS = 40_000
_LEAST_STEPS = 5  # a daily series is cut into weeks once it has this many
_MOST_KNOTS = 30
_PATTERN_WEEKS = 12
_SILENCE = 25  # the expected count from which a run of zeros is a pause in reporting


@dataclass(frozen=True)
class Reports:
    """A series by the day. Days are whole numbers, and `first` is that of its first value."""

    points: Points  # with times in those days
    spans: Floats  # the days that each of them covers
    first: int
    counts: Floats  # [day]: 0 where unknown
    exposure: Floats  # [day]: 0 where unknown
    weekdays: Floats  # [7]: the factor of each day whose number leaves that remainder by 7
    daily_noise: float  # the standard deviation of the log of a day's share of its week
    cadence: int  # the usual days between values
    calendar: Calendar
    warnings: tuple[str, ...]

    @property
    def last(self) -> int:
        return self.first + len(self.counts) - 1


class Grid(NamedTuple):
    """The steps that all places share."""

    last: int
    step: int
    steps: int
    knots: int

    @property
    def ends(self) -> Floats:
        return self.last - self.step * np.arange(self.steps - 1.0, -1, -1)


def make_grid(reports: Sequence[Reports], assumed: Assumptions, last: int | None = None) -> Grid:
    first = min(each.first for each in reports)
    last = max(each.last for each in reports) if last is None else last
    days = last - first + 1
    _check_days(days)
    cadence = int(np.median([each.cadence for each in reports]))
    step = cadence * max(1, min(7, days // _LEAST_STEPS) // cadence)
    while assumed.knots(step) > _MOST_KNOTS:
        step += cadence
    return Grid(last, step, math.ceil(days / step), assumed.knots(step))


def in_steps(reports: Reports, grid: Grid) -> tuple[Floats, Floats]:
    """The count [step], NaN where too little is known, and the exposure [step, days before]."""
    before = reports.first - (grid.last - grid.steps * grid.step + 1)
    counts, exposure = np.zeros((2, grid.steps * grid.step))
    counts[before : before + len(reports.counts)] = reports.counts * (reports.exposure > 0)
    exposure[before : before + len(reports.counts)] = reports.exposure
    exposure = exposure.reshape(-1, grid.step)[:, ::-1]
    known = exposure.mean(axis=1) > 0.1
    return np.where(known, counts.reshape(-1, grid.step).sum(axis=1), np.nan), exposure


def lag_weights(exposure: Floats, delay: Floats, grid: Grid) -> Floats:
    """[step, lag]: what the infections of `lag` days before a step's end add to its count."""
    padded = np.pad(delay, (0, grid.knots * grid.step - len(delay)))
    return np.asarray(exposure @ linalg.toeplitz(np.eye(1, grid.step)[0] * delay[0], padded))


def read_reports(series: CaseSeries, assumed: Assumptions, allow_empty: bool = False) -> Reports:
    """A series of zeros is an error, unless `allow_empty`."""
    if series.kind == "prevalence":
        raise InputError(
            "{name:q} holds the people ill at each time, and tracking needs new cases. Give "
            "{--kind incidence} or {--kind cumulative} if it is either, or use `vaxplan fit`.",
            name=series.name,
        )
    data = observe([series], ["onsets"], math.inf, assumed.options.reading(), allow_empty)
    points, warnings = data.series[0], list(data.warnings)
    calendar = Calendar(series.dated, data.clock.days)
    if data.clock.unit is None:
        warnings.append(
            Message(
                "The times are numbers, and are taken to count days. If they count weeks, every "
                "result is wrong: give {--unit week}. {--unit day} silences this."
            )
        )
    assert points.begin is not None
    exact = (np.array([points.begin, points.end]) + data.clock.zero) * calendar.days
    begin, end = np.floor(exact + 0.5).astype(np.int64)
    if (end <= begin).any():
        raise InputError(
            "{name:q} has counts that cover less than a day. Add them up by day.", name=series.name
        )
    first, spans = int(begin[0]) + 1, end - begin
    _check_days(end[-1] - begin[0])
    cadence = max(1, round(data.step * calendar.days))
    if cadence > 31:
        raise InputError(
            "{name:q} has a count every {days:,} days. Tracking needs counts of a month at most.",
            name=series.name,
            days=cadence,
        )
    values, known = points.values.copy(), np.ones(len(spans))

    weekdays, noise = np.ones(7), 0.0
    if cadence == 1:
        weekdays, noise = _weekday_pattern(values[spans == 1], end[spans == 1])
    usual = np.where(spans == 1, weekdays[end % 7], spans)
    paused = _mend_pauses(values, known, usual, max(2, 7 // cadence))
    if paused:
        warnings.append(
            Message(
                "Reporting seems to have paused {n:,} {n:time|times}, last on {time:time}. Those "
                "zeros are taken as missing, or share the backlog that followed them.",
                n=len(paused),
                time=calendar.label(end[paused[-1]]),
            )
        )
    incomplete = assumed.options.incomplete
    if incomplete is None and cadence == 1 and (days := _unfinished(values, usual * known, noise)):
        incomplete = days
        warnings.append(
            Message(
                "The counts from {time:time} on lie far below the days before, so they are taken "
                "as incomplete and left out. If they are final, give {--incomplete 0}.",
                time=calendar.label(end[-days]),
            )
        )
    shares = np.array(incomplete if isinstance(incomplete, Sequence) else [0] * (incomplete or 0))
    if len(shares) > len(values) - 3 and len(shares):
        raise InputError(
            "{--incomplete}: {n:,} of the {count:,} values leaves too few complete ones. Lower it.",
            n=len(shares),
            count=len(values),
        )
    known[len(known) - len(shares) :] *= shares

    days_in = np.repeat(end - spans.cumsum(), spans) + np.arange(1, spans.sum() + 1)
    counts, exposure = np.zeros((2, end[-1] - begin[0]))
    pattern, which = weekdays[days_in % 7], np.repeat(np.arange(len(spans)), spans)
    counts[days_in - first] = pattern * (values / np.bincount(which, pattern))[which]
    exposure[days_in - first] = pattern * known[which]
    points = replace(points, begin=begin * 1.0, end=end * 1.0)
    return Reports(
        points,
        spans * 1.0,
        first,
        counts,
        exposure,
        weekdays,
        noise,
        cadence,
        calendar,
        tuple(warnings),
    )


def _check_days(days: int) -> None:
    if days > MOST_DAYS:
        raise InputError(
            "The series cover {days:,} days, which is over the limit of {most:,}. Check the times, "
            "or give {--from}.",
            days=int(days),
            most=MOST_DAYS,
        )


def _weekday_pattern(values: Floats, days: Floats) -> tuple[Floats, float]:
    """Each weekday's factor in the last weeks, and the noise that is left beyond Poisson's."""
    values, days = values[-7 * _PATTERN_WEEKS :], days[-7 * _PATTERN_WEEKS :]
    whole = days[6:] - days[:-6] == 6
    if whole.sum() < 8:
        return np.ones(7), 0.15
    level = np.convolve(values, np.ones(7) / 7, "valid")[whole]
    seen, weekday = values[3:-3][whole], days[3:-3][whole].astype(int) % 7
    weight = 1 / (1 + level / 50)  # large counts are no surer than this, so no week dominates
    factors = (np.bincount(weekday, seen * weight, 7) + 5) / (
        np.bincount(weekday, level * weight, 7) + 5
    )
    factors /= factors.mean()
    expected = level * factors[weekday]
    excess = ((seen - expected) ** 2 * len(seen) / max(len(seen) - 6, 1) * 7 / 6 - expected).clip(
        None, (expected + 2) ** 2
    )
    ratio = (excess * weight**2).sum() / ((expected * weight) ** 2).sum().clip(1e-9)
    return factors, math.sqrt(math.log1p(min(max(ratio, 0.0), 2.0)))


def _mend_pauses(values: Floats, known: Floats, usual: Floats, window: int) -> list[int]:
    """Mends runs of zeros that the counts before them rule out. Returns where each one ends."""
    edges = np.flatnonzero(np.diff(values == 0, prepend=False, append=False)).reshape(-1, 2)
    found = []
    for start, stop in edges[edges[:, 0] >= window]:
        before = slice(start - window, start)
        level = float(np.median(values[before] / usual[before])) * known[before].all()
        if stop == len(values) and start > window and _falls(values, usual, start, window):
            level = min(level, values[start - 1] / usual[start - 1])  # the outbreak may have ended
        near = min(stop, start + window)
        if level * usual[start:near].sum() < _SILENCE:
            continue
        if stop == len(values):
            known[start:] = 0
        elif values[stop] > level * (usual[stop] + usual[start:stop].sum() / 2):
            run = slice(start, stop + 1)
            values[run] = values[stop] * usual[run] / usual[run].sum()
        elif values[stop : stop + window].sum() > level * usual[stop : stop + window].sum() / 4:
            known[start:stop] = 0
        else:
            continue
        found.append(stop - 1)
    return found


def _falls(values: Floats, usual: Floats, stop: int, window: int) -> bool:
    """Whether each of the `window` values before `stop` is below the one before it."""
    last = slice(stop - window - 1, stop)
    return bool((np.diff(values[last] / usual[last]) < 0).all())


def _unfinished(values: Floats, exposure: Floats, noise: float) -> int:
    """How many last days fall away from the trend of the two weeks before them."""
    if len(values) < 21 or exposure[-1] < 0.2:
        return 0
    rates = np.log((values[-24:] + 0.5) / exposure[-24:].clip(0.01))
    weights = np.where(exposure[-24:] > 0.2, 1 / (noise**2 + 0.003 + 1 / (values[-24:] + 0.5)), 0)
    days, best, chosen = np.arange(1.0 - len(rates), 1), 0.0, 0
    for count in range(1, 11):
        # A straight line, and a shortfall that grows with the square of the days since it began.
        bend = ((days + count).clip(0) / count) ** 2
        design = np.column_stack((days**0, days, days**2, bend))
        inverse = np.linalg.pinv(design.T @ (design * weights[:, None]))
        drop = -(inverse @ design.T @ (weights * rates))[3]
        strength = drop / math.sqrt(max(inverse[3, 3], 1e-12))
        if drop > math.log(2) and strength > max(best, 4.0):
            best, chosen = strength, count
    return math.ceil(1.5 * chosen)  # the first incomplete days are too nearly whole to show
