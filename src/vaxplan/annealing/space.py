"""What the annealer needs of a feasible set, and the two ways in which a step is kept inside.

A chain samples exp(-f / T) only if a move from x to y is as likely as the move from y to x.
Clipping or rescaling a step breaks that. These do not:

- `bounce` reflects the step in each wall that it meets, like a billiard ball. The path can be
  run backwards, so this is symmetric for steps that have no preferred direction.
- `slide` reflects the step back along its own line. Both ends lie on the same chord of the set,
  so this is symmetric whenever a step is as likely as its opposite.
"""

from abc import ABC, abstractmethod

import numpy as np

from vaxplan.annealing import checks
from vaxplan.arrays import Floats, Ints
from vaxplan.i18n import Message

MOST_COORDINATES = 100_000
_FEW = 8  # up to this many numbers, plain Python compares faster than NumPy


class Space(ABC):
    """A convex set within low <= x <= high. Points are the rows of an array."""

    step_size: float  # a Gaussian step that suits the set, as a share of `width`
    dimension: int  # the number of independent directions

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high, self.width = low, high, high - low
        self.n = len(low)
        self.free: Ints = np.flatnonzero(self.width > 0)
        self._limits = list(zip(low.tolist(), high.tolist(), strict=True))

    @abstractmethod
    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """Random points spread over the set."""

    @abstractmethod
    def noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Gaussian steps along the set, of standard deviation `width`."""

    @abstractmethod
    def edges(self, rng: np.random.Generator, count: int) -> Floats:
        """Steps across the whole set that change as few coordinates as can be."""

    @abstractmethod
    def sweep(self, rng: np.random.Generator, most: int) -> Floats:
        """An edge for each coordinate, or for `most` of them, in random order."""

    @abstractmethod
    def level(self, steps: Floats) -> Floats:
        """The steps without their part that points off the set's plane."""

    @abstractmethod
    def bounce(self, points: Floats, steps: Floats) -> Floats:
        """The points moved by the steps, with reflection in the walls."""

    @abstractmethod
    def project(self, point: Floats) -> Floats:
        """The feasible point that is closest to this one."""

    def holds(self, points: Floats) -> bool:
        """Whether every point is within the bounds."""
        if len(points) == 1 and self.n <= _FEW:
            for value, (low, high) in zip(points.tolist()[0], self._limits):  # noqa: B905
                if not low <= value <= high:
                    return False
            return True
        return not np.count_nonzero((points < self.low) | (points > self.high))

    def clip(self, points: Floats) -> Floats:
        return np.minimum(np.maximum(points, self.low), self.high)

    def project_rows(self, points: Floats) -> Floats:
        return np.array([self.project(point) for point in points])

    def chord(self, points: Floats, steps: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest multiple of each step that keeps its point in the set."""
        with np.errstate(all="ignore"):
            to_low, to_high = (self.low - points) / steps, (self.high - points) / steps
            # 0 / 0 is a coordinate that rests on a wall and does not move; it sets no limit.
            behind = np.fmax.reduce(np.minimum(to_low, to_high), axis=-1)
            return behind, np.fmin.reduce(np.maximum(to_low, to_high), axis=-1)

    def slide(self, points: Floats, steps: Floats) -> Floats:
        """The points moved by the steps, with reflection at the ends of each chord."""
        moved = points + steps
        if self.holds(moved):
            return moved
        behind, ahead = self.chord(points, steps)
        with np.errstate(all="ignore"):
            chord = ahead - behind
            folded = ahead - np.abs((1 - behind) % (2 * chord) - chord)
        share = np.where(ahead < 1, np.where(chord > 0, folded, 0.0), 1.0)
        return self.clip(points + share[:, None] * steps)

    def starts(self, x0: object) -> Floats:
        """A user's starts as rows, checked, with rounding errors removed."""
        remedy = Message(
            "Give {n:,} numbers, or an array (k, {n}) with one start in each row.", n=self.n
        )
        given = checks.numbers("x0", x0, remedy)
        points = np.atleast_2d(given)
        if points.ndim != 2 or points.shape[1] != self.n or not len(points):
            raise checks.refusal(Message("the shape of {name}", name="x0"), given.shape, remedy)
        slack = 1e-9 * self.width + 1e-12 * np.maximum(np.abs(self.low), np.abs(self.high))
        inside = (points >= self.low - slack) & (points <= self.high + slack)
        if not inside.all():
            row, column = np.argwhere(~inside)[0]
            place = f"x0[{row}, {column}]" if len(points) > 1 else f"x0[{column}]"
            low, high = self._limits[column]
            remedy = Message("Give a number from {low:.12g} to {high:.12g}.", low=low, high=high)
            raise checks.refusal(place, float(points[row, column]), remedy)
        return self.clip(points)
