"""Where a map's shapes and discs lie on the page, whatever they are to show."""

from dataclasses import dataclass, replace

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.data.boundaries.countries import country_outlines
from vaxplan.data.boundaries.rings import Rings, middle_longitude, turned
from vaxplan.scenario import Scenario
from vaxplan.scenario.sections.boundaries import Boundaries

_KM_A_DEGREE = 111.2
_COAST = 0.3  # degrees by which the outlines of countries may miss a town on the coast
_SMALLEST = 1.5  # degrees across; on a smaller map those outlines would mislead
_ON_LAND = 0.8  # of the populations must lie within the outlines
_STRETCH = 1.3  # from west to east, at the edge of a map that still has a scale bar
_MOST_TESTED = 300


@dataclass(frozen=True)
class Layout:
    """In kilometres east and north, unless the file of boundaries was already projected."""

    view: Floats  # [(low, high), (x, y)]
    points: Floats  # [population, (x, y)] of the discs, and NaN for a population with none
    shapes: Rings | None = None
    land: Rings | None = None
    in_km: bool = True
    to_scale: bool = False  # whether one scale bar holds for all of it

    @property
    def reach(self) -> float:
        return float(np.ptp(self.view, axis=0).max())


def lay_out(scenario: Scenario) -> Layout | None:
    coordinates = scenario.coordinates
    points = None if coordinates is None else coordinates[:, ::-1].copy()
    if scenario.boundaries:
        return _shaded(scenario.boundaries, points, len(scenario.populations))
    if points is None:
        return None
    middle = middle_longitude(points[:, [0, 0]])
    points[:, 0] = turned(points[:, 0], middle)
    if not np.ptp(points, axis=0).any():
        return None
    land, view = _land(points, middle)
    return _projected(Layout(view, points, land=land))


def _shaded(boundaries: Boundaries, given: Floats | None, count: int) -> Layout:
    """A population with no shape keeps its disc, if that falls on or near the map."""
    shapes, points = boundaries.rings, np.full((count, 2), np.nan)
    view = _box(shapes.part(shapes.owners >= 0).points)
    if not boundaries.in_degrees:
        return Layout(view, points, shapes, in_km=False)
    if given is not None:
        given[:, 0] = turned(given[:, 0], view[:, 0].mean())
        shown = np.abs(given - view.mean(axis=0)).max(axis=1) < np.ptp(view, axis=0).max()
        shown[shapes.owners[shapes.owners >= 0]] = False
        points[shown] = given[shown]
        view = _box(np.concatenate([view, given[shown]]))
    return _projected(Layout(view, points, shapes))


def _land(points: Floats, middle: float) -> tuple[Rings | None, Floats]:
    """The countries that the points lie in, and a view of them, or of their part that matters."""
    view = _box(points)
    reach = np.ptp(view, axis=0).max()
    if reach < _SMALLEST or (outlines := country_outlines()) is None:
        return None, view
    outlines, tested = outlines.around(middle), points[:: -(-len(points) // _MOST_TESTED)]
    boxes, rings = outlines.boxes(), outlines.split()
    gaps = np.full((len(rings), len(tested)), np.inf)
    for at in np.flatnonzero(((boxes[:, 1] > view[0] - 1) & (boxes[:, 0] < view[1] + 1)).all(1)):
        gaps[at] = _distances(rings[at], tested)
    if (landed := gaps.min(axis=0) <= _COAST).mean() < _ON_LAND:
        return None, view
    homes = gaps.argmin(axis=0)[landed]
    countries, counts = np.unique(outlines.owners[homes], return_counts=True)
    deep = outlines.owners[gaps.min(axis=1) < -_COAST]  # else a border town may seem to be abroad
    countries = countries[np.isin(countries, deep) | (counts >= 0.25 * len(homes))]
    homes = homes[np.isin(outlines.owners[homes], countries)]
    whole = _box(np.concatenate([view, *boxes[homes]]))
    fills = np.ptp(whole, axis=0).max() < 2.5 * reach
    land = outlines.part(np.isin(outlines.owners, countries))
    return land if len(land) else None, whole if fills else view


def _distances(ring: Floats, points: Floats) -> Floats:
    """From each point to the ring's nearest edge, negative inside it."""
    edges, offsets = np.diff(ring, axis=0), points[:, None] - ring[:-1]
    along = (offsets * edges).sum(axis=2) / np.maximum((edges**2).sum(axis=1), 1e-18)
    gaps = np.linalg.norm(offsets - along.clip(0, 1)[..., None] * edges, axis=2).min(axis=1)
    left = edges[:, 0] * offsets[..., 1] > edges[:, 1] * offsets[..., 0]
    above = ring[:, 1] > points[:, 1:]
    crossings = ((above[:, 1:] != above[:, :-1]) & (left == above[:, 1:])).sum(axis=1)
    return np.where(crossings % 2, -gaps, gaps)


def _box(points: Floats) -> Floats:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _projected(layout: Layout) -> Layout:
    """Equirectangular, and true to scale at the middle latitude."""
    km = _KM_A_DEGREE * np.array([np.cos(np.radians(layout.view[:, 1].mean())), 1])
    shapes, land = (r and replace(r, points=r.points * km) for r in (layout.shapes, layout.land))
    stretch = km[0] / _KM_A_DEGREE / np.cos(np.radians(np.abs(layout.view[:, 1]).max()))
    return Layout(layout.view * km, layout.points * km, shapes, land, to_scale=stretch < _STRETCH)
