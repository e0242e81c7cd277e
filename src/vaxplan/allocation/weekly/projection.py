"""The projection of y on the feasible doses, in the distance sum (x - y)^2 / w:

    x[t, r, a] = clip(y - w[r, a] * (row[t, r] + column[r, a]), 0, box[r, a])

`row` and `column` are dual variables (Lagrange multipliers). A row's dual is that of its week's
supply, or more where the population is at capacity. The supply's duals never rise from week to
week, as stock carries over. A column's dual is minus that of its population's equity floor (the
`subsidy`), or more where the group's uptake is used up.

The duals are found by block coordinate ascent: the rows' are solved exactly for given columns, then
the columns' for given rows, and so on. Each projection starts from the last one's duals. Whatever
still exceeds a bound is then scaled down.
"""

from typing import NamedTuple

import numpy as np

from vaxplan.allocation.constraints import Constraints
from vaxplan.arrays import Floats
from vaxplan.jit import inner, kernel

_CLOSE = 1e-13


class Duals(NamedTuple):
    supply: Floats  # [week]
    rows: Floats  # [week, population]
    subsidy: Floats  # [population]
    columns: Floats  # [population, age]

    @classmethod
    def zero(cls, constraints: Constraints) -> "Duals":
        weeks, populations, ages = constraints.shape
        shapes = ((weeks,), (weeks, populations), (populations,), (populations, ages))
        return cls(*(np.zeros(shape) for shape in shapes))

    def scaled(self, factor: float) -> "Duals":
        return Duals(*(factor * duals for duals in self))


def project(
    constraints: Constraints,
    y: Floats,
    weights: Floats,
    duals: Duals,
    slack: float,
    sweeps: int = 200,
) -> Floats:
    """Updates `duals`. Stops once a sweep moves fewer than `slack` doses in all.

    Only the floors can be missed, by about `slack`.
    """
    x = np.empty(constraints.shape)
    _project(y, weights, constraints, duals, slack, sweeps, x, np.empty((len(x) + 1, 2)))
    return x


@inner
def _step(
    level: float, excess: float, slope: float, low: float, high: float
) -> tuple[float, float, float]:
    """Newton's step towards the root of a falling function, kept within a shrinking bracket."""
    low, high = (level, high) if excess > 0 else (low, level)
    guess = level + excess / slope if slope > 0 else np.nan
    return (guess if low < guess < high else (low + high) / 2), low, high


@inner
def _row(
    y: Floats, w: Floats, box: Floats, columns: Floats, t: int, r: int, dual: float
) -> tuple[float, float]:
    """A population's doses in a week at this dual, and how fast they fall with it."""
    total = slope = 0.0
    for a in range(y.shape[2]):
        x = y[t, r, a] - w[r, a] * (columns[r, a] + dual)
        total += min(max(x, 0.0), box[r, a])
        slope += w[r, a] if 0 < x < box[r, a] else 0.0
    return total, slope


@inner
def _column(
    y: Floats, w: Floats, box: Floats, rows: Floats, r: int, a: int, dual: float
) -> tuple[float, float]:
    total = slope = 0.0
    for t in range(len(y)):
        x = y[t, r, a] - w[r, a] * (rows[t, r] + dual)
        total += min(max(x, 0.0), box[r, a])
        slope += w[r, a] if 0 < x < box[r, a] else 0.0
    return total, slope


@inner
def _supply_dual(
    y: Floats, w: Floats, bounds: Constraints, columns: Floats, span: tuple[int, int], start: Floats
) -> float:
    """The one dual, 0 or more, at which a run of weeks uses what is delivered in them.

    `start` holds a guess, and a dual at which nobody takes any.
    """
    deliveries, capacity, box = bounds.deliveries, bounds.capacity, bounds.box
    wanted = 0.0
    for t in range(span[0], span[1]):
        wanted += deliveries[t]
    dual, low, high = min(start[0], start[1]), -1e-300, start[1]
    if wanted == 0:
        return high
    for _ in range(200):
        excess, slope = -wanted, 0.0
        for t in range(span[0], span[1]):
            for r in range(len(capacity)):
                total, falls = _row(y, w, box, columns, t, r, dual)
                excess += min(total, capacity[r])
                slope += falls if total < capacity[r] else 0.0
        enough = excess <= _CLOSE * wanted
        if enough and (dual == 0 or (slope > 0 and excess >= -_CLOSE * wanted)):
            break
        if enough and low < 0 and not dual * slope + excess > 0:
            dual, high = 0.0, dual
            continue
        dual, low, high = _step(dual, 0.0 if enough and slope == 0 else excess, slope, low, high)
        if not low < dual < high or high - low < _CLOSE * high:
            return high
    return dual


@inner
def _solve_rows(
    y: Floats, w: Floats, bounds: Constraints, duals: Duals, top: float, blocks: Floats
) -> None:
    capacity, box = bounds.capacity, bounds.box
    supply, rows, columns = duals.supply, duals.rows, duals.columns
    count = 0  # runs of weeks that share a dual: (first week, dual), by pooling violators
    for t in range(len(y)):
        first, start = t, blocks[len(y)]
        start[0], start[1] = supply[t], top
        while True:
            dual = _supply_dual(y, w, bounds, columns, (first, t + 1), start)
            if count == 0 or blocks[count - 1, 1] >= dual:
                break
            count -= 1
            first = int(blocks[count, 0])
            start[0] = min(max(supply[t], blocks[count, 1]), dual)
        blocks[count, 0], blocks[count, 1], count = first, dual, count + 1
    for t in range(len(y) - 1, -1, -1):
        count -= t < blocks[count - 1, 0]
        supply[t] = blocks[count - 1, 1]
        for r in range(len(capacity)):
            dual, low, high = supply[t], supply[t], top
            if _row(y, w, box, columns, t, r, dual)[0] > capacity[r]:
                dual = min(max(rows[t, r], low), high)
                for _ in range(200):
                    total, slope = _row(y, w, box, columns, t, r, dual)
                    if abs(total - capacity[r]) <= _CLOSE * capacity[r]:
                        break
                    dual, low, high = _step(dual, total - capacity[r], slope, low, high)
                    if not low < dual < high:
                        break
            rows[t, r] = dual


@inner
def _subsidy(y: Floats, w: Floats, bounds: Constraints, duals: Duals, r: int, top: float) -> float:
    """The least subsidy at which a population reaches its floor."""
    uptake, box, floor = bounds.uptake, bounds.box, bounds.floor
    dual, low, high = 0.0, -top, 0.0
    for attempt in range(200):
        excess, slope = -floor[r], 0.0
        for a in range(y.shape[2]):
            total, falls = _column(y, w, box, duals.rows, r, a, dual)
            excess += min(total, uptake[r, a])
            slope += falls if total < uptake[r, a] else 0.0
        if excess >= -_CLOSE * floor[r] and (attempt == 0 or excess <= _CLOSE * floor[r]):
            break
        dual, low, high = _step(dual, excess, slope, low, high)
        if attempt == 0 and low < -duals.subsidy[r] < high:
            dual = -duals.subsidy[r]
        if not low < dual < high:
            break
    return -dual


@inner
def _solve_columns(y: Floats, w: Floats, bounds: Constraints, duals: Duals, top: float) -> float:
    """Returns how many doses the groups' totals moved by."""
    uptake, box, floor = bounds.uptake, bounds.box, bounds.floor
    rows, subsidy, columns = duals.rows, duals.subsidy, duals.columns
    moved = 0.0
    for r in range(len(floor)):
        subsidy[r] = _subsidy(y, w, bounds, duals, r, top) if floor[r] > 0 else 0.0
        for a in range(y.shape[2]):
            dual, low, high = -subsidy[r], -subsidy[r], top
            total = _column(y, w, box, rows, r, a, dual)[0]
            before = total
            if columns[r, a] != dual:
                before = _column(y, w, box, rows, r, a, columns[r, a])[0]
            if total > uptake[r, a]:
                dual = min(max(columns[r, a], low), high)
                for _ in range(200):
                    total, slope = _column(y, w, box, rows, r, a, dual)
                    if abs(total - uptake[r, a]) <= _CLOSE * uptake[r, a]:
                        break
                    dual, low, high = _step(dual, total - uptake[r, a], slope, low, high)
                    if not low < dual < high:
                        break
            columns[r, a], moved = dual, moved + abs(total - before)
    return moved


@inner
def _trim(x: Floats, bounds: Constraints) -> None:
    """Scale down whatever is over a bound. No scaling can violate another upper bound."""
    deliveries, capacity, uptake = bounds.deliveries, bounds.capacity, bounds.uptake
    weeks, populations, ages = x.shape
    stock = 0.0
    for r in range(populations):
        for a in range(ages):
            total = 0.0
            for t in range(weeks):
                total += x[t, r, a]
            for t in range(weeks if total > uptake[r, a] else 0):
                x[t, r, a] *= uptake[r, a] / total
    for t in range(weeks):
        stock, given = stock + deliveries[t], 0.0
        for r in range(populations):
            total = 0.0
            for a in range(ages):
                total += x[t, r, a]
            for a in range(ages if total > capacity[r] else 0):
                x[t, r, a] *= capacity[r] / total
            given += min(total, capacity[r])
        for r in range(populations if given > stock else 0):
            for a in range(ages):
                x[t, r, a] *= stock / given
        stock = max(stock - given, 0.0)


@inner
def _greatest(values: Floats) -> float:
    most = -np.inf
    for value in values.flat:
        most = max(most, value)
    return most


@kernel
def _project(
    y: Floats,
    w: Floats,
    bounds: Constraints,
    duals: Duals,
    slack: float,
    sweeps: int,
    x: Floats,
    blocks: Floats,
) -> None:
    weeks, populations, ages = y.shape
    rows, subsidy, columns = duals.rows, duals.subsidy, duals.columns
    box, reach = bounds.box, 1e-300
    for t in range(weeks):
        for r in range(populations):
            for a in range(ages):
                if box[r, a] > 0:
                    reach = max(reach, (abs(y[t, r, a]) + box[r, a]) / w[r, a])
    for _ in range(sweeps):
        _solve_rows(y, w, bounds, duals, reach + _greatest(subsidy), blocks)
        if _solve_columns(y, w, bounds, duals, reach + _greatest(rows)) <= slack:
            break
    for t in range(weeks):
        for r in range(populations):
            for a in range(ages):
                wanted = y[t, r, a] - w[r, a] * (rows[t, r] + columns[r, a])
                x[t, r, a] = min(max(wanted, 0.0), box[r, a])
    _trim(x, bounds)
