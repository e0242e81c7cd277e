"""The simplex with upper bounds: 0 <= x <= upper and sum(x) = total.

Each coordinate can range only over

    max(0, total - the other upper bounds) <= x_i <= min(upper_i, total)

and steps are scaled by the width w_i of that range. A Gaussian step w * z is brought into the
plane as d - w^2 sum(d) / sum(w^2), which is its distribution given that it sums to zero.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vaxplan.annealing import checks
from vaxplan.annealing.space import MOST_COORDINATES, Space
from vaxplan.arrays import Floats, Ints
from vaxplan.i18n import Message

_ROUNDING = 1e-12  # of the total
_MOST_MOVED = 16  # coordinates in one Gaussian step; more would meet a wall at every turn
_MOST_BOUNCES = 200


@dataclass(frozen=True, eq=False)
class Simplex:
    """The bounds for n shares that are not negative and add up to `total`.

    Attributes:
        n: The number of shares, up to 100,000.
        upper: The largest that each share may be: one number for all, or one for each. It may be
            0 or infinite. By default only `total` bounds a share.
        total: What the shares add up to.

    Example:
        >>> from vaxplan.annealing import Simplex
        >>> result = vaxplan.anneal(lambda x: x @ [1, 2, 3], Simplex(3, upper=0.6), steps=10)
        >>> result.x.round(4).tolist()
        [0.6, 0.4, 0.0]
    """

    n: int
    upper: ArrayLike | None = None
    total: float = 1.0

    def __post_init__(self) -> None:
        n = checks.whole("Simplex n", self.n, most=MOST_COORDINATES)
        total = checks.between("Simplex total", self.total, 1e-150, 1e150)
        object.__setattr__(self, "n", n)
        object.__setattr__(self, "total", total)
        if self.upper is None:
            return
        remedy = Message("Give one number or {n:,}, none of them negative.", n=n)
        upper = checks.numbers("Simplex upper", self.upper, remedy)
        if upper.shape not in ((), (n,)) or not np.all(upper >= 0):
            raise checks.refusal("Simplex upper", self.upper, remedy)
        upper = np.broadcast_to(upper, n)
        room = math.fsum(np.minimum(upper, total))
        if room < total * (1 - _ROUNDING):
            remedy = Message(
                "Raise the upper bounds to a sum of {total:.15g}, or lower the total.", total=total
            )
            raise checks.refusal(checks.sum_of("Simplex upper"), room, remedy)
        object.__setattr__(self, "upper", upper)


class Shares(Space):
    """The geometry of a `Simplex`."""

    def __init__(self, simplex: Simplex) -> None:
        self.total = total = simplex.total
        upper = total if simplex.upper is None else simplex.upper
        high = np.minimum(np.broadcast_to(upper, simplex.n), total).astype(float)
        spare = math.fsum(high) - total
        super().__init__(np.maximum(high - spare, 0.0) if spare > _ROUNDING * total else high, high)
        self.dimension = max(len(self.free) - 1, 0)
        if self.dimension:
            self._fill = (total - self.low.sum()) / self.width.sum()
            self._weights = self.width**2 / np.sum(self.width**2)
            self.step_size = 0.1 * min(self._fill, 1 - self._fill)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """Uniform on the plain simplex; with caps, drawn in towards the centre until they fit."""
        centre = self.low + self._fill * self.width
        draws = self.width * rng.standard_exponential((count, self.n))
        draws /= draws.sum(axis=1, keepdims=True)
        if self._fill <= 0.5:
            steps = self.low + draws * (self.total - self.low.sum()) - centre
        else:
            steps = self.high - draws * (self.high.sum() - self.total) - centre
        return self.slide(np.broadcast_to(centre, steps.shape), self.level(steps))

    def noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        if len(self.free) <= _MOST_MOVED:
            return self.level(self.width * rng.standard_normal((*shape, self.n)))
        steps = np.zeros((math.prod(shape), self.n))
        for step in steps:
            moved = rng.choice(self.free, _MOST_MOVED, replace=False)
            width = self.width[moved]
            raw = width * rng.standard_normal(_MOST_MOVED)
            step[moved] = raw - width**2 * (raw.sum() / (width @ width))
        return steps.reshape(*shape, self.n)

    def edges(self, rng: np.random.Generator, count: int) -> Floats:
        size = len(self.free)
        first = rng.integers(size, size=count)
        giver, taker = self.free[first], self.free[(first + rng.integers(1, size, count)) % size]
        return min(1.0, 40 * self.step_size) * self._trades(giver, taker)

    def sweep(self, rng: np.random.Generator, most: int) -> Floats:
        order = rng.permutation(self.free)
        return self._trades(order[:most], np.roll(order, 1)[:most])

    def _trades(self, giver: Ints, taker: Ints) -> Floats:
        amounts = np.minimum(self.width[giver], self.width[taker])
        steps, rows = np.zeros((len(giver), self.n)), np.arange(len(giver))
        steps[rows, giver], steps[rows, taker] = -amounts, amounts
        return steps

    def level(self, steps: Floats) -> Floats:
        levelled: Floats = steps - self._weights * steps.sum(axis=-1, keepdims=True)
        return levelled

    def bounce(self, points: Floats, steps: Floats) -> Floats:
        moved = points + steps
        if self.holds(moved):
            return moved
        for row in range(len(moved)):
            if len(moved) == 1 or not self.holds(moved[row : row + 1]):
                axes = steps[row].nonzero()[0]
                moved[row][axes] = _billiard(
                    points[row][axes].tolist(),
                    steps[row][axes].tolist(),
                    [self._limits[axis] for axis in axes.tolist()],
                )
        return moved

    def project(self, point: Floats) -> Floats:
        """clip(point - shift), with the shift at which the sum, piecewise linear, is the total."""
        if self.holds(point[None]) and abs(point.sum() - self.total) <= 1e-14 * self.total:
            return point
        kinks = np.concatenate([point - self.high, point - self.low])
        order = np.argsort(kinks, kind="stable")
        falling = np.cumsum(np.where(order < self.n, 1, -1))[:-1]
        removed = np.concatenate([[0.0], np.cumsum(falling * np.diff(kinks[order]))])
        near = self.clip(point - np.interp(self.high.sum() - self.total, removed, kinks[order]))
        return self._settle(near)

    def _settle(self, point: Floats) -> Floats:
        """Removes a small error in the sum, if possible without lifting a share off its bound."""
        excess = point.sum() - self.total
        room = point - self.low if excess > 0 else self.high - point
        inner = np.minimum(point - self.low, self.high - point)
        room = inner if inner.sum() > abs(excess) else room
        return self.clip(point - excess * (room / room.sum())) if room.any() else point

    def starts(self, x0: object) -> Floats:
        points = super().starts(x0)
        for point in points:
            error = abs(point.sum() - self.total)
            if error > 1e-7 * self.total:
                remedy = Message("Scale each start so that it adds up to {x:.15g}.", x=self.total)
                raise checks.refusal(checks.sum_of("x0"), float(point.sum()), remedy)
            if error > _ROUNDING * self.total:
                point[:] = self._settle(point)
        return points


def _billiard(
    start: list[float], velocity: list[float], limits: list[tuple[float, float]]
) -> list[float]:
    """Where a ball is after unit time. If it bounces too often it stays, as it would in reverse."""
    squares = [(high - low) ** 2 for low, high in limits]
    point, left = start, 1.0
    for _ in range(_MOST_BOUNCES):
        time, wall = left, -1
        for axis, (low, high) in enumerate(limits):
            if speed := velocity[axis]:
                arrival = ((high if speed > 0 else low) - point[axis]) / speed
                if arrival < time:
                    time, wall = max(arrival, 0.0), axis
        point = [x + time * speed for x, speed in zip(point, velocity, strict=True)]
        if wall < 0:
            return [min(max(x, low), high) for x, (low, high) in zip(point, limits, strict=True)]
        left -= time
        speed = velocity[wall]
        push = 2 * speed / (sum(squares[:wall]) + sum(squares[wall + 1 :]))
        velocity = [v + push * square for v, square in zip(velocity, squares, strict=True)]
        velocity[wall] = -speed
    return start
