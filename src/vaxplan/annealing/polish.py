"""The local polish: descents from the best points, which stay within the feasible set.

A box uses L-BFGS-B and a small simplex SLSQP. SLSQP costs n^3 an iteration, so a large simplex
uses projected gradient steps whose length is the inverse of the curvature last seen,

    x <- x + a (nearest(x - (s's / s'y) g) - x)

with s and y the last changes in x and g, and a halved until the value falls enough.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from vaxplan.annealing import checks
from vaxplan.annealing.chains import Chains
from vaxplan.annealing.gradient import gradient
from vaxplan.annealing.objective import Objective, OutOfEvaluations
from vaxplan.annealing.simplex import Shares
from vaxplan.annealing.space import Space
from vaxplan.arrays import Floats

_MOST_SLSQP = 100  # coordinates
_FIRST_STEP = 0.01  # of the widths, so that a descent starts within its own basin


class _Settled(Exception):
    """The descent has stopped gaining."""


class Polish:
    def __init__(
        self, objective: Objective, space: Space, jac: Callable[..., Any] | None, tol: float
    ) -> None:
        self._objective, self._space, self._jac, self._tol = objective, space, jac, tol

    def run(self, chains: Chains) -> bool:
        """Polishes the best point, then the chains' own. False if the best was left unfinished."""
        objective, settled = self._objective, math.inf
        starts = [(objective.best, objective.best_x)]
        for chain in np.argsort(chains.best_values, kind="stable"):
            value, x = chains.best_values[chain], chains.best_states[chain]
            if value < math.inf and not any(np.array_equal(x, seen) for _, seen in starts):
                starts.append((value, x))
        with suppress(OutOfEvaluations):
            for value, x in starts:
                self._descend(x, value, fine=False)
                if objective.best < settled - self._tol * abs(objective.best):
                    self._descend(objective.best_x, objective.best, fine=True)
                    settled = objective.best
        return objective.best >= settled - 1e-9 * abs(objective.best)

    def _slope(self, x: Floats, value: float, fine: bool) -> Floats:
        if self._jac is None:
            return gradient(self._objective, self._space, x, value, fine)
        remedy = f"Return {len(x):,} numbers."
        slope = checks.numbers(
            "the value of jac", self._jac(x.copy(), *self._objective.args), remedy
        )
        if slope.size != len(x):
            raise checks.refusal("the shape of the value of jac", slope.shape, remedy)
        return np.where(np.isfinite(slope), slope, 0.0).ravel()

    def _descend(self, x: Floats, value: float, fine: bool) -> None:
        if self._jac is not None:
            self._objective(
                x[None]
            )  # a jac may reuse the last call of func, or repeat it uncounted
        slope = self._slope(x, value, fine)
        free = slope[self._space.free]
        if not (np.ptp(free) if isinstance(self._space, Shares) else free.any()):
            return
        if isinstance(self._space, Shares) and len(self._space.free) > _MOST_SLSQP:
            self._project(x, value, slope, fine)
        else:
            with suppress(_Settled):
                self._quasi_newton(x, value, slope, fine)

    def _quasi_newton(self, start: Floats, first: float, slope: Floats, fine: bool) -> None:
        """SciPy's solvers, on offsets from the start in units of the widths."""
        space, free = self._space, self._space.free
        width = space.width[free]
        scale = float(np.abs(slope[free] * width).max()) / _FIRST_STEP
        latest: list[Any] = [np.zeros(len(free)), start, first, slope]
        history = [first]

        def visit(offset: Floats) -> float:
            if not np.isfinite(offset).all():
                raise _Settled
            if not np.array_equal(offset, latest[0]):
                x = start.copy()
                x[free] += offset * width
                x = space.nearest(x)
                latest[:] = offset.copy(), x, self._objective(x[None])[0], None
            # A failure looks like a rise, from which the line search backs away.
            return (
                float(min(latest[2] - first, 1e6 * scale) / scale) if latest[2] < math.inf else 1e-3
            )

        def derive(offset: Floats) -> Floats:
            visit(offset)
            if latest[3] is None:
                failed = latest[2] == math.inf
                latest[3] = np.zeros(space.n) if failed else self._slope(latest[1], latest[2], fine)
            scaled: Floats = latest[3][free] * width / scale
            return scaled

        def check(offset: Floats) -> None:
            history.append(latest[2])
            if len(history) > 3 and _level(history[-3:], self._tol):
                raise _Settled

        bounds = Bounds((space.low - start)[free] / width, (space.high - start)[free] / width)
        options: dict[str, Any] = {"maxiter": 10**6, "ftol": 0.0}
        solver: dict[str, Any]
        if isinstance(space, Shares):
            normal = width / width.max()
            plane = {"type": "eq", "fun": lambda offset: normal @ offset, "jac": lambda _: normal}
            solver = {"method": "SLSQP", "constraints": plane}
            options["ftol"] = 1e-20
        else:
            solver = {"method": "L-BFGS-B"}
            options |= {"gtol": 0.0, "maxfun": 10**9, "maxcor": 20, "maxls": 10}
        minimize(
            visit, latest[0], jac=derive, bounds=bounds, callback=check, options=options, **solver
        )

    def _project(self, x: Floats, value: float, slope: Floats, fine: bool) -> None:
        space, history = self._space, [value]
        length = space.step_size * space.width.max() / np.ptp(slope[space.free])
        while len(history) < 5 or not _level(history[-5:], self._tol):
            slope = slope - slope[space.free].mean()
            longest = 1e3 * space.width.max() / np.abs(slope[space.free]).max()
            step = space.nearest(x - min(length, longest) * slope) - x
            for _ in range(30):
                trial = space.nearest(space.clip(x + step))
                [value] = self._objective(trial[None])
                if value < max(history[-8:]) + 1e-4 * min(slope @ step, 0.0):
                    break
                step /= 2
            else:
                return
            after = self._slope(trial, value, fine)
            if not step.any() or not np.ptp(after[space.free]):
                return
            curvature = step @ (after - slope)
            length = (step @ step) / curvature if curvature > 0 else math.inf
            x, slope = trial, after
            history.append(value)


def _level(values: list[float], tol: float) -> bool:
    return max(values) - min(values) <= tol * abs(min(values))
