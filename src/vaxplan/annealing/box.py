"""The box low <= x <= high."""

import numpy as np
from scipy.optimize import Bounds

from vaxplan.annealing import checks
from vaxplan.annealing.space import MOST_COORDINATES, Space
from vaxplan.arrays import Floats, Ints
from vaxplan.i18n import Message

_REMEDY = Message("Give a list of (low, high) pairs, a scipy.optimize.Bounds or a Simplex.")
_LARGEST = 1e150  # so that squares of lengths do not overflow


class Box(Space):
    def __init__(self, low: Floats, high: Floats) -> None:
        super().__init__(low, high)
        self.dimension = len(self.free)
        self.step_size = 0.05
        self._period = np.where(self.width > 0, 2 * self.width, 1.0)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        return self.clip(self.low + self.width * rng.random((count, self.n)))

    def noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.width * rng.standard_normal((*shape, self.n))

    def edges(self, rng: np.random.Generator, count: int) -> Floats:
        return self._along(self.free[rng.integers(len(self.free), size=count)])

    def sweep(self, rng: np.random.Generator, most: int) -> Floats:
        return self._along(rng.permutation(self.free)[:most])

    def _along(self, axes: Ints) -> Floats:
        steps = np.zeros((len(axes), self.n))
        steps[np.arange(len(axes)), axes] = self.width[axes]
        return steps

    def level(self, steps: Floats) -> Floats:
        return steps

    def bounce(self, points: Floats, steps: Floats) -> Floats:
        moved = points + steps
        if self.holds(moved):
            return moved
        inside = self.clip(moved)
        folded = self.high - np.abs((moved - self.low) % self._period - self.width)
        return np.where(inside == moved, moved, self.clip(folded))

    def project(self, point: Floats) -> Floats:
        return self.clip(point)

    def project_rows(self, points: Floats) -> Floats:
        return self.clip(points)


def read_box(bounds: object, x0: object) -> Box:
    """A user's bounds. As in SciPy, one pair in a `Bounds` serves every coordinate of x0."""
    if isinstance(bounds, Bounds):
        pairs = checks.numbers("bounds", [bounds.lb, bounds.ub], _REMEDY).T
        if len(pairs) == 1 and x0 is not None:
            start = np.atleast_1d(checks.numbers("x0", x0, Message("Give an array of numbers.")))
            pairs = np.repeat(pairs, start.shape[-1], axis=0)
    else:
        pairs = checks.numbers("bounds", bounds, _REMEDY)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise checks.refusal("bounds", bounds, _REMEDY)
    checks.whole(Message("the number of {name}", name="bounds"), len(pairs), most=MOST_COORDINATES)
    for index, (low, high) in enumerate(pairs.tolist()):
        if not (abs(low) < _LARGEST and abs(high) < _LARGEST):
            remedy = Message(
                "Give two finite numbers, below {most:g} in size: all of it is searched.",
                most=_LARGEST,
            )
            raise checks.refusal(f"bounds[{index}]", (low, high), remedy)
        if low > high:
            remedy = Message("Put the lower bound first.")
            raise checks.refusal(f"bounds[{index}]", (low, high), remedy)
    return Box(pairs[:, 0].copy(), pairs[:, 1].copy())
