"""`track`: from a file or from series to a `Track` for each place."""

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from vaxplan.arrays import Progress
from vaxplan.data import DEFAULT_REPAIR, CaseSeries
from vaxplan.errors import InputError, listing, suggest
from vaxplan.fitting import places as reading
from vaxplan.fitting.options import check_number
from vaxplan.fitting.tracking import backtest as scoring
from vaxplan.fitting.tracking.few_cases import LEANS
from vaxplan.fitting.tracking.options import OPTION_NAMES, Assumptions, Serosurvey, TrackOptions
from vaxplan.fitting.tracking.places import share, track_piece, track_place
from vaxplan.fitting.tracking.reporting import Reports, read_reports
from vaxplan.fitting.tracking.result import Track
from vaxplan.fitting.tracking.summary import as_estimate, forecasts
from vaxplan.fitting.tracking.tracker import Place
from vaxplan.fitting.tracking.tracks import Tracks
from vaxplan.i18n import Message, Option, joined
from vaxplan.jobs import Failure, Jobs, run_pieces

Series = CaseSeries | Sequence[CaseSeries]


def track(
    source: reading.Source | Series | Mapping[str, Series],
    population: float | str | Mapping[str, float] | None = None,
    *,
    by: str | None = None,
    sizes: reading.Source | None = None,
    time: str | None = None,
    value: str | Sequence[str] | None = None,
    kind: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | Sequence[str] | None = None,
    start: Any = None,
    end: Any = None,
    every: str | None = None,
    sum: bool = False,
    date_order: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    weeks: str | None = None,
    year: int | None = None,
    model: str | os.PathLike[str] | Mapping[str, Any] = "SEIR",
    disease: str | None = None,
    of: str | Sequence[str] = "onsets",
    fix: Mapping[str, float] = {},
    free: Mapping[str, tuple[float, float]] = {},
    serosurvey: Sequence[Any] | Mapping[str, Sequence[Any]] | None = None,
    incomplete: int | Sequence[float] | None = None,
    period: float | None = None,
    unit: str | None = None,
    repair: str = DEFAULT_REPAIR,
    forecast: float = 28,
    backtest: int | Sequence[Any] = 0,
    draws: int = 400,
    seed: int = 0,
    jobs: Jobs | None = None,
    progress: Progress | None = None,
) -> Track | Tracks:
    """Find where an ongoing epidemic stands, and forecast it.

    Transmission may drift, so the series may hold any number of waves. The arguments from `time`
    to `year` say how to read a file or a DataFrame, as in `read_cases`.

    Args:
        source: A case file or a DataFrame, a series of new or cumulative counts, or each place's
            series by name. A pair of series is the cases and their deaths.
        population: One number, a number for each name, or the column that holds them.
        by: The column that names the places. They are tracked together, with joint draws.
        sizes: A file or a DataFrame of names and populations, in place of a column of `source`.
        time: The column of times. It is guessed where there is one candidate.
        value: The column of counts, or the columns of the cases and of their deaths.
        kind: "incidence", "cumulative" or "linelist", for all values or for each.
        where: The rows to keep: a mapping of columns to values, or a list of "COLUMN=VALUE".
        start: The first time to keep.
        end: The last time to keep.
        every: "week" regroups days into weeks.
        sum: Whether to add up a place's rows that have the same time.
        date_order: The order of day and month, where the dates leave it open.
        sheet: The sheet of a workbook.
        decimal: The decimal mark, where the numbers leave it open.
        encoding: The file's text encoding, if the guess is wrong.
        weeks: "iso" or "epi", where the file does not show which kind its weeks are.
        year: The year of weeks, months or days that are written without one.
        model: A preset, a scenario file, or its `[disease]` section as a mapping.
        disease: "influenza", "covid-19", "measles" or "dengue". Its published periods, and its
            fatality if deaths are counted, stand in for any that are not given.
        of: What the series counts: "onsets", "infections", "deaths" or a compartment. With
            `["onsets", "deaths"]`, the deaths and their fatality set the reported share.
        fix: Values for the model's parameters, such as `latent_days`, `infectious_days` and
            `immune_days`; for `reporting` and `fatality`, as shares of all infections; for
            `immune_share`, before the first case; and for `delay_days` or `death_delay_days`, the
            mean time from what is counted to its report.
        free: A range (low, high) for "reporting", "fatality" or "immune_share".
        serosurvey: (time, share) or (time, share, lower, upper): the share of people infected by
            then, with its 95% interval. It sets the reported share. For many places, give a
            mapping of names to surveys.
        incomplete: How many of the last values are still incomplete, or how complete each of them
            is, oldest first: `[0.9, 0.6, 0.2]`. By default a daily series is checked for them.
        period: How long a time each count covers; 0 for "since the row before".
        unit: What times that are numbers count: "day", "week" or "month". Rates are per day.
        repair: The rule for falling or negative counts.
        forecast: How many days to forecast, up to 364.
        backtest: How many past weeks to forecast from, or the times to forecast from.
        draws: How many draws of the last day's state to keep.
        seed: The same seed gives the same result, with any number of workers.
        jobs: Where to run many places, and where to save finished ones: `Jobs(workers=4)`, for one.
        progress: Called with the stage's name and the share of the places that is done.

    Returns:
        A `Track`. With `by` or a mapping, a `Tracks`: a place that cannot be tracked is left out,
        and its `errors` says why.

    Example:
        >>> weeks = [f"2024-03-{day:02}" for day in (2, 9, 16, 23, 30)]
        >>> series = vaxplan.CaseSeries(weeks, [210, 260, 330, 400, 510], "incidence")
        >>> known = {"latent_days": 3, "infectious_days": 5, "reporting": 0.2}
        >>> result = vaxplan.track(series, 1_000_000, fix=known)
        >>> round(result.reproduction.estimate[-1], 1), result.forecast[0].time[0]
        (1.2, '2024-04-06')
    """
    given = locals()
    assumed = Assumptions(TrackOptions(**{name: given[name] for name in OPTION_NAMES}))
    how = {name: given[name] for name in reading.READING_NAMES if name in given}
    many = by is not None or isinstance(source, Mapping)
    if isinstance(source, str | os.PathLike | pd.DataFrame):
        read, warnings = reading.read_places(source, population, by, sizes, how)
    else:
        named = how | {"by": by, "sum": sum or None}
        if unused := [name for name, option in named.items() if option is not None]:
            raise InputError("track: the series are read already. Leave out {names}.", names=unused)
        series = source if isinstance(source, Mapping) else {"": source}
        read, warnings = reading.given_places(series, population, sizes)

    surveys = _surveys(serosurvey, list(read), many)
    places, reports, errors = list[Place](), list[Reports](), dict[str, str]()
    for name, found in read.items():
        try:
            if isinstance(found, InputError):
                raise found
            reports.append(_checked_reports(found.series, assumed, reports, many))
            places.append(Place(name, found.series, found.population, surveys.get(name)))
        except InputError as error:
            if not many:
                raise
            errors[name] = error.message
    warnings = [*warnings, *assumed.warnings]
    if not many:
        result = track_place(share(places, reports, assumed), places[0]).track
        result.warnings[:0] = warnings
        return result
    tracks = Tracks(warnings)
    tracks.errors |= errors
    if places:
        _track_all(tracks, places, reports, assumed, jobs, progress)
    if not tracks:
        name, reason = next(iter(tracks.errors.items()))
        raise InputError(
            "No place could be tracked. For {name:q}: {reason}", name=name, reason=reason
        )
    return tracks


def _track_all(
    tracks: Tracks,
    places: Sequence[Place],
    reports: list[Reports],
    assumed: Assumptions,
    jobs: Jobs | None,
    progress: Progress | None,
) -> None:
    shared, calendar = share(places, reports, assumed), reports[0].calendar
    name, sums, people = reports[0].points.name, dict[str, Any](), 0.0
    leaning = list[str]()  # one warning names them all, as they may be thousands
    reports.clear()  # each piece reads its own again, so memory need not hold them
    with closing(run_pieces(track_piece, shared, places, jobs, keep_going=True)) as results:
        for number, (place, found) in enumerate(zip(places, results, strict=True), 1):
            if isinstance(found, Failure):
                tracks.errors[place.name] = found.message
            else:
                own = [text for text in found["warnings"] if text != LEANS]
                leaning += [place.name] * (LEANS in found["warnings"])
                tracks._add(place.name, found["json"].encode(), True, own)
                sums = {key: sums.get(key, 0) + part for key, part in found["sums"].items()}
                people += place.population
            if progress is not None:
                progress(Message("Tracking the places"), number / len(places))
    if leaning:
        tracks._general.append(joined([listing(leaning, 5), LEANS], ": "))
    if sums:
        tracks.backtest = scoring.record(sums["scores"], shared.period, [])
        tracks.ever_infected = as_estimate(sums["infected"] / people)
        tracks.forecast, tracks.weekly_forecast = forecasts(
            name, sums["samples"], shared.now.grid.last, shared.span, calendar
        )


def _checked_reports(
    series: Sequence[CaseSeries], assumed: Assumptions, others: list[Reports], many: bool
) -> Reports:
    if len(series) != len(assumed.countings):
        raise InputError(
            "There are {series} series but {count} {--of}. Track one series, or give the cases and "
            "their deaths with {--of onsets} and {--of deaths}.",
            series=len(series),
            count=len(assumed.countings),
        )
    reports = [read_reports(each, assumed, many and not at) for at, each in enumerate(series)]
    if len({each.calendar for each in (*reports, *others[:1])}) > 1:
        raise InputError(
            "The series do not count time in the same way. Give them all dates, or all the same "
            "unit."
        )
    return reports[0]


def _surveys(given: Any, names: list[str], many: bool) -> dict[str, Serosurvey]:
    if given is None:
        return {}
    if many != isinstance(given, Mapping):
        raise InputError(
            "{--serosurvey}: a survey holds for one place. Name the place of each survey if there "
            "are many places, and not otherwise."
        )
    surveys = {}
    for name, parts in (given if many else {names[0]: given}).items():
        if name not in names:
            raise InputError(
                "{--serosurvey}: {name:q} is not a place. {remedy}",
                name=name,
                remedy=suggest(str(name), names),
            )
        if not isinstance(parts, list | tuple) or len(parts) not in (2, 4):
            raise InputError(
                "{--serosurvey}: {value:q} cannot be used. Give a time and a share, and if you "
                "have them the two ends of the share's 95% interval.",
                value=parts,
            )
        shares = [check_number(Option("serosurvey"), part, 1e-6, 1 - 1e-6) for part in parts[1:]]
        if len(shares) == 3 and not np.all(np.diff([shares[1], shares[0], shares[2]]) >= 0):
            raise InputError(
                "{--serosurvey}: {share:g} is not between {lower:g} and {upper:g}. Give the share, "
                "then its lower end, then its upper end.",
                share=shares[0],
                lower=shares[1],
                upper=shares[2],
            )
        surveys[name] = Serosurvey(parts[0], *shares)
    return surveys
