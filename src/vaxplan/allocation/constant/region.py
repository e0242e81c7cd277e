"""The shares x[population, age] that a plan may have:

    0 <= x <= upper,    sum_a x[r, a] <= room[r],    sum x = total

where total is 1, or less if the limits cannot take the whole supply. The nearest such point to y,
in the distance sum (x - y)^2 / w, is clip(y - max(tau, tau_r) * w, 0, upper) for the levels tau
and tau_r at which the sums are met.
"""

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.jit import inner, kernel


class Region:
    def __init__(self, upper: Floats, room: Floats) -> None:
        self._room = np.minimum(room, upper.sum(axis=1))
        self.upper = np.minimum(upper, self._room[:, None]).ravel()
        self.total = min(1.0, float(self._room.sum()))
        self.is_simplex = bool((self.upper.reshape(upper.shape).sum(axis=1) <= room).all())

    def nearest(self, y: Floats, weights: Floats) -> Floats:
        x = np.empty(self.upper.shape)
        _project(np.array(y), np.maximum(weights, 1e-15), self.upper, self._room, self.total, x)
        return x

    def fill(self, weights: Floats) -> Floats:
        """Shares in proportion to `weights`; what a full group cannot take goes to the others."""
        return self.nearest(np.zeros(len(weights)), weights)


@inner
def _level(y: Floats, w: Floats, upper: Floats, total: float) -> float:
    """The least tau at which the clipped sum is no more than `total`."""
    low, high = np.inf, -np.inf
    for i in range(len(y)):
        low, high = min(low, (y[i] - upper[i]) / w[i]), max(high, y[i] / w[i])
    high += 1e-15 * abs(high)
    for _ in range(200):
        middle, taken = (low + high) / 2, 0.0
        if not low < middle < high:
            break
        for i in range(len(y)):
            taken += min(max(y[i] - middle * w[i], 0.0), upper[i])
        if taken > total:
            low = middle
        else:
            high = middle
    return high


@kernel
def _project(y: Floats, w: Floats, upper: Floats, room: Floats, total: float, x: Floats) -> None:
    ages = len(y) // len(room)
    for r in range(len(room)):  # x first holds the most that each group can get within its room
        first, last, wanted = r * ages, (r + 1) * ages, 0.0
        for i in range(first, last):
            x[i] = upper[i]
            wanted += upper[i]
        if wanted > room[r]:
            level = _level(y[first:last], w[first:last], upper[first:last], room[r])
            for i in range(first, last):
                x[i] = min(max(y[i] - level * w[i], 0.0), upper[i])
    level = _level(y, w, x, total)
    for i in range(len(y)):
        x[i] = min(max(y[i] - level * w[i], 0.0), x[i])
