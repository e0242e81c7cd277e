"""The plans by priority of `weekly.rules`, with second doses and several products.

Products are given out in the order listed. Completing courses on time, a first dose is given only
if stock and capacity can be booked for its second after the least interval. With first doses
first, the second is booked for its deadline, if it has one, and is otherwise given from what the
first doses leave over.
"""

from typing import NamedTuple

import numpy as np

from vaxplan.allocation.weekly.linear.programme import Programme
from vaxplan.allocation.weekly.rules import serve
from vaxplan.arrays import Floats, Ints
from vaxplan.jit import inner, kernel


def courses_by_priority(programme: Programme, tiers: Ints, weights: Floats, defer: bool) -> Floats:
    """Doses [week, population, age, stream]. `tiers` may also differ from week to week."""
    weeks, *_, streams = programme.shape
    flat = np.broadcast_to(tiers, (weeks if tiers.ndim == 3 else 1, *weights.shape))
    flat = np.ascontiguousarray(flat.reshape(len(flat), -1), np.int64).copy()
    doses = np.zeros((weeks, weights.size, streams))
    queue = np.argsort(flat, kind="stable"), flat, weights.flatten(), np.empty((2, weights.size))
    _fill_courses(queue, programme, defer, doses)
    return doses.reshape(programme.shape)


class _Left(NamedTuple):
    """What the doses given and booked so far leave."""

    delivered: Floats  # [product, week]: less what is used in that week, so it may be negative
    capacity: Floats  # [week, population]
    box: Floats  # [week, group]


@inner
def _book(left: _Left, doses: Floats, cell: tuple[int, int, int, int], amount: float) -> None:
    week, g, p, stream = cell
    doses[week, g, stream] += amount
    left.delivered[p, week] -= amount
    left.capacity[week, g * left.capacity.shape[1] // doses.shape[1]] -= amount
    left.box[week, g] -= amount


@inner
def _unbooked(delivered: Floats, week: int) -> float:
    """The stock that this week can use without leaving a later one short."""
    stock, least = 0.0, np.inf
    for t in range(len(delivered)):
        stock += delivered[t]
        least = min(least, stock) if t >= week else least
    return max(least, 0.0)


@kernel
def _fill_courses(
    queue: tuple[Ints, Ints, Floats, Floats], bounds: Programme, defer: bool, doses: Floats
) -> None:
    (weeks, groups, _), products, ages = doses.shape, len(bounds.first), bounds.uptake.shape[1]
    left = _Left(bounds.stock.copy(), np.empty((weeks, groups // ages)), np.empty((weeks, groups)))
    takers, wanted, spare = bounds.uptake.flatten(), np.empty(groups), bounds.capacity.copy()
    ready, due = (
        bounds.ready.reshape(products, weeks, groups),
        bounds.due.reshape(products, weeks, groups),
    )
    for t in range(weeks):
        for g in range(groups):
            left.capacity[t, g // ages] = bounds.capacity[g // ages]
            left.box[t, g] = bounds.box[g // ages, g % ages]
        for p in range(products):
            left.delivered[p, t] -= bounds.stock[p, t - 1] if t else 0.0
    for p in range(products if defer else 0):
        for t in range(weeks if bounds.most[p] else 0):
            for g in range(groups):
                falls = max(due[p, t, g], 0.0) - (max(due[p, t - 1, g], 0.0) if t else 0.0)
                _book(left, doses, (t, g, p, bounds.first[p] + 1), falls)
    waiting = np.zeros((products, groups))  # first doses since week 0 that are ready, less seconds
    unbound = np.zeros((products, groups))  # second doses to those with no deadline
    for turn in range(2 * weeks):
        # On time, every week's earlier people are served before any first dose is booked.
        t, second = (turn // 2, turn % 2 == 1) if defer else (turn % weeks, turn < weeks)
        line = queue[0][t % len(queue[0])], queue[1][t % len(queue[1])], queue[2], queue[3]
        for p in range(products):
            s, least = bounds.first[p], bounds.least[p]
            if second and not least:
                continue
            gap = 0 if second else bounds.most[p] if defer else least
            then, stock = t + gap if t + gap < weeks else t, _unbooked(left.delivered[p], t)
            if then > t:
                stock = min(stock, _unbooked(left.delivered[p], then) / 2)
            for g in range(groups):
                if second:
                    waiting[p, g] += (doses[t - least, g, s] if t >= least else 0) - doses[
                        t, g, s + 1
                    ]
                most = waiting[p, g] + ready[p, t, g] if second else takers[g]
                most = min(most, left.box[t, g], left.box[then, g])
                wanted[g] = max(most, 0.0) * bounds.eligible[p, g % ages]
            for r in range(len(spare)):
                spare[r] = max(min(left.capacity[t, r], left.capacity[then, r]), 0.0)
            serve(line, wanted, spare, stock)
            for g in range(groups):
                amount = wanted[g]
                if amount == 0:
                    continue
                _book(left, doses, (t, g, p, s + second), amount)
                if then > t:
                    _book(left, doses, (then, g, p, s + 1), amount)
                if not second:
                    takers[g] -= amount
                    continue
                bound = waiting[p, g] + bounds.bound[p, t, g // ages, g % ages] + unbound[p, g]
                waiting[p, g] -= amount
                unbound[p, g] += max(amount - max(bound, 0.0), 0.0)
                amount = min(amount, max(bound, 0.0))
                for later in range(t + 1, weeks):  # they no longer need their bookings
                    freed = min(amount, doses[later, g, s + 1])
                    _book(left, doses, (later, g, p, s + 1), -freed)
                    amount -= freed
