"""One local descent, which stays within the feasible set.

SLSQP needs the fewest evaluations: it keeps the whole matrix of curvatures, and takes no gradients
in its line search. But it costs n^3 an iteration, so a large box uses L-BFGS-B, and a large simplex
projected gradient steps whose length is the inverse of the curvature last seen,

    x <- x + a (project(x - (s's / s'y) g) - x)

with s and y the last changes in x and g, and a halved until the value falls enough.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from vaxplan.annealing.objective import Objective
from vaxplan.annealing.simplex import Shares
from vaxplan.annealing.space import Space
from vaxplan.arrays import Floats

Point = tuple[float, Floats]  # a value and where it is taken

_MOST_SLSQP_SHARES, _MOST_SLSQP_BOX = 100, 50  # coordinates
_LIMITED_MEMORY_STEP = 0.01  # of the widths; L-BFGS-B rescales itself, and gains nothing from more
_STALE = 1e-7  # of the first slope
_SLIGHT_RISE = 1e-4  # stands for an unusable point, so that the line search backs away from it


class _Enough(Exception):
    """Ends one of SciPy's solvers."""


class _Stale(Exception):
    """Restarts SLSQP, which is slow to unlearn the curvatures of a steep wall."""


class Descent:
    """Goes downhill until it can go no further, `enough(path)` says so or its patience ends."""

    def __init__(
        self,
        objective: Objective,
        space: Space,
        gradient: Callable[[Floats, float], Floats],
        enough: Callable[[list[Point]], bool],
        patience: float,
    ) -> None:
        self._objective, self._space = objective, space
        self._gradient, self._enough, self._patience = gradient, enough, patience
        self.iterations = 0

    def run(self, start: Point, first_step: float) -> None:
        """Finds `lowest`. The first step that SLSQP tries is `first_step` times the widths."""
        self._path, self.lowest = [start], start
        self._value, self._x = start
        self._slope: Floats | None = None
        space, slope = self._space, self._slope_here()[self._space.free]
        if np.ptp(slope) if isinstance(space, Shares) else slope.any():
            with suppress(_Enough):
                if isinstance(space, Shares) and len(space.free) > _MOST_SLSQP_SHARES:
                    self._projected_gradient()
                else:
                    while True:
                        with suppress(_Stale):
                            return self._quasi_newton(first_step)

    def _go(self, point: Floats) -> float:
        """Moves to the point's projection on the feasible set, and returns its value."""
        if not np.isfinite(point).all():
            raise _Enough
        x = self._space.project(point)
        if not np.array_equal(x, self._x):
            self._x, [self._value], self._slope = x, self._objective(x[None]), None
            if self._value < self.lowest[0]:
                self.lowest = self._value, x
        return self._value

    def _slope_here(self) -> Floats:
        if self._slope is None:
            failed = self._value == math.inf
            self._slope = np.zeros_like(self._x) if failed else self._gradient(self._x, self._value)
        return self._slope

    def _note_iteration(self, _: object = None) -> None:
        self._path = [*self._path[-7:], (self._value, self._x)]
        self.iterations += 1
        if self.iterations >= self._patience or (self.iterations > 2 and self._enough(self._path)):
            raise _Enough

    def _after_line_search(self, first_slope: float) -> None:
        """SLSQP asks for a slope after each line search, even one that found nothing lower."""
        (earlier, x), width = self._path[-1], self._space.width
        if self._value >= earlier:
            raise _Enough
        self._note_iteration()
        travelling = np.any(np.abs(self._x - x) > 1e-3 * width)
        if travelling and np.abs(self._slope_here() * width).max() < _STALE * first_slope:
            raise _Stale

    def _quasi_newton(self, first_step: float) -> None:
        """SciPy's solvers, on offsets from the start in units of the widths."""
        space, free, (first, start) = self._space, self._space.free, self.lowest
        width, rates = space.width[free], self._slope_here()[free]
        options = {"maxiter": 10**6, "ftol": 1e-30}
        solver: dict[str, Any] = {"method": "SLSQP", "options": options}
        if isinstance(space, Shares):
            # Shares have one unit, but a tight cap hints at a curvature in inverse proportion.
            width = np.sqrt(width * width.max())
            rates = rates - np.average(rates, weights=width**2)
            normal = width / width.max()
            plane = {"type": "eq", "fun": lambda offset: normal @ offset, "jac": lambda _: normal}
            solver["constraints"] = plane
        elif len(free) > _MOST_SLSQP_BOX:
            options |= {"maxfun": 10**9, "ftol": 0, "gtol": 0, "maxcor": 20}
            solver |= {"method": "L-BFGS-B", "callback": self._note_iteration}
            first_step = _LIMITED_MEMORY_STEP
        scale = max(float(np.abs(rates * width).max()) / first_step, 1e-300)

        def value(offset: Floats) -> float:
            point = start.copy()
            point[free] += offset * width
            if self._go(point) == math.inf:
                return _SLIGHT_RISE
            return min((self._value - first) / scale, 1e100)

        def slope(offset: Floats) -> Floats:
            value(offset)
            if solver["method"] == "SLSQP" and offset.any():
                self._after_line_search(scale * first_step)
            with np.errstate(over="ignore"):
                return np.clip(self._slope_here()[free] * width / scale, -1e100, 1e100)

        bounds = Bounds((space.low - start)[free] / width, (space.high - start)[free] / width)
        origin = np.zeros(len(free))
        minimize(value, origin, jac=slope, bounds=bounds, **solver)

    def _projected_gradient(self) -> None:
        space, free = self._space, self._space.free
        length = space.step_size * space.width.max() / np.ptp(self._slope_here()[free])
        while spread := np.ptp(self._slope_here()[free]):
            x, slope = self._x, self._slope_here() - self._slope_here()[free].mean()
            step = space.project(x - min(length, 1e3 * space.width.max() / spread) * slope) - x
            ceiling = max(value for value, _ in self._path)
            while self._go(x + step) >= ceiling + 1e-4 * min(slope @ step, 0.0):
                step /= 2
                if np.abs(step).max() <= 1e-14 * x.max():
                    return
            self._note_iteration()
            curvature = step @ (self._slope_here() - slope)
            length = (step @ step) / curvature if curvature > 0 else math.inf
