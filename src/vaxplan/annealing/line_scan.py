"""A global search along one line: a grid, and then parabolas through its lowest dips.

The grid seldom falls near the bottom of a narrow basin, so its lowest point says little about
which basin is deepest. A few parabolas tell, for far less than a descent in every coordinate.
"""

import numpy as np

from vaxplan.annealing.descent import Point
from vaxplan.annealing.objective import Objective
from vaxplan.annealing.space import Space
from vaxplan.arrays import Floats, Ints

_GRID = 30  # points
_DIPS = (5, 3, 2, 1)  # how many get a parabola, in each round


def scan(
    objective: Objective, space: Space, start: Point, step: Floats, rng: np.random.Generator
) -> Point | None:
    """The lowest dip, other than the start, within one step either way. None if there is none."""
    value, x = start
    behind, ahead = np.clip(space.chord(x, step), -1, 1)
    if not ahead - behind > 1e-9:
        return None
    grid = behind + (ahead - behind) * (np.arange(_GRID) + rng.random()) / _GRID
    places, values = np.zeros(1), np.array([value])
    for count in (*_DIPS, 1):
        found = objective(space.clip(x + grid[:, None] * step))
        places, first = np.unique(np.concatenate([places, grid]), return_index=True)
        values = np.concatenate([values, found])[first]
        dips = _dips(places, values)[:count]
        grid = _vertices(places, values, dips)
        if not len(grid):
            break
    return (values[dips[0]], space.clip(x + places[dips[0]] * step)) if len(dips) else None


def _dips(places: Floats, values: Floats) -> Ints:
    """The points that are lower than their neighbours, the lowest first."""
    walled = np.concatenate([[np.inf], values, [np.inf]])
    dips = np.flatnonzero((values < walled[:-2]) & (values <= walled[2:]) & (places != 0))
    return dips[np.argsort(values[dips], kind="stable")]


def _vertices(places: Floats, values: Floats, dips: Ints) -> Floats:
    """The bottom of the parabola through each dip and its two neighbours."""
    dips = dips[(dips > 0) & (dips < len(places) - 1)]
    left, right = places[dips] - places[dips - 1], places[dips + 1] - places[dips]
    with np.errstate(all="ignore"):
        fall = (values[dips - 1] - values[dips]) / left
        rise = (values[dips + 1] - values[dips]) / right
        vertices = places[dips] + ((left + right) * fall / (fall + rise) - left) / 2
    return vertices[np.isfinite(vertices)]
