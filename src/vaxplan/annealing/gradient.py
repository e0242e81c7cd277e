"""Gradients by finite differences that never leave the feasible set.

On a box each coordinate is probed alone. On a simplex it trades with a pivot, which gives the
gradient up to a constant that has no effect within the plane. With probes at offsets s and t,

    slope = (t (f(s) - f(0)) / s - s (f(t) - f(0)) / t) / (t - s)

is exact for a parabola, whether the probes lie on both sides or, next to a wall, on one.
"""

import numpy as np

from vaxplan.annealing.objective import Objective, OutOfEvaluations
from vaxplan.annealing.simplex import Shares
from vaxplan.annealing.space import Space
from vaxplan.arrays import Floats, Ints

_BATCH = 2**23  # numbers in one batch of probes
# Relative offsets for one probe and for two. The first is short, for the sake of narrow valleys.
_ROUGH, _FINE = 4e-9, 3e-6


def gradient(objective: Objective, space: Space, x: Floats, value: float, fine: bool) -> Floats:
    """The gradient at x, from one probe a coordinate, or from two if `fine`."""
    up, down = space.high - x, x - space.low
    axes, pivots = space.free, None
    ahead, behind = up[axes], down[axes]
    if isinstance(space, Shares):
        # The giver can fall and the taker can rise, even at a vertex.
        inner = np.minimum(up, down)
        giver = taker = int(np.argmax(inner))
        if inner[giver] < 1e-3 * space.width.max():
            giver, taker = int(np.argmax(down)), int(np.argmax(up))
        axes = axes[axes != giver]
        pivots = np.where((up[axes] >= down[axes]) | (axes == taker), giver, taker)
        ahead, behind = np.minimum(up[axes], down[pivots]), np.minimum(down[axes], up[pivots])
        scale = np.maximum(x[axes], 0.1 * space.width[axes])
    else:
        width = space.width[axes]
        scale = np.clip(np.abs(x[axes]), np.clip(1.0, 1e-4 * width, 0.1 * width), width)

    size = np.maximum((_FINE if fine else _ROUGH) * scale, 16 * np.spacing(np.abs(x[axes])))
    size = np.minimum(size, np.maximum(ahead, behind) / 2)
    near = np.where(ahead >= behind, size, -size)
    offsets = [near, np.where(np.minimum(ahead, behind) >= size, -near, 2 * near)][: 1 + fine]
    offsets = [(x[axes] + offset) - x[axes] for offset in offsets]
    values = _probe(objective, space, x, axes, pivots, np.array(offsets))

    with np.errstate(all="ignore"):
        quotients = (values - value) / offsets
        slopes = quotients[0]
        if fine:
            s, t = offsets
            both = (t * quotients[0] - s * quotients[1]) / (t - s)
            either = np.where(np.isfinite(slopes), slopes, quotients[1])
            slopes = np.where(np.isfinite(both), both, either)
    result = np.zeros(space.n)
    result[axes] = np.where(np.isfinite(slopes), slopes, 0.0)
    if pivots is not None:
        result[axes] += result[pivots]
    return result


def _probe(
    objective: Objective, space: Space, x: Floats, axes: Ints, pivots: Ints | None, offsets: Floats
) -> Floats:
    if offsets.size > objective.left:
        raise OutOfEvaluations
    values: list[float] = []
    most = max(1, _BATCH // space.n)
    for first in range(0, offsets.size, most):
        amounts = offsets.ravel()[first : first + most]
        rows = np.arange(len(amounts))
        which = (first + rows) % len(axes)
        points = np.tile(x, (len(rows), 1))
        points[rows, axes[which]] += amounts
        if pivots is not None:
            points[rows, pivots[which]] -= amounts
        values += objective(np.clip(points, space.low, space.high, out=points))
    return np.reshape(values, offsets.shape)
