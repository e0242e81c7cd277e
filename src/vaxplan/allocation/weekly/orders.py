"""The best order of age groups, announced for all populations alike."""

import itertools
import math

import numpy as np

from vaxplan.allocation.planner import Order
from vaxplan.allocation.weekly.problem import Problem
from vaxplan.annealing import anneal
from vaxplan.arrays import Progress
from vaxplan.i18n import Message
from vaxplan.model.ode.engine import Accuracy

_MOST_RUNS, _FEWEST_RUNS = 400, 60
_GROUP_RUNS = 2_000_000


class _Orders:
    """Orders that differ only in ages that the doses never reach are one plan, and run once."""

    def __init__(self, problem: Problem, accuracy: Accuracy) -> None:
        self._problem, self._accuracy = problem, accuracy
        self.values: dict[tuple[int, ...], float] = {}
        self._orders: dict[tuple[int, ...], list[int]] = {}

    def __call__(self, order: list[int]) -> float:
        key, vaccination, _ = as_order(self._problem, order)
        if key not in self.values:
            self._orders[key] = order
            self.values[key] = self._problem.cost.values(vaccination[None], self._accuracy)[0]
        return self.values[key]

    def best(self) -> tuple[tuple[int, ...], list[int]]:
        key = min(self.values, key=lambda key: (self.values[key], key))
        return key, self._orders[key]


def best_order(
    problem: Problem, accuracy: Accuracy, rng: np.random.Generator, progress: Progress
) -> Order:
    """By trying every order where they are few, and otherwise by annealing."""
    orders, takers = _Orders(problem, accuracy), problem.feasible_set.takers.sum(axis=0)
    ages, left_out = np.flatnonzero(takers).tolist(), np.flatnonzero(takers == 0).tolist()
    runs = min(max(_GROUP_RUNS // problem.cost.work, _FEWEST_RUNS), _MOST_RUNS)
    calls, stage = itertools.count(1), Message("Ordering the ages")

    def value(order: list[int]) -> float:
        progress(stage, min(next(calls) / runs, 1))
        return orders(order + left_out)

    if math.factorial(len(ages)) <= 2 * runs:
        problem.cost.each(value, [list(order) for order in itertools.permutations(ages)])
    else:
        starts = [sorted(ages, key=key.__getitem__) for key in _keys(problem, accuracy)]
        ranked = sorted(zip(problem.cost.each(value, starts), starts, strict=True))
        depth = min(len(orders.best()[0]) + 1, len(ages))

        def move(order: list[int], rng: np.random.Generator) -> list[int]:
            near, far = int(rng.integers(depth)), int(rng.integers(len(order) - 1))
            far += far >= near
            if (kind := rng.integers(3)) == 0:
                order[near], order[far] = order[far], order[near]
            else:
                order.insert(*((near, order.pop(far)) if kind == 1 else (far, order.pop(near))))
            return order

        def chain(task: tuple[tuple[float, list[int]], np.random.Generator]) -> None:
            (first, start), seed = task
            settings = {"steps": runs // 10, "proposals": 5, "temperature": 0.03 * first + 1e-300}
            settings |= {"cooling_rate": 0.02 ** (10 / runs)}
            anneal(value, x0=start, move=move, seed=seed, cooling="geometric", chains=1, **settings)  # type: ignore[arg-type]

        problem.cost.each(chain, list(zip(ranked[:2], rng.spawn(2), strict=True)))
    return as_order(problem, orders.best()[1])


def as_order(problem: Problem, ages: list[int]) -> Order:
    doses = problem.by_age(ages)
    reached = problem.by_group(doses).sum(axis=(0, 1)) > 0
    return Order(tuple(age for age in ages if reached[age]), problem.vaccination(doses), ages)


def _keys(problem: Problem, accuracy: Accuracy) -> list[list[float]]:
    """Ways to sort the ages: as the rules serve them, and by a dose's effect under each rule."""
    keys, weeks = [], np.arange(problem.feasible_set.shape[0], 0, -1)
    for name in ("pro_rata", "oldest_first", "most_contacts_first"):
        doses = problem.rules[name]
        slopes = problem.gradient(doses, accuracy, problem.cost.sharpness[0])[1]
        doses, slopes = problem.by_group(doses), problem.by_group(slopes)
        people = np.maximum(problem.sizes.sum(axis=0), 1e-300)
        keys.append(((slopes.mean(axis=0) * problem.sizes).sum(axis=0) / people).tolist())
        if name != "pro_rata":
            keys.append((-(weeks @ doses.sum(axis=1)) / people).tolist())
    return keys
