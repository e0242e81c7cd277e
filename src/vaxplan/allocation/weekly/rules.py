"""Plans by priority: each week's stock goes to the first tier of groups that can still take it.

Within a tier, doses go in proportion to a weight. What a group or a population cannot take goes
to the rest of the tier, then to the next, and then stays in stock. Equity floors play no part.
"""

import re

import numpy as np

from vaxplan.allocation.constraints import Constraints
from vaxplan.arrays import Floats, Ints
from vaxplan.jit import inner, kernel


def by_priority(constraints: Constraints, tiers: Ints, weights: Floats) -> Floats:
    """Doses [week, population, age]. `tiers` broadcasts to the groups; the lowest is first."""
    flat = np.broadcast_to(tiers, weights.shape).ravel().astype(np.int64)
    doses = np.zeros((len(constraints.deliveries), weights.size))
    queue = np.argsort(flat, kind="stable"), flat, weights.flatten(), np.empty((2, weights.size))
    takers, stock = constraints.uptake.flatten(), 0.0
    for wanted, delivered in zip(doses, constraints.deliveries.tolist(), strict=True):
        np.minimum(takers, constraints.box.ravel(), out=wanted)
        stock = serve(queue, wanted, constraints.capacity.copy(), stock + delivered)
        takers -= wanted
    return doses.reshape(constraints.shape)


def falling(values: Floats) -> Ints:
    """Tiers from the highest value to the lowest. Values that nearly agree share a tier."""
    order = np.argsort(-values, kind="stable")
    drops = -np.diff(values[order]) > 1e-9 * np.abs(values[order][:-1])
    tiers = np.empty(len(values), np.int64)
    tiers[order] = np.append(0, drops.cumsum())
    return tiers


def seniority(ages: tuple[str, ...]) -> Floats | None:
    """A number that rises with each age group's age, or None if their names do not tell."""
    years = []
    for name in ages:
        numbers = [float(n.replace(",", ".")) for n in re.findall(r"\d+(?:[.,]\d+)?", name)]
        if not numbers:
            return None
        if re.search(r"(?i)\d\s*(m\b|mo|mes|mês|d\b|day|dia)", name):
            numbers[0] /= 12
        below = re.match(r"(?i)\s*(<|≤|-|under|below|less|up to|menor|menos|at[eé]|hasta)", name)
        years.append(numbers[0] - 1e3 * bool(below))
    return np.array(years) if len(set(years)) == len(years) else None


@inner
def _pour(room: Floats, weights: Floats, amount: float) -> float:
    """Cut `room` to min(room, level * weights), at the level where that sums to `amount`."""
    level, total = 0.0, 0.0
    for i in range(len(room)):
        total += room[i]
    if total <= amount:
        return total
    for _ in range(len(room) + 1):  # the sum is concave, so Newton's steps rise to the level
        full = open_weight = 0.0
        for i in range(len(room)):
            if room[i] <= level * weights[i]:
                full += room[i]
            else:
                open_weight += weights[i]
        if not (open_weight > 0 and (amount - full) / open_weight > level):
            break
        level = (amount - full) / open_weight
    for i in range(len(room)):
        room[i] = min(room[i], level * weights[i])
    return amount


@kernel
def serve(
    queue: tuple[Ints, Ints, Floats, Floats], wanted: Floats, spare: Floats, stock: float
) -> float:
    """Cut what each group wants to what it gets, tier by tier. Returns the stock that is left.

    `queue` holds the groups in order, their tiers, their weights and two rows to work in. `spare`
    is each population's capacity, and is used up.
    """
    order, tiers, weights, rows = queue
    groups, first = len(order), 0
    ages, room, weight = groups // len(spare), rows[0], rows[1]
    while first < groups and stock > 0:
        last = first
        while last < groups and tiers[order[last]] == tiers[order[first]]:
            begin, r = last, order[last] // ages
            while (
                last < groups
                and tiers[order[last]] == tiers[order[first]]
                and order[last] // ages == r
            ):
                room[last], weight[last], last = wanted[order[last]], weights[order[last]], last + 1
            _pour(room[begin:last], weight[begin:last], spare[r])
        stock -= _pour(room[first:last], weight[first:last], stock)
        for i in range(first, last):
            wanted[order[i]] = room[i]
            spare[order[i] // ages] = max(spare[order[i] // ages] - room[i], 0.0)
        first = last
    for i in range(first, groups):
        wanted[order[i]] = 0.0
    return stock
