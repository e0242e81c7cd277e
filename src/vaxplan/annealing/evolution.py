"""An evolution strategy that learns a covariance (CMA-ES), for where gradients mislead.

Each generation is drawn from a normal distribution, whose mean moves to the better half. Its
covariance grows along the better steps and shrinks along the worse. Only ranks count, so kinks,
steps and ripples do little harm. A run that stops gaining gives way to one from a random point,
with a larger population, which sees through more of the ripples.
"""

import math

import numpy as np

from vaxplan.annealing.descent import Point
from vaxplan.annealing.objective import Objective
from vaxplan.annealing.space import Space
from vaxplan.arrays import Floats

_GROWTH = 1.7  # of the population, at each restart
_LARGEST = 2000  # population
_HOPELESS = 0.1  # the recent range of values, as a share of what is needed to reach the best


class Normal:
    """The distribution of the steps, of covariance `size`^2 `root` `root`', and how it learns."""

    def __init__(self, n: int, population: int, size: float) -> None:
        self.size, self.root = size, np.eye(n)
        self._shape, self._inverse = np.eye(n), np.eye(n)
        self._drift, self._white_drift = np.zeros(n), np.zeros(n)
        ranks = math.log((population + 1) / 2) - np.log(np.arange(1, population + 1))
        better, worse = np.maximum(ranks, 0), np.minimum(ranks, 0)
        self.weights = better / better.sum()
        self._mass = mass = 1 / np.sum(self.weights**2)
        self._drift_rate = (4 + mass / n) / (n + 4 + 2 * mass / n)
        self._size_rate = (mass + 2) / (n + mass + 3)
        self._damping = 1 + self._size_rate + 2 * max(0, math.sqrt((mass - 1) / (n + 1)) - 1)
        self._by_drift = one = 2 / ((n + 1.3) ** 2 + mass)
        many = min(1 - one, 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
        shrinking = min(many + one, (1 - one - many) / n)  # more would not stay positive definite
        self._by_rank = many * self.weights - shrinking * worse / worse.sum()

    def learn(self, steps: Floats) -> None:
        """Takes in a generation's steps, in units of `size`, the best first."""
        n, white = len(self.root), steps @ self._inverse
        self._white_drift = self._blend(self._white_drift, white, self._size_rate)
        length = math.sqrt(self._white_drift @ self._white_drift / n) / (1 - 1 / (4 * n + 1))
        if length < 1.4 + 2 / (n + 1):  # or the size is far too small, and must grow first
            self._drift = self._blend(self._drift, steps, self._drift_rate)
        rates = self._by_rank
        scaled = np.where(rates < 0, rates * n / (np.sum(white**2, axis=1) + 1e-12), rates)
        self._shape *= 1 - self._by_drift - rates.sum()
        self._shape += self._by_drift * np.outer(self._drift, self._drift)
        self._shape += (steps.T * scaled) @ steps
        self.size *= math.exp(min(1.0, self._size_rate / self._damping * (length - 1)))
        squares, axes = np.linalg.eigh(self._shape)
        lengths = np.sqrt(np.maximum(squares, 1e-16 * squares[-1]))
        self.root, self._inverse = axes * lengths, (axes / lengths) @ axes.T

    def _blend(self, drift: Floats, steps: Floats, rate: float) -> Floats:
        gain = math.sqrt(rate * (2 - rate) * self._mass)
        return (1 - rate) * drift + gain * (self.weights @ steps)


class Evolution:
    """Runs of the strategy, one generation at a time. The first starts at the best point."""

    def __init__(self, objective: Objective, space: Space, rng: np.random.Generator) -> None:
        self._objective, self._space, self._rng = objective, space, rng
        self._population = int(16 + 12 * math.log(space.dimension))
        self._mean: Floats | None = None
        self._normal = Normal(space.dimension, self._population, 4 * space.step_size)
        self._medians: list[float] = []
        # Steps are drawn in an orthonormal basis of the set's plane, in units of the widths.
        free, width = space.free, space.width[space.free]
        edges = np.zeros((len(free), space.n))
        edges[np.arange(len(free)), free] = width
        basis = np.linalg.svd(space.level(edges)[:, free] / width)[2][: space.dimension]
        self._out_of, self._into = basis @ edges, (basis / width).T

    def advance(self) -> Point | None:
        """Makes one generation. If the run ends with it, returns the best point of all."""
        objective, space, normal = self._objective, self._space, self._normal
        mean = objective.best_x if self._mean is None else self._mean
        drawn = self._rng.standard_normal((self._population, space.dimension)) @ normal.root.T
        points = space.project_rows(mean + normal.size * drawn @ self._out_of)
        values = objective(points)
        points = points[np.argsort(values, kind="stable")]
        normal.learn((points - mean)[:, space.free] @ self._into / normal.size)
        self._mean = normal.weights @ points
        if not self._ended(sorted(values)):
            return None
        self._population = min(int(_GROWTH * self._population), _LARGEST)
        self._normal = Normal(space.dimension, self._population, 4 * space.step_size)
        self._mean, self._medians = space.sample(self._rng, 1)[0], []
        return objective.lowest

    def _ended(self, values: list[float]) -> bool:
        """Whether the run has converged, stalled, or settled too high to beat the best point."""
        medians, lowest, normal = self._medians, values[0], self._normal
        medians.append(values[len(values) // 2])
        span = 10 + 10 * self._space.dimension // self._population  # generations
        flat = not values[-1] - lowest > 1e-11 * abs(lowest)  # also if none is finite
        still = normal.size * np.abs(normal.root).max() < 1e-13
        earlier, later = medians[-3 * span : -2 * span], medians[-2 * span :]
        stalled = len(earlier) == span and min(later) >= min(earlier)
        gap = lowest - self._objective.best
        hopeless = len(medians) > span and max(medians[-span:]) - lowest < _HOPELESS * gap
        return flat or still or stalled or hopeless
