"""Polygons as flat arrays of closed rings, and the plane geometry that a map needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from vaxplan.arrays import Floats, Ints

_WRAPS = 300  # degrees: an edge this long goes the short way, over the antimeridian


@dataclass(frozen=True, eq=False)
class Rings:
    """Each ring ends on its first point. Outer rings run anticlockwise, and holes clockwise."""

    points: Floats  # [point, (x, y)]
    lengths: Ints  # [ring], in points
    owners: Ints  # [ring], the feature or the place that it belongs to

    @classmethod
    def of(cls, rings: Sequence[Floats], owners: Sequence[int]) -> Self:
        points = np.concatenate(rings) if rings else np.empty((0, 2))
        lengths = np.array([len(ring) for ring in rings], dtype=np.int64)
        return cls(points, lengths, np.array(owners, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.lengths) - self.lengths

    def split(self) -> list[Floats]:
        return np.split(self.points, self.starts[1:]) if len(self) else []

    def part(self, kept: NDArray[np.bool_]) -> Self:
        return type(self)(
            self.points[np.repeat(kept, self.lengths)], self.lengths[kept], self.owners[kept]
        )

    def areas(self) -> Floats:
        """By the shoelace formula, so negative for a hole."""
        x, y = (self.points - np.repeat(self.points[self.starts], self.lengths, axis=0)).T
        return np.add.reduceat(x * np.roll(y, -1) - y * np.roll(x, -1), self.starts) / 2

    def boxes(self) -> Floats:
        """[ring, (low, high), (x, y)]."""
        ends = [edge.reduceat(self.points, self.starts) for edge in (np.minimum, np.maximum)]
        return np.stack(ends, axis=1)

    def owner_boxes(self, count: int) -> Floats:
        """[owner, (low, high), (x, y)], which is NaN for an owner of no ring."""
        boxes, found = self.boxes(), np.full((count, 2, 2), np.nan)
        np.fmin.at(found[:, 0], self.owners, boxes[:, 0])
        np.fmax.at(found[:, 1], self.owners, boxes[:, 1])
        return found

    def wound(self, holes: NDArray[np.bool_]) -> Self:
        """With each ring running the right way, since files follow either convention or none."""
        at = np.arange(len(self.points))
        mirrored = np.repeat(2 * self.starts + self.lengths - 1, self.lengths) - at
        wrong = np.repeat((self.areas() < 0) != holes, self.lengths)
        return replace(self, points=self.points[np.where(wrong, mirrored, at)])

    def unwrapped(self) -> Self:
        """With no jump of longitude inside a ring, unless the ring goes round a pole."""
        jumps = np.abs(np.diff(self.points[:, 0], append=0)) > _WRAPS
        jumps[self.starts + self.lengths - 1] = False
        whole = replace(self, points=self.points.copy())
        rings = whole.split()
        for at in np.flatnonzero(np.logical_or.reduceat(jumps, self.starts)):
            east = np.unwrap(rings[at][:, 0], _WRAPS, period=360)
            if abs(east[-1] - east[0]) < 180:
                rings[at][:, 0] = east
        return whole

    def around(self, longitude: float) -> Self:
        """With each ring moved by whole turns of the Earth to lie nearest this longitude."""
        middles = self.boxes()[:, :, 0].mean(axis=1)
        points = self.points.copy()
        points[:, 0] += np.repeat(360 * np.round((longitude - middles) / 360), self.lengths)
        return replace(self, points=points)

    def snapped(self, step: float) -> Self:
        """On a grid, less the points that then repeat. Neighbours still share their borders."""
        points = np.round(self.points / step) * step
        kept = (points != np.roll(points, 1, axis=0)).any(axis=1)
        kept[self.starts] = True
        lengths = np.add.reduceat(kept.astype(np.int64), self.starts)
        return replace(self, points=points[kept], lengths=lengths)

    def borders(self) -> Ints:
        """The first point of each edge, but for those between two rings of one owner."""
        first = np.delete(np.arange(len(self.points)), self.starts + self.lengths - 1)
        corners = _numbered(self.points[:, 0] + 1j * self.points[:, 1])
        one, two = corners[first], corners[first + 1]
        edges = _numbered(np.minimum(one, two) * len(corners) + np.maximum(one, two))
        owners = np.repeat(self.owners, self.lengths)[first]
        owned = _numbered(owners * len(first) + edges)
        return first[np.bincount(owned, np.sign(two - one))[owned] != 0]


def _numbered(values: NDArray[Any]) -> Ints:
    return np.unique(values, return_inverse=True)[1]


def middle_longitude(spans: Floats) -> float:
    """The longitude opposite the widest gap between these [span, (west, east)]."""
    order = np.argsort(spans[:, 0] % 360)
    west = spans[order, 0] % 360
    east = west + (spans[:, 1] - spans[:, 0])[order]
    reached = np.maximum.accumulate(np.append(east.max() - 360, east[:-1]))
    widest = (west - reached).argmax()
    if west[widest] <= reached[widest]:
        return 0.0
    return float((west[widest] + reached[widest]) / 2 % 360 - 180)


def turned(longitudes: Floats, middle: float | Floats) -> Floats:
    """The same longitudes, each within half a turn of `middle`."""
    return longitudes + 360 * np.round((middle - longitudes) / 360)


def inner_point(rings: Sequence[Floats]) -> Floats:
    """A point well inside a place, for its name: the middle of a wide stretch from west to east."""
    start = np.concatenate([ring[:-1] for ring in rings])
    end = np.concatenate([ring[1:] for ring in rings])
    cross = start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]
    best, widest = rings[0][0], 0.0
    if not cross.sum() > 0:
        return best
    centre = (start[:, 1] + end[:, 1]) @ cross / (3 * cross.sum())
    steps = np.linspace(-0.45, 0.45, 19)
    for step, y in zip(steps, centre + steps * np.ptp(start[:, 1]), strict=True):
        cut = (start[:, 1] > y) != (end[:, 1] > y)
        (x0, y0), (x1, y1) = start[cut].T, end[cut].T
        stretches = np.sort(x0 + (y - y0) * (x1 - x0) / (y1 - y0)).reshape(-1, 2)
        touching = np.flatnonzero(np.isclose(stretches[:-1, 1], stretches[1:, 0], 1e-12))
        stretches = np.delete(stretches, [2 * touching + 1, 2 * touching + 2]).reshape(-1, 2)
        widths = np.diff(stretches).ravel() * (1 - 2 * abs(step))  # the centre is preferred
        if widths.max(initial=0) > widest:
            best, widest = np.array([stretches[widths.argmax()].mean(), y]), widths.max()
    return best
