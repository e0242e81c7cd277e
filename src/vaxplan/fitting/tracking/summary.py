"""A tracker's findings in the user's terms: R, the infections, the last state, and warnings."""

from typing import Any

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.fitting.final_state import stored_values
from vaxplan.fitting.records import Estimate, Reproduction
from vaxplan.fitting.scoring import LEVELS
from vaxplan.fitting.tracking import few_cases
from vaxplan.fitting.tracking.days import Calendar
from vaxplan.fitting.tracking.forecasting import future_transmission
from vaxplan.fitting.tracking.last_state import draw_states
from vaxplan.fitting.tracking.latent import UPPER_END
from vaxplan.fitting.tracking.natural_history import Course
from vaxplan.fitting.tracking.outlook import daily
from vaxplan.fitting.tracking.result import Band, QuantileForecast, TrackedLatest, TrackedSeries
from vaxplan.fitting.tracking.tracker import Tracker, quantiles_of
from vaxplan.i18n import Message
from vaxplan.scenario.from_fit.state import values_at

# The filter's doubt is set by forecasts of counts, and overstates that about R and the state. This
# factor brings their coverage to 95% over the kinds of epidemic in benchmarks/simulated_waves.py.
_NARROWING = 0.82
_OUTLIER = 5.0  # a deviance residual


def rounded(values: Floats) -> list[float]:
    """Five figures, which is finer than anything here is known."""
    return [float(f"{value:.5g}") for value in values.tolist()]


def reproduction(tracker: Tracker, hindsight: bool) -> Reproduction:
    """At the time of each count. Between the ends of two steps, it is interpolated."""
    curve, knots = tracker.curve, tracker.grid.knots
    states = curve.in_hindsight()[0] if hindsight else curve.own.mean[:, : knots + 1].copy()
    logs, slopes = curve.log_reproduction(states, tracker.assumed.generation)
    logs += curve.toward_the_whole(tracker.assumed.generation, hindsight)
    covariance = curve.covariance[:, : knots + 1, : knots + 1]
    variance = np.einsum("ti,tij,tj->t", slopes, covariance, slopes)
    if hindsight:
        # What the state of some steps later knew, with its oldest knot standing in for older ones.
        for later in range(1, knots // 2 + 1):
            moved = np.pad(slopes[:-later, : knots + 1 - later], ((0, 0), (later, 0)))
            moved[:, -1] -= moved.sum(axis=1)
            variance[:-later] = np.einsum("ti,tij,tj->t", moved, covariance[later:], moved)
    ends, times = tracker.grid.ends[curve.start :], tracker.reports.points.end
    times = np.union1d(times[times >= ends[0]], ends[-1:])
    centre, half = (
        np.interp(times, ends, logs),
        _NARROWING * UPPER_END * np.interp(times, ends, variance.clip(0)) ** 0.5,
    )
    return Reproduction(
        time=tracker.reports.calendar.labels(times),
        estimate=[*rounded(np.exp(centre))],
        lower=[*rounded(np.exp(centre - half))],
        upper=[*rounded(np.exp(centre + half))],
    )


def state(tracker: Tracker, warnings: list[str]) -> tuple[dict[str, Any], Floats]:
    """The fields of a `Track` that need the compartments, and the people ever infected [draw].

    Row 0 of each array is the estimate.
    """
    curve, grid, assumed = tracker.curve, tracker.grid, tracker.assumed
    draws, calendar = assumed.options.draws, tracker.reports.calendar
    rows = slice(draws + 1)
    recent, course = draw_states(tracker, _NARROWING)
    logs = curve.log_reproduction(recent, assumed.generation)[0]
    effective = np.exp(logs + curve.toward_the_whole(assumed.generation)[-1])
    beta = effective / assumed.history.infectious_time(course.last).clip(1e-9)
    named = {name: np.full(draws + 1, value) for name, value in assumed.values.items()}
    named |= {name: column[rows] for name, column in tracker.shares.named.items()}

    def values(at: slice) -> dict[str, Any]:
        chosen = {name: column[at] for name, column in named.items()}
        return stored_values(values_at(assumed.model, chosen, beta[at], course.last[at]))

    ahead = future_transmission(
        curve,
        tracker.settings.outlook,
        assumed.generation_days,
        effective[1:] / effective[0],
        tracker.noise,
    )
    return {
        "latest": TrackedLatest(
            time=calendar.label(grid.last),
            estimate=values(slice(1)),
            draws=values(slice(1, None)),
            method="posterior",
            warnings=warnings,
            future={"estimate": 1.0, "draws": rounded(ahead)},
        ),
        **_bands(tracker, course),
    }, course.ever_infected[:, -1] * tracker.place.population


def _bands(tracker: Tracker, course: Course) -> dict[str, Band]:
    curve = tracker.curve
    time = tracker.reports.calendar.labels(tracker.grid.ends[curve.start :])

    def band(*columns: Floats) -> Band:
        estimate, lower, upper = (rounded(column[-len(time) :]) for column in columns)
        return Band(time=time, estimate=estimate, lower=lower, upper=upper)

    logs = np.log(tracker.shares.counted)
    centre, half = (
        tracker.path[-len(time) :] - logs[0],
        UPPER_END * curve.in_hindsight()[1].clip(0) ** 0.5,
    )
    down, up = (np.hypot(half, end - logs[0]) for end in np.quantile(logs, [0.975, 0.025]))
    found = {"infections": band(np.exp(centre), np.exp(centre - down), np.exp(centre + up))}
    for name in ("susceptible", "ever_infected"):
        shares = getattr(course, name)
        low, high = np.quantile(shares[1:], [0.025, 0.975], axis=0)
        found[name] = band(shares[0], np.minimum(low, shares[0]), np.maximum(high, shares[0]))
    return found


def parameters(tracker: Tracker) -> dict[str, Estimate]:
    assumed = tracker.assumed
    delay = "death_delay_days" if assumed.countings[0].of == "deaths" else "delay_days"
    found = {
        name: Estimate(estimate=value, lower=value, upper=value, status="fixed")
        for name, value in assumed.values.items()
        if name in (*assumed.model.parameters, delay)
    }
    return found | {name: as_estimate(draws) for name, draws in tracker.shares.named.items()}


def as_estimate(draws: Floats) -> Estimate:
    """From the estimate, followed by its draws."""
    low, high = np.quantile(draws, [0.025, 0.975])
    status: Any = "estimated" if high > low * (1 + 1e-9) else "fixed"
    return Estimate(
        estimate=draws[0], lower=min(low, draws[0]), upper=max(high, draws[0]), status=status
    )


def series(tracker: Tracker) -> TrackedSeries:
    reports, curve, points = tracker.reports, tracker.curve, tracker.reports.points
    by_day = daily(curve.path[None], tracker.grid.step)[0]
    days = tracker.reported.first + np.arange(len(by_day))
    by_day = np.convolve(by_day, tracker.assumed.countings[0].delay)[: len(days)]
    begin = points.end - reports.spans
    sums = np.cumsum(by_day * reports.weekdays[days % 7])
    fitted = np.interp(points.end, days, sums, 0) - np.interp(begin, days, sums, 0)
    return TrackedSeries(
        name=points.name,
        of=tracker.assumed.countings[0].of,
        time=reports.calendar.labels(points.end),
        period=reports.spans.tolist(),
        observed=points.values.tolist(),
        fitted=rounded(fitted),
    )


def forecasts(
    name: str, samples: Floats, last: int, span: int, calendar: Calendar
) -> tuple[list[QuantileForecast] | None, QuantileForecast | None]:
    """The forecast in counts of `span` days and, if those are single days, by the week."""
    own = [_forecast(name, samples, last, span, calendar)] if samples.size else None
    if span > 1 or not (weeks := samples.shape[1] // 7):
        return own, None
    sums = samples[:, : 7 * weeks].reshape(-1, weeks, 7).sum(axis=2)
    return own, _forecast(name, sums, last, 7, calendar)


def _forecast(
    name: str, samples: Floats, last: int, span: int, calendar: Calendar
) -> QuantileForecast:
    count = samples.shape[1]
    return QuantileForecast(
        name=name,
        time=calendar.labels(last + span * np.arange(1.0, count + 1)),
        period=[span] * count,
        quantiles={
            f"{level:g}": row.tolist()
            for level, row in zip(LEVELS, quantiles_of(samples), strict=True)
        },
    )


def cautions(tracker: Tracker) -> tuple[list[str], list[str]]:
    """The warnings about the counts, and those that a plan should repeat."""
    curve, grid, reports = tracker.curve, tracker.grid, tracker.reports
    ends, errors, label = grid.ends[curve.start :], curve.own.error, reports.calendar.label
    counts, planning = list[str](), [*tracker.shares.warnings]
    ratio = (curve.counts + 1) / (tracker.expected + 1)
    far = np.flatnonzero((np.abs(errors) > _OUTLIER) & (np.abs(np.log(ratio)) > np.log(2)))
    if len(far := far[far < len(ends) - 1]):
        counts.append(
            Message(
                "{n:,} {n:count lies|counts lie} far from the curve, most of all the one that ends "
                "on {time:time}. Outliers have little effect on R, but they do add to immunity, so "
                "correct any that is a mistake.",
                n=len(far),
                time=label(ends[far[np.abs(curve.counts - tracker.expected)[far].argmax()]]),
            )
        )
    if errors[-1] < -3:
        planning.append(
            Message(
                "The last count is far below what the earlier ones led to expect. If it is still "
                "incomplete, R and the forecast are too low: leave it out with {--incomplete}."
            )
        )
    elif errors[-1] > 3.5:
        planning.append(
            Message(
                "The last count is far above what the earlier ones led to expect. It may be a "
                "backlog or the start of a wave, and the forecast lies between the two. Track "
                "again when the next count comes."
            )
        )
    seen = ends[~np.isnan(curve.counts)][-1]
    if grid.last - min(seen, reports.last) >= max(14, 2 * grid.step):
        planning.append(
            Message(
                "There is no usable count after {time:time}, so the state on {last:time} is a "
                "forecast.",
                time=label(min(seen, reports.last)),
                last=label(grid.last),
            )
        )
    elif curve.common is not None and few_cases.leaning(curve.counts)[-1]:
        planning.append(few_cases.LEANS)
    elif (total := few_cases.lately(curve.counts, grid.step)) < few_cases.FEW_LATELY:
        planning.append(
            Message(
                "The last weeks hold only {n:,.0f} {n:case|cases}, so R rests more on the model's "
                "assumptions, and on any other places, than on these counts.",
                n=round(total),
            )
        )
    first, most = curve.counts[0], np.nanmax(curve.counts)
    before = (
        not curve.start
        and not reports.points.earlier
        and "immune_share" not in tracker.assumed.ranges
    )
    if before and first > max(30, most / 20):
        planning.append(
            Message(
                "The series begins with the disease already spreading, and people infected long "
                "before it are taken as susceptible. Give the series from its first case, or the "
                "share then immune, as in {--fix immune_share=0.3}."
            )
        )
    return counts, planning
