"""A local search that never leaves the feasible set: projected gradient steps with momentum.

    x' = project(z - length * w * gradient(z)),    z' = project(x' + k / (k + 1) * (x' - x))

k counts the steps since the momentum last pointed uphill (Nesterov's method, with O'Donoghue and
Candès's restart). The length grows until it meets the curvature seen along the last step.
The weights w follow each population's own curvature: a place near herd immunity needs short steps,
and would otherwise hold all the others back.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vaxplan.allocation.planner import dot
from vaxplan.allocation.weekly.problem import Problem
from vaxplan.arrays import Floats
from vaxplan.model.ode.engine import Accuracy

_ADAPTING = 0.12  # how far a weight's logarithm moves towards its aim in one step
_MOST_SCALE = 2.5  # of that logarithm
_SETBACK = 0.02  # a step may raise the value by this share; after a worse one, go back to the best


class Stage(NamedTuple):
    """A stage is over once `window` steps have gained less than the share `gain` of the value."""

    accuracy: Accuracy
    sharpness: float
    steps: int
    gain: float
    window: int = 25


class Descent:
    """`best` is the best point of the present stage. It can be advanced again and again."""

    def __init__(self, problem: Problem, start: Floats) -> None:
        self._problem, self.best, self.value = problem, start, np.inf
        self.values: list[float] = []  # the best so far, after each step
        self.shares: list[Floats] = []  # its doses by population
        self.stop = "step_limit"
        self._measure: tuple[Accuracy, float] | None = None
        self._moved = 0.1 * problem.usable  # by the last step: projections are solved to suit
        self._bent = False  # whether the curvature has yet limited the length
        self._length, self._duals = 0.0, problem.feasible_set.no_duals()
        self._weights, self._scales = problem.weights, np.zeros(len(problem.weights))

    def forget(self) -> None:
        """For when the objective has changed. The step that it has learnt stays."""
        self._measure = None

    def advance(self, stage: Stage, tell: Callable[[], None]) -> "Descent":
        if self._measure != stage[:2]:
            self._measure, self._since = stage[:2], len(self.values)
            self.value, self._best_slope = self._problem.gradient(self.best, *stage[:2])
            self._restart()
            self.stop = "step_limit"
        if self.stop == "stationary":
            return self
        self.stop = "step_limit"
        for _ in range(stage.steps):
            tell()
            if not self._step(stage):
                self.stop = "stationary"
                break
            self.values.append(self.value)
            self.shares.append(self.best.sum(axis=(0, 2)))
            old = len(self.values) - 1 - stage.window
            if old >= self._since and self.values[old] <= self.value * (1 + stage.gain):
                self.stop = "stalled"
                break
        return self

    def _restart(self) -> None:
        self._x = self._z = self.best
        self._slope, self._k = self._best_slope, 0

    def _step(self, stage: Stage) -> bool:
        problem, z, slope = self._problem, self._z, self._slope
        feasible, weights = problem.feasible_set, self._weights
        pull = weights * slope
        if not (steepness := np.abs(pull).sum()) > 0:
            return False
        longest = 1e4 * problem.usable / steepness
        self._set_length(min(self._length or 3e-4 * longest, longest))
        slack = max(1e-4 * self._moved, 1e-11 * problem.usable)
        x = feasible.project(z - self._length * pull, weights, self._duals, slack)
        if not dot(slope, x - z) < -1e-13 * abs(self.value):
            sure, self._moved = z is self.best and not self._moved, 0.0
            self._restart()
            return not sure
        onward = x - self._x
        self._k = 0 if dot(slope, onward) > 0 else self._k + 1
        ahead = x
        if self._k > 1:
            onward = x + self._k / (self._k + 1) * onward
            ahead = feasible.project(onward, weights, feasible.no_duals(), slack)
        value, new_slope = problem.gradient(ahead, *stage[:2])

        step, turn = ahead - z, new_slope - slope
        steps, turns = (np.einsum("tra,tra->ra", each, each) for each in (step, turn))
        curvature, size = dot(step, turn), float((steps / weights).sum())
        met = 0.7 * size / curvature if curvature > 0 else np.inf
        if not value <= self.value * (1 + _SETBACK):
            self._set_length(min(met, 0.5 * self._length))
            self._restart()
            return True
        self._bent |= met < 2 * self._length
        self._set_length(min(met, self._length * (1.1 if self._bent else 2)))
        self._x, self._z, self._slope, self._moved = x, ahead, new_slope, np.abs(step).sum()
        self._adapt(steps, turns)
        if value < self.value:
            self.best, self.value, self._best_slope = ahead, value, new_slope
        return True

    def _adapt(self, steps: Floats, turns: Floats) -> None:
        """From each group's squared step, and the squared change in its slope."""
        plain = self._problem.weights
        moved, turned = (steps / plain).sum(axis=1), (turns * plain).sum(axis=1)
        if len(self.values) < 3 or not (moved.sum() > 0 and 0 < turned.sum() < np.inf):
            return
        shares = plain[:, 0] / plain[:, 0].sum()  # a population that stood still counts as average
        moved, turned = np.sqrt(moved / moved.sum()), np.sqrt(turned / turned.sum())
        aims = np.log((moved + 0.2 * np.sqrt(shares)) / (turned + 0.01 * np.sqrt(shares)))
        aims = np.clip(aims - dot(shares, aims), -_MOST_SCALE, _MOST_SCALE)
        self._scales += _ADAPTING * (aims - self._scales)
        self._weights = plain * np.exp(self._scales)[:, None]

    def _set_length(self, length: float) -> None:
        if self._length:
            self._duals = self._duals.scaled(length / self._length)
        self._length = length
