"""Local refinement: descents to the bottom of a basin, and hops from the best basin to others.

Where the budget has an early part, refinement does not wait for the cooling. It opens with a
descent, which is all that a function with one minimum needs, and it hops between temperatures, most
of all between the first. It never moves the chains. After the cooling it descends from the best
point and from each chain's best, and hops with what is left. A descent that cannot catch up with
the best is given up early.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from vaxplan.annealing import checks
from vaxplan.annealing.basin_hopping import BasinHopping
from vaxplan.annealing.budget import Budget
from vaxplan.annealing.chains import Chains
from vaxplan.annealing.descent import Descent, Point
from vaxplan.annealing.gradient import gradient
from vaxplan.annealing.objective import Objective
from vaxplan.annealing.space import Space
from vaxplan.arrays import Floats
from vaxplan.i18n import Message

_SAME_PLACE = 1e-4  # of the widths
_HOPELESS = 0.1  # the gain of two iterations, as a share of what is needed to reach the best
_OPENING = 150  # evaluations a dimension before the cooling starts, if the budget is large
_WHILE_COOLING = 0.75  # of the early evaluations; hops leave the rest until the chains have ended
# A descent's first step, in widths. A short one keeps to its basin. One far too long is cut back by
# the line search, and the curvatures are then learnt in far fewer iterations.
_SHORT, _MODERATE, _BOLD = 0.01, 0.1, 1000.0
_MOST_TRIED = 20  # random points, from the best of which the first descent starts
_JAC = checks.value_of("jac")


class Refinement:
    def __init__(
        self,
        objective: Objective,
        space: Space,
        jac: Callable[..., Any] | None,
        tol: float,
        budget: Budget,
        rng: np.random.Generator,
    ) -> None:
        self._objective, self._space, self._jac, self._tol = objective, space, jac, tol
        self._budget, self._rng = budget, rng
        self._basins = BasinHopping(objective, space, rng)
        self._settled: Point = math.inf, space.low  # the best that has been refined
        self._patience: float = 50 + 10 * space.dimension  # iterations, until the cooling ends
        self._hurried = False  # whether the patience ran out on the way to the settled point
        self._early = budget.early  # evaluations that are left for use before the cooling ends
        self._reserve = budget.overrun  # evaluations that hops leave for refining the best point
        self._jac_remedy = Message("Return {n:,} numbers.", n=space.n)

    def open(self) -> None:
        """Descends from the best start, or the best of a few random points, and then hops."""
        objective, space, before = self._objective, self._space, self._objective.count
        with objective.at_most(self._early):
            if not before:
                objective(space.sample(self._rng, min(2 * space.dimension + 1, _MOST_TRIED)))
            self._settle()
        self._early -= objective.count - before
        self._hop_until(min(_OPENING * space.dimension, 0.2 * self._budget.early))

    def keep_pace(self, progress: float) -> None:
        """Hops until it has had its share of the evaluations, at this progress of the cooling."""
        self._hop_until(_WHILE_COOLING * math.sqrt(progress) * self._budget.early)

    def _hop_until(self, spent: float) -> None:
        """Hops until so many of the early evaluations are spent."""
        objective, before = self._objective, self._objective.count
        due = spent - (self._budget.early - self._early)
        with objective.at_most(self._early - (self._reserve - self._budget.overrun)):
            while objective.count - before < due and objective.best < math.inf:
                self._basins.hop(self._explore)
        self._early -= objective.count - before

    def finish(self, chains: Chains, hops: bool) -> bool:
        """False if the evaluations ran out before the best point was fully refined."""
        objective, self._patience = self._objective, math.inf
        if self._hurried:
            self._settled = math.inf, self._space.low
        with objective.at_most(objective.left):
            if self._unsettled():  # or a bold step could leave the basin that the cooling chose
                self._descend(objective.lowest, self._decided, _SHORT, fine=False)
            self._settle()
            with objective.at_most(objective.left - self._reserve):
                for chain in np.argsort(chains.best_values, kind="stable"):
                    self._explore((chains.best_values[chain], chains.best_states[chain]))
                while hops:
                    self._basins.hop(self._explore)
            self._settle()
        return not self._unsettled()

    def _unsettled(self) -> bool:
        """Whether a point has been seen that is better than the refined one, beyond rounding."""
        (value, x), best = self._settled, self._objective.best
        if value == math.inf:
            return best < math.inf
        return value - best > 1e-10 * abs(best) and not self._near(x, self._objective.best_x, 1e-7)

    def _near(self, x: Floats, other: Floats, within: float = _SAME_PLACE) -> bool:
        return bool(np.all(np.abs(x - other) <= within * self._space.width))

    def _settle(self) -> None:
        """Refines the best point fully: with cheap gradients first, and then accurate ones."""
        objective, before = self._objective, self._objective.count
        if self._unsettled():
            descent = self._descend(objective.lowest, self._converged, _BOLD, fine=False)
            # A solver that has come far may stall on curvatures that no longer hold.
            while descent.iterations < self._patience:
                value, x = objective.lowest
                descent = self._descend((value, x), self._converged, _MODERATE, fine=True)
                gain = value - objective.best
                if gain <= self._tol * abs(value) or self._near(x, objective.best_x):
                    break
            self._hurried = descent.iterations >= self._patience
            self._settled = objective.lowest
            self._basins.remember(self._settled)
            cost = min(objective.count - before, self._budget.limit // 10)
            self._reserve = max(self._reserve, cost)

    def _explore(self, start: Point) -> None:
        if self._objective.best < start[0] < math.inf and not self._near(
            start[1], self._settled[1]
        ):
            self._basins.remember(self._descend(start, self._decided, _SHORT, fine=False).lowest)
        self._settle()

    def _converged(self, path: list[Point]) -> bool:
        values, (_, x), (_, earlier) = [value for value, _ in path[-3:]], path[-1], path[-3]
        still = np.all(np.abs(x - earlier) <= 1e-11 * np.abs(x) + 1e-14 * self._space.width)
        return bool(still) or max(values) - min(values) <= self._tol * abs(min(values))

    def _decided(self, path: list[Point]) -> bool:
        """Whether it is plain that a descent beats the best point, or that it will not."""
        (value, x), (earlier, _) = path[-1], path[-3]
        gap = value - self._settled[0]
        hopeless = abs(earlier - value) <= _HOPELESS * gap
        return gap < 0 or hopeless or self._near(x, self._settled[1]) or self._converged(path)

    def _descend(
        self, start: Point, enough: Callable[[list[Point]], bool], first_step: float, fine: bool
    ) -> Descent:
        objective, space = self._objective, self._space
        slope = partial(gradient, objective, space, fine=fine)
        if self._jac is not None:
            # With SciPy's jac=True, a jac at any point but the latest would call func uncounted.
            objective(start[1][None])
            slope = partial(self._given, self._jac)
        descent = Descent(objective, space, slope, enough, self._patience)
        descent.run(start, first_step)
        return descent

    def _given(self, jac: Callable[..., Any], x: Floats, value: float) -> Floats:
        slope = checks.numbers(_JAC, jac(x.copy(), *self._objective.args), self._jac_remedy)
        if slope.size != len(x):
            name = Message("the shape of the value of {name}", name="jac")
            raise checks.refusal(name, slope.shape, self._jac_remedy)
        return np.where(np.isfinite(slope), slope, 0.0).ravel()
