"""The work of tracking: what all places share, and then each place as a piece of its own."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.errors import InputError
from vaxplan.fitting.scoring import at_level
from vaxplan.fitting.summary import structure
from vaxplan.fitting.tracking import backtest, summary
from vaxplan.fitting.tracking.options import Assumptions
from vaxplan.fitting.tracking.reporting import Reports, read_reports
from vaxplan.fitting.tracking.result import PastForecast, Track
from vaxplan.fitting.tracking.tracker import (
    Frame,
    Place,
    Tracker,
    frame_of,
    quantiles_of,
)
from vaxplan.i18n import Message

_BACKTEST_DAYS = 28  # how far a backtest looks where no forecast was asked for


class Shared(NamedTuple):
    """What each place needs from the others."""

    assumed: Assumptions
    now: Frame
    past: list[Frame]  # at each origin of the backtest
    span: int  # the days in each count of the forecast

    @property
    def period(self) -> int:
        """The days in each count of the backtest."""
        return self.span * max(1, 7 // self.span)

    @property
    def horizons(self) -> int:
        return math.ceil((self.assumed.options.forecast or _BACKTEST_DAYS) / self.period)


class Tracked(NamedTuple):
    track: Track
    # What adds up over places: the forecast's "samples" [draw, period], the backtest's "scores"
    # [horizon, total], and the people ever "infected" [draw].
    sums: dict[str, Floats]


def share(places: Sequence[Place], reports: Sequence[Reports], assumed: Assumptions) -> Shared:
    now = frame_of(reports, [place.population for place in places], assumed)
    shared = Shared(assumed, now, [], int(np.median([each.cadence for each in reports])))
    calendar = reports[0].calendar
    days = backtest.origins(
        assumed.options.backtest, now.grid, shared.period, shared.horizons, calendar
    )
    then = assumed.for_the_past()
    for day in days:
        known, people = [], []
        for place in places:
            with suppress(InputError):  # it had no cases yet
                known.append(read_reports(place.until(day, calendar).series[0], then))
                people.append(place.population)
        if known:
            shared.past.append(frame_of(known, people, then, day))
    return shared


def track_place(shared: Shared, place: Place) -> Tracked:
    assumed = shared.assumed
    tracker, options, span = Tracker(place, shared.now, assumed), assumed.options, shared.span
    reports, last = tracker.reports, shared.now.grid.last
    name, calendar = reports.points.name, reports.calendar
    samples = np.zeros((0, 0))
    about_counts, planning = summary.cautions(tracker)
    if options.forecast:
        samples = tracker.forecast(math.ceil(options.forecast / span), span)
    state, infected = summary.state(tracker, planning)
    forecast, weekly = summary.forecasts(name, samples, last, span, calendar)
    scores, past = _backtest(shared, place, reports)
    record = backtest.record(scores, shared.period, past)
    if options.backtest and record is None:
        about_counts.append(Message("The series is too short for a backtest."))
    daily = reports.cadence == 1 and calendar.dated
    track = Track(
        warnings=[*reports.warnings, *about_counts, *planning],
        notes=list(dict.fromkeys(note for each in place.series for note in each.notes)),
        population=place.population,
        model=assumed.model.name,
        structure=structure(assumed.model),
        parameters=summary.parameters(tracker),
        seed=options.seed,
        curves=[summary.series(tracker)],
        weekdays=summary.rounded(np.roll(reports.weekdays, 3)) if daily else None,  # 0 is Thursday
        reproduction=summary.reproduction(tracker, hindsight=False),
        reproduction_in_hindsight=summary.reproduction(tracker, hindsight=True),
        forecast=forecast,
        weekly_forecast=weekly,
        backtest=record,
        **state,
    )
    track.notes.extend(assumed.notes)
    return Tracked(track, {"samples": samples, "scores": scores, "infected": infected})


def _backtest(shared: Shared, place: Place, reports: Reports) -> tuple[Floats, list[PastForecast]]:
    period, ahead, calendar = shared.period, shared.horizons, reports.calendar
    scores, past = np.zeros((ahead, backtest.TOTALS)), []
    then = shared.assumed.for_the_past()
    for frame in shared.past:
        day = frame.grid.last
        try:
            tracker = Tracker(place.until(day, calendar), frame, then)
        except InputError:  # it had no cases yet, or no deaths
            continue
        if tracker.curve.empty:
            continue
        samples = tracker.forecast(ahead * period // shared.span, shared.span)
        quantiles = quantiles_of(samples.reshape(len(samples), ahead, -1).sum(axis=2))
        history = backtest.period_counts(tracker.reports, day, period, max(364 // period, 2))
        baseline = backtest.flat_baseline(history, ahead, tracker.noise.own)
        observed = backtest.period_counts(reports, day + ahead * period, period, ahead)
        scores += backtest.totals(quantiles, baseline, observed)
        past.append(
            PastForecast(
                origin=calendar.label(day),
                time=calendar.labels(day + period * np.arange(1.0, ahead + 1)),
                observed=[None if math.isnan(count) else count for count in observed.tolist()],
                median=at_level(quantiles, 0.5).tolist(),
                lower=at_level(quantiles, 0.025).tolist(),
                upper=at_level(quantiles, 0.975).tolist(),
            )
        )
    return scores, past


def track_piece(shared: Shared, place: Place) -> Mapping[str, Any]:
    """`track_place` for a worker, whose results are plain data."""
    found = track_place(shared, place)
    return {
        "json": json.dumps(found.track.to_dict(), separators=(",", ":"), allow_nan=False),
        "warnings": found.track.warnings,
        "sums": found.sums,
    }
