"""The drivers of the dose streams, and their adjoint. Nothing here checks its input.

P[s] is the coverage of stream s: the share of a group that has had its dose, of whom births
replace the share mu a day. It is given at the times delay[s] + 7 * week, and doses come evenly in
between. The stream's doses fall at random on the people of its pool:

    driver[s] = (P[s]' + mu * P[s]) / pool[s],    pool[s] = pools[s, 0] + pools[s, 1:] . P

where pools[s, 1 + s] is -1. First doses share the pool 1 - (all first doses), and the pool of a
second dose is P[first] - P[second]. With no weeks, the one row of P is a steady driver instead.

Between the rows `before` and `after`, and with weights that depend on the time and on mu alone,

    P = early * before + late * after,    P' + mu * P = pace * (after - before) + renewal * before
"""

import math

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.jit import inner
from vaxplan.model.ode import simd
from vaxplan.model.ode.layout import (
    AFTER,
    BEFORE,
    BLEND,
    EARLY,
    FORCES,
    KNOTS,
    LATE,
    PACE,
    RENEWAL,
    WEEK_OF,
    Scratch,
    Streams,
)
from vaxplan.model.ode.simd import WIDTH, Numbers

WEEK = 7.0
SLACK = 1e-10  # keeps a driver finite as the last person of its pool is reached


@inner
def week_at(delay: float, t: float, weeks: int) -> int:
    """The week that begins at t or holds it: -1 before the first, and `weeks` after the last."""
    week = int(np.floor((t - delay) / WEEK))
    if delay + WEEK * (week + 1) <= t:  # by the very sum at which a step ends
        week += 1
    elif delay + WEEK * week > t:
        week -= 1
    return min(max(week, -1), weeks)


@inner
def _renewed(mu: float, days: float) -> tuple[float, float]:
    """The part of a week's rise in P that is made after `days`, and the doses a day for a rise."""
    if mu < 1e-100:
        return days / WEEK, 1 / WEEK
    whole = math.expm1(-mu * WEEK)
    return math.expm1(-mu * days) / whole, -mu / whole


@inner
def knots(delay: float, t: float, week: int, weeks: int) -> tuple[int, int, float]:
    """The rows of P on either side of t, which are one outside the weeks, and the days since."""
    before = max(week, 0)
    return before, min(week + 1, weeks), t - delay - WEEK * before


@inner
def blend(mu: float, days: float, flowing: bool) -> tuple[float, float]:
    """The weights in P(t) of the rows on either side."""
    if not flowing:
        return math.exp(-mu * days), 0.0
    part = _renewed(mu, days)[0]
    return 1 - part, part


@inner
def enter(streams: Streams, coverage: Floats, t: float, scratch: Scratch) -> tuple[float, bool]:
    """Find each stream's week. Gives the time when one next changes, and whether doses flow."""
    (rows, count, groups), stop, flowing = coverage.shape, np.inf, False
    for s in range(scratch.streams):
        scratch.values[scratch.rows + FORCES + scratch.forces + s] = simd.full(0.0)
    for s in range(count if rows > 1 else 0):
        week, own = week_at(streams.delays[s], t, rows - 1), scratch.knots + s * KNOTS
        before, after, _ = knots(streams.delays[s], t, week, rows - 1)
        own[WEEK_OF] = week
        own[BEFORE], own[AFTER] = (before * count + s) * groups, (after * count + s) * groups
        if week < rows - 1:
            stop = min(stop, streams.delays[s] + WEEK * (week + 1))
            flowing |= week >= 0
    return stop, flowing


@inner
def set_weights(streams: Streams, weeks: int, t: float, scratch: Scratch) -> None:
    """Each stream's weights at this time. Without births, one block's serve for all."""
    mu = streams.mu
    for s in range(scratch.streams):
        week = scratch.knots[s * KNOTS + WEEK_OF]
        before, after, days = knots(streams.delays[s], t, week, weeks)
        known, early, late, pace, renewal = np.nan, 0.0, 0.0, 0.0, 0.0
        for g in range(max(len(mu), 1)):
            rate = mu[g] if len(mu) else 0.0
            if rate != known:
                known, (early, late) = rate, blend(rate, days, after > before)
                pace, renewal = (_renewed(rate, days)[1], rate) if after > before else (0.0, 0.0)
            own = scratch.blend + (g // WIDTH * scratch.blends + s * BLEND)
            if g % WIDTH == 0:
                own[EARLY], own[LATE] = simd.full(early), simd.full(late)
                own[PACE], own[RENEWAL] = simd.full(pace), simd.full(renewal)
            elif rate != mu[g - g % WIDTH]:
                lane = simd.numbers(own) + g % WIDTH
                lane[EARLY * WIDTH], lane[LATE * WIDTH] = early, late
                lane[PACE * WIDTH], lane[RENEWAL * WIDTH] = pace, renewal


@inner
def steady(coverage: Numbers, count: int, scratch: Scratch, b: int) -> None:
    """Set a block's drivers, where there are no weeks."""
    drivers, groups = scratch.values + (scratch.rows + FORCES + scratch.forces), scratch.groups
    for s in range(count):
        drivers[s] = simd.load(coverage + (s * groups + b * WIDTH), groups - b * WIDTH)


@inner
def dose(coverage: Numbers, scratch: Scratch, b: int) -> None:
    """Set a block's drivers, while doses flow."""
    drivers, count = scratch.values + (scratch.rows + FORCES + scratch.forces), scratch.streams
    levels, weights = scratch.doses, scratch.blend + b * scratch.blends
    own, left = coverage + b * WIDTH, scratch.groups - b * WIDTH
    for s in range(count):
        at, w = scratch.knots + s * KNOTS, weights + s * BLEND
        before, after = simd.load(own + at[BEFORE], left), simd.load(own + at[AFTER], left)
        levels[s] = w[EARLY] * before + w[LATE] * after
        drivers[s] = w[PACE] * (after - before) + w[RENEWAL] * before
    for s in range(count):
        at, shares = scratch.knots + s * KNOTS, scratch.pools + s * (1 + count)
        pool, inverse = simd.full(shares[0] + SLACK), simd.full(0.0)
        if at[AFTER] > at[BEFORE]:
            for j in range(count):
                if shares[1 + j] != 0:
                    pool += shares[1 + j] * levels[j]
            inverse = 1.0 / pool
        levels[count + s] = inverse
        drivers[s] *= inverse


@inner
def pull_steady(count: int, scratch: Scratch, b: int, out: Numbers) -> None:
    """From dJ/ddriver, in the spare row of the scratch's doses, add to dJ/dP. Follows `steady`."""
    by_driver, left = scratch.doses + 2 * scratch.streams, scratch.groups - b * WIDTH
    for s in range(count):
        at = out + (s * scratch.groups + b * WIDTH)
        simd.store(at, left, simd.load(at, left) + by_driver[s])


@inner
def pull_dose(scratch: Scratch, b: int, out: Numbers) -> None:
    """The same, following `dose`."""
    drivers, count = scratch.values + (scratch.rows + FORCES + scratch.forces), scratch.streams
    inverses, pulls = scratch.doses + count, scratch.doses + 2 * count
    own, left = out + b * WIDTH, scratch.groups - b * WIDTH
    for s in range(count):
        pulls[s] *= inverses[s]
    for j in range(count):
        by_level = simd.full(0.0)
        for s in range(count):
            share = scratch.pools[s * (1 + count) + 1 + j]
            if share != 0:
                by_level -= share * pulls[s] * drivers[s]
        at, w = scratch.knots + j * KNOTS, scratch.blend + (b * scratch.blends + j * BLEND)
        before, after, by_gain = own + at[BEFORE], own + at[AFTER], w[PACE] * pulls[j]
        more = w[EARLY] * by_level + w[RENEWAL] * pulls[j] - by_gain
        simd.store(before, left, simd.load(before, left) + more)
        simd.store(after, left, simd.load(after, left) + w[LATE] * by_level + by_gain)
