"""Case series as points to fit. Time is counted from the first value.

A count belongs to the stretch (begin, end] of time. A level, such as a prevalence, has no begin.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.data import CaseSeries, parse_time
from vaxplan.errors import InputError
from vaxplan.fitting.options import MOST_POINTS, Options
from vaxplan.i18n import Message, Option
from vaxplan.model.time_unit import DAYS_IN


@dataclass(frozen=True)
class Clock:
    """Converts between the user's times and time since the first value."""

    zero: float
    dated: bool
    unit: str | None = None  # of the times, if it is known

    @property
    def days(self) -> float:
        """The days in one unit of time. An unknown unit is taken for a day."""
        return DAYS_IN[self.unit or "day"]

    def read(self, time: Any) -> float:
        if not isinstance(time, str) and hasattr(time, "isoformat"):
            time = time.isoformat()
        return float(_numbers(np.array([parse_time(str(time), self.dated)]))[0]) - self.zero

    def until(self, series: CaseSeries, time: float) -> CaseSeries:
        kept = _numbers(series.ends) - self.zero <= time
        return replace(
            series, **{key: getattr(series, key)[kept] for key in ("times", "ends", "values")}
        )

    def label(self, time: float) -> str | float:
        if self.dated:
            return str(np.datetime64(round(self.zero + time), "D"))
        return float(f"{self.zero + time:.14g}")

    def labels(self, times: Floats) -> list[str | float]:
        if self.dated:
            return np.round(self.zero + times).astype("datetime64[D]").astype(str).tolist()
        return [self.label(time) for time in times]


@dataclass(frozen=True)
class Points:
    name: str
    of: str
    kind: str  # as fitted: differenced cumulative counts are incidence
    begin: Floats | None
    end: Floats
    values: Floats
    earlier: float = 0.0  # what was counted before the first of these stretches

    @property
    def per_time(self) -> Floats:
        return self.values if self.begin is None else self.values / (self.end - self.begin)

    @property
    def periods(self) -> list[float] | None:
        return None if self.begin is None else (self.end - self.begin).tolist()

    def only(self, kept: Any) -> "Points":
        begin = None if self.begin is None else self.begin[kept]
        return replace(self, begin=begin, end=self.end[kept], values=self.values[kept])


@dataclass(frozen=True)
class Observations:
    series: tuple[Points, ...]
    clock: Clock
    step: float  # the usual time between values
    lead: float  # the least that gives the first value its whole stretch
    loss: str
    warnings: tuple[str, ...]

    @property
    def last(self) -> float:
        return max(float(points.end[-1]) for points in self.series)

    @property
    def values(self) -> Floats:
        return np.concatenate([points.values for points in self.series])


def observe(
    series: Sequence[CaseSeries],
    of: Sequence[str],
    population: float,
    options: Options,
    allow_empty: bool = False,
) -> Observations:
    if len({each.dated for each in series}) > 1:
        raise InputError(
            "Some series have dates and others numbers. Give them the same kind of time."
        )
    if (count := sum(len(each) for each in series)) > MOST_POINTS:
        raise InputError(
            "{count:,} points is over the limit of {most:,}. Use {--from}, {--to} or "
            "{--every week}.",
            count=count,
            most=MOST_POINTS,
        )
    for each in series:
        _check(each, population)
    loss = options.loss or ("negbin" if all(map(_holds_counts, series)) else "mse")
    if loss != "mse":
        series = [
            each
            if each.kind == "cumulative" and not options.difference
            else each.repaired(options.repair)
            for each in series
        ]
    known = [_numbers(each.ends)[~np.isnan(each.values)] for each in series]
    clock = Clock(min(float(times[0]) for times in known), series[0].dated, _unit(series, options))
    warnings = [text for each in series for text in each.warnings]
    points = tuple(
        _points(*pair, clock, options, warnings) for pair in zip(series, of, strict=True)
    )
    for fitted in points:
        if fitted.values.any() or not allow_empty:
            _check_points(fitted, loss, clock, warnings)
    if (options.lead is not None or "lead" in options.fix) and np.isnan(series[0].values[0]):
        warnings.append(
            Message(
                "The lead is counted from the first value, at {first:time}.", first=clock.label(0)
            )
        )
    return Observations(
        points,
        clock,
        step=float(np.median(np.diff(known[0]))),
        lead=max([0.0, *(-float(each.begin[0]) for each in points if each.begin is not None)]),
        loss=loss,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _unit(series: Sequence[CaseSeries], options: Options) -> str | None:
    if series[0].dated:
        if options.unit not in (None, "day"):
            raise InputError(
                "{--unit}: the times are dates, so rates are per day. Leave it out; "
                "{--every week} adds days up into weeks."
            )
        return "day"
    units = {options.unit or each.unit for each in series} - {None}
    if len(units) > 1:
        raise InputError("The series count time in different units. Give them the same one.")
    return units.pop() if units else None


def _numbers(times: Any) -> Floats:
    return np.asarray(times.astype(np.int64) if times.dtype.kind == "M" else times, dtype=float)


def _holds_counts(series: CaseSeries) -> bool:
    values = series.values[~np.isnan(series.values)]
    # Corrections make a few negative counts; many, or a negative prevalence, are added noise.
    negative = (values < 0).mean() > (0.1 if series.kind == "incidence" else 0)
    return bool((values == np.round(values)).all()) and not negative


def _check(series: CaseSeries, population: float) -> None:
    count = int((~np.isnan(series.values)).sum())
    if count < 3:
        raise InputError(
            "{name:q} has too few points to fit: {count}. Give at least 3, and more than there "
            "are parameters; check {--from}, {--to} and {--where}.",
            name=series.name,
            count=count,
        )
    worst = int(np.nanargmax(series.values))
    if series.kind == "prevalence" and series.values[worst] > population * (1 + 1e-9):
        raise InputError(
            "{name:q} is {value:,.10g} at {time:time}, above the population of "
            "{population:,.10g}. Correct {--population}, or {--kind}.",
            name=series.name,
            value=series.values[worst],
            time=series.times[worst].item(),
            population=population,
        )


def _points(
    series: CaseSeries, of: str, clock: Clock, options: Options, warnings: list[str]
) -> Points:
    times, known = _numbers(series.ends) - clock.zero, ~np.isnan(series.values)
    end, values = times[known], series.values[known]
    if series.kind == "incidence":
        spans = _numbers(series.ends) - _numbers(series.times) + 1
        stated = spans.min() > 1  # weeks or months, whose length is known
        begin = times - (
            spans if stated else _periods(series.name, times, options.period, warnings)
        )
        return Points(series.name, of, "incidence", begin[known], end, values, series.earlier)
    if series.kind == "cumulative" and options.difference:
        earlier = max(float(values[0]), 0)
        return Points(series.name, of, "incidence", end[:-1], end[1:], np.diff(values), earlier)
    if series.kind == "cumulative":
        warnings.append(
            Message(
                "Cumulative counts are fitted as if they were independent, which makes the "
                "intervals far too narrow. Use this only to reproduce published work."
            )
        )
    return Points(series.name, of, series.kind, None, end, values)


def _periods(name: str, times: Floats, period: float | None, warnings: list[str]) -> Floats:
    """How long a time each row of incidence covers."""
    gaps = np.diff(times)
    sizes, counts = np.unique(np.round(gaps / gaps.min(), 6), return_counts=True)
    usual = float(sizes[counts.argmax()] * gaps.min())
    since = np.concatenate(([np.median(gaps)], gaps))
    if period is not None:
        if period > usual * 1.001:
            raise InputError(
                "{--period}: {period:g} is longer than the {usual:g} between rows. Lower it.",
                period=period,
                usual=usual,
            )
        return np.minimum(since, period) if period else since
    if np.ptp(gaps) <= 0.12 * usual:  # even, or nearly so, as the ends of months are
        return since
    if counts.max() >= (0.5 if counts.argmax() == 0 else 0.75) * len(gaps):
        warnings.append(
            Message(
                "The rows of {name:q} are {usual:g} apart, with gaps, which are taken as missing "
                "values. If a row counts everything since the row before, give {--period 0}.",
                name=name,
                usual=usual,
            )
        )
        return np.minimum(np.concatenate(([usual], gaps)), usual)
    warnings.append(
        Message(
            "The rows of {name:q} are unevenly spaced, so each is taken to count everything since "
            "the row before. If each covers a fixed time, give it with {--period}.",
            name=name,
        )
    )
    return since


def _check_points(points: Points, loss: str, clock: Clock, warnings: list[str]) -> None:
    if not (points.values > 0).any():
        raise InputError(
            "{name:q} has no cases to fit: its values are all zero. Check {options}."
            if points.begin is None
            else "{name:q} has no cases to fit: its counts are all zero. Check {options}.",
            name=points.name,
            options=[Option(name) for name in ("value", "where", "from", "to")],
        )
    if loss == "mse":
        return
    if points.values.min() < 0:
        raise InputError(
            "{name:q} counts {value:,.10g} at {time:time}, which {loss} cannot fit. Choose a "
            "{--repair} rule, or {--loss mse}.",
            name=points.name,
            value=points.values.min(),
            time=clock.label(points.end[points.values.argmin()]),
            loss=loss,
        )
    if (points.values != np.round(points.values)).any():
        warnings.append(
            Message(
                "{name:q} has values that are not whole, and {loss} is meant for counts. If they "
                "are rates or averages, the intervals are wrong: use {--loss mse}.",
                name=points.name,
                loss=loss,
            )
        )
