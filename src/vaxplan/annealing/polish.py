"""The polish: local descents from the best point, from each chain's best, and after hops.

Cooling finds a good region, but seldom tells apart minima whose depths are nearly equal. A hop
does: it steps away from the best point, descends, and keeps the result if it is lower. A descent
that cannot catch up with the best is given up early.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from vaxplan.annealing import checks
from vaxplan.annealing.chains import Chains
from vaxplan.annealing.descent import Descent, Point
from vaxplan.annealing.gradient import gradient
from vaxplan.annealing.mixture import P
from vaxplan.annealing.objective import Objective, OutOfEvaluations
from vaxplan.annealing.simplex import Shares
from vaxplan.annealing.space import Space
from vaxplan.arrays import Floats

_SAME_PLACE = 1e-4  # of the widths
_HOPELESS = 3e-3  # the gain of two iterations, as a share of what is needed to reach the best


class Polish:
    def __init__(
        self, objective: Objective, space: Space, jac: Callable[..., Any] | None, tol: float
    ) -> None:
        self._objective, self._space, self._jac, self._tol = objective, space, jac, tol
        self._settled: Point = math.inf, space.low  # the best that is fully polished
        self._minima: list[Floats] = []

    def run(self, chains: Chains, hops: bool, overrun: int, rng: np.random.Generator) -> bool:
        """False if the evaluations ran out before the best point was fully polished."""
        objective = self._objective
        order = np.argsort(chains.best_values, kind="stable")
        with suppress(OutOfEvaluations):
            before = objective.count
            self._settle()
            needed = max(overrun, objective.count - before)  # to settle another
            if (
                hops
                and objective.left > needed
                and P["mix"]
                and not isinstance(self._space, Shares)
            ):
                self._borrow(chains.best_states[order])
            for chain in order:
                if objective.left > needed:
                    self._explore((chains.best_values[chain], chains.best_states[chain]))
            while hops and objective.left > needed:
                self._hop(rng)
        return not self._unsettled()

    def _unsettled(self) -> bool:
        """Whether a point has been seen that is better than the polished one, beyond rounding."""
        value, best = self._settled[0], self._objective.best
        if value == math.inf:
            return True
        return value - best > 1e-10 * abs(best) and not self._known(self._objective.best_x, 1e-7)

    def _known(self, x: Floats, within: float = _SAME_PLACE) -> bool:
        return bool(np.all(np.abs(x - self._settled[1]) <= within * self._space.width))

    def _settle(self) -> None:
        """Polishes the best point fully: with cheap gradients first, and then accurate ones."""
        objective = self._objective
        if self._unsettled():
            for fine in (False, True):
                self._descend((objective.best, objective.best_x), self._converged, fine)
            self._settled = objective.best, objective.best_x
            self._minima.append(objective.best_x)

    def _explore(self, start: Point) -> None:
        if start[0] < math.inf and not self._known(start[1]):
            self._minima.append(self._descend(start, self._decided, fine=False)[1])
        self._settle()

    def _borrow(self, donors: Floats) -> None:
        """Tries each coordinate of each donor in the best point."""
        objective, space = self._objective, self._space
        for donor in donors[: objective.left // (4 * space.dimension)]:
            for axis in space.free:
                x = objective.best_x.copy()
                x[axis] = donor[axis]
                if not self._known(x):
                    objective(x[None])
        self._settle()

    def _hop(self, rng: np.random.Generator) -> None:
        """Descends from the lowest of a few steps of one kind."""
        space, kind, count = self._space, rng.random(), P["K"]
        if kind < P["hl"] and len(self._minima) > 1:
            pairs = rng.integers(len(self._minima), size=(count, 2))
            steps = space.level(np.array([self._minima[a] - self._minima[b] for a, b in pairs]))
        elif kind > 1 - P["he"]:
            count = min(P["Ke"] * space.dimension, 500)
            steps = space.edges(rng, count) * rng.choice([-1, 1], (count, 1))
            steps *= rng.uniform(0.03, 1, (count, 1))
        else:
            steps = space.noise(rng, (count,)) * 10 * space.step_size * 0.01 ** rng.random()
        points = space.bounce(np.tile(self._settled[1], (count, 1)), steps)
        away = np.any(
            np.abs(points - self._settled[1]) > P["away"] * np.abs(steps) + 1e-4 * space.width,
            axis=1,
        )
        points = (points[away] if away.any() else points[:1])[: self._objective.left or 1]
        values = self._objective(points)
        self._explore((min(values), points[np.argmin(values)]))

    def _converged(self, path: list[Point]) -> bool:
        values, (_, x), (_, earlier) = [value for value, _ in path[-3:]], path[-1], path[-3]
        still = np.all(np.abs(x - earlier) <= 1e-11 * np.abs(x) + 1e-14 * self._space.width)
        return bool(still) or max(values) - min(values) <= self._tol * abs(min(values))

    def _decided(self, path: list[Point]) -> bool:
        """Whether it is plain that a descent beats the best point, or that it will not."""
        (value, x), (earlier, _) = path[-1], path[-3]
        gap = value - self._settled[0]
        hopeless = abs(earlier - value) <= P["hope"] * gap
        return gap < 0 or hopeless or self._known(x) or self._converged(path)

    def _descend(self, start: Point, enough: Callable[[list[Point]], bool], fine: bool) -> Point:
        objective, space = self._objective, self._space
        if self._jac is None:
            differences = partial(gradient, objective, space, fine=fine)
            return Descent(objective, space, differences, enough).run(start)
        # With SciPy's jac=True, a jac at any point but the latest would call func uncounted.
        objective(start[1][None])
        return Descent(objective, space, partial(self._given, self._jac), enough).run(start)

    def _given(self, jac: Callable[..., Any], x: Floats, value: float) -> Floats:
        remedy = f"Return {len(x):,} numbers."
        slope = checks.numbers("the value of jac", jac(x.copy(), *self._objective.args), remedy)
        if slope.size != len(x):
            raise checks.refusal("the shape of the value of jac", slope.shape, remedy)
        return np.where(np.isfinite(slope), slope, 0.0).ravel()
