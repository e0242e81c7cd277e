"""Draws of the curve of infections up to the last day, and the compartments that each leaves."""

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.fitting.tracking.natural_history import Course
from vaxplan.fitting.tracking.outlook import daily
from vaxplan.fitting.tracking.tracker import Tracker

_LEAST_LEFT = 0.5  # of those whom the estimated curve leaves to infect
_SHRINKING = (0.7, 0.5, 0.35, 0.25, 0.12, 0.06, 0.03, 0.0)


def draw_states(tracker: Tracker, spread: float) -> tuple[Floats, Course]:
    """The last x [draw, lag] and the compartments. Row 0 is the estimate.

    `spread` multiplies the filter's standard deviations. The filter knows nothing of the number of
    people, and R0 is R over the share left to infect. So a draw that would use most of them up is
    moved toward the estimate.
    """
    curve, step, knots = tracker.curve, tracker.grid.step, tracker.grid.knots
    draws, left = tracker.assumed.options.draws, tracker.assumed.history.infectious_time
    recent, apart = np.zeros((draws + 1, knots + 1)), np.zeros((draws + 1, len(tracker.path)))
    recent[1:] = spread * curve.departures(tracker.noise)[:draws, : knots + 1]
    apart[:, -knots:] = recent[:, knots - 1 :: -1]
    # The history shares one error: that of the sum of the counts.
    counts = np.nan_to_num(curve.counts)
    error = np.sqrt(np.sum(counts + (curve.own.dispersion * counts) ** 2)) / max(counts.sum(), 1)
    apart[1:, :-knots] = tracker.noise.normal(1)[:draws] * error
    course = tracker.course(daily(tracker.path + apart, step), slice(draws + 1))

    kept, found = np.ones((draws + 1, 1)), left(course.last)
    if (rows := np.flatnonzero(found < _LEAST_LEFT * found[0])).size:
        # A low reported share leaves few too, and rightly: each draw is held to its own share.
        least = _LEAST_LEFT * left(tracker.course(daily(tracker.path[None], step), rows).last)
        for share in _SHRINKING:
            short = left(course.last[rows]) < least
            if not short.any():
                break
            rows, least = rows[short], least[short]
            kept[rows] = share
            again = tracker.course(daily(tracker.path + share * apart[rows], step), rows)
            for whole, part in zip(course, again, strict=True):
                whole[rows] = part
    return curve.own.mean[-1, : knots + 1] + kept * recent, course
