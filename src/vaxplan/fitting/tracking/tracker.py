"""One place as it stood on one day: the filter, the immunity and the forecast, put together."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vaxplan.arrays import Floats, Ints
from vaxplan.data import CaseSeries
from vaxplan.errors import InputError
from vaxplan.fitting.scoring import LEVELS
from vaxplan.fitting.tracking.days import Calendar
from vaxplan.fitting.tracking.filtering import TRACE, Filtered
from vaxplan.fitting.tracking.forecasting import Exposed, Forecaster, sample_counts
from vaxplan.fitting.tracking.immunity import Reported, draw_shares
from vaxplan.fitting.tracking.latent import Curve, Noise, first_step
from vaxplan.fitting.tracking.natural_history import Course
from vaxplan.fitting.tracking.options import SAMPLES, Assumptions, Serosurvey
from vaxplan.fitting.tracking.outlook import daily
from vaxplan.fitting.tracking.pooling import common_trend
from vaxplan.fitting.tracking.reporting import (
    Grid,
    Reports,
    in_steps,
    lag_weights,
    make_grid,
    read_reports,
)
from vaxplan.fitting.tracking.settings import SETTINGS, Settings


class Place(NamedTuple):
    name: str
    series: tuple[CaseSeries, ...]
    population: float
    survey: Serosurvey | None = None

    def until(self, day: int, calendar: Calendar) -> "Place":
        """What was known on a past day. Each series is cut before anything is made of it."""
        known = self.survey is not None and calendar.read(self.survey.time) <= day
        series = tuple(calendar.until(each, day) for each in self.series)
        return self._replace(series=series, survey=self.survey if known else None)


class Frame(NamedTuple):
    """What all the places share on one day."""

    grid: Grid
    common: Filtered | None


def frame_of(
    reports: Sequence[Reports],
    people: Sequence[float],
    assumed: Assumptions,
    last: int | None = None,
    settings: Settings = SETTINGS,
) -> Frame:
    grid = make_grid(reports, assumed, last)
    return Frame(
        grid, common_trend(reports, people, grid, assumed.countings[0].delay, settings.drift)
    )


class Tracker:
    def __init__(
        self,
        place: Place,
        frame: Frame,
        assumed: Assumptions,
        samples: int = SAMPLES,
        settings: Settings = SETTINGS,
    ) -> None:
        self.place, self.assumed, self.settings = place, assumed, settings
        self.grid = grid = frame.grid
        self.reports = reports = read_reports(place.series[0], assumed, frame.common is not None)
        counts, exposure = in_steps(reports, grid)
        if first_step(counts, frame.common) is None:
            raise InputError(
                "{name:q} has no cases in its complete counts. Check {--incomplete}.",
                name=reports.points.name,
            )
        weights = lag_weights(exposure, assumed.countings[0].delay, grid)
        self.curve = curve = Curve(counts, weights, grid, frame.common, settings.drift)
        self.noise = Noise.seeded(assumed.options.seed, place.name, samples)

        # The history is scaled to add up to the counts. Outliers that the curve passed by, such as
        # backlogs, were infections all the same, and zeros before the first case were none.
        self.expected, known = curve.expected(), ~np.isnan(curve.counts)
        by_day = daily(curve.path[None, : grid.knots], grid.step)[0]
        before = np.convolve(by_day, assumed.countings[0].delay)[: len(by_day)].sum()
        due = self.expected[known].sum() + (before if (counts[: curve.start] == 0).any() else 0)
        balance = (curve.counts[known].sum() or TRACE) / due
        self.path = curve.path.copy()
        self.path[: -grid.knots] += math.log(balance)
        by_day = daily(self.path[None], grid.step)[0]
        first, shown = grid.last - len(by_day) + 1, before * balance
        self.reported = Reported(first, by_day, max(reports.points.earlier - shown, 0.0))

        deaths = read_reports(place.series[1], assumed) if len(place.series) > 1 else None
        survey = place.survey and (reports.calendar.read(place.survey.time), place.survey)
        self.shares = draw_shares(
            self.reported, place.population, assumed, deaths, survey, self.noise
        )

    def course(self, by_day: Floats, rows: slice | Ints) -> Course:
        """The compartments for these draws of the shares, from counted infections [draw, day]."""
        scale = 1 / (self.shares.counted[rows] * self.place.population)
        immune = np.minimum(self.shares.immune[rows] + self.reported.earlier * scale, 1)
        return self.assumed.history.run(by_day * scale[:, None], immune, self.grid.step)

    def exposed(self) -> Exposed:
        assumed, people = self.assumed, self.shares.counted[0] * self.place.population
        left = people
        if not assumed.history.returns and not self.shares.exhausted:
            left *= self.course(self.reported.daily[None], slice(1)).susceptible[0, -1]
        return Exposed(people, left, assumed.generation_days)

    def forecast(self, periods: int, span: int) -> Floats:
        """Counts [draw, period] in the next periods of `span` days."""
        delay, steps = self.assumed.countings[0].delay, math.ceil(periods * span / self.grid.step)
        forecaster = Forecaster(self.curve, delay, self.exposed(), steps, self.noise)
        expected = forecaster.expected(self.settings.outlook)
        return sample_counts(expected, self.reports, self.grid.last, span, self.noise)[:, :periods]


def quantiles_of(samples: Floats) -> Floats:
    """[level, period]. Each is one of the samples, and so a whole number."""
    return np.sort(samples, axis=0)[np.ceil(LEVELS * len(samples) - 1e-9).astype(int) - 1]
