"""The features of a parsed GeoJSON (RFC 7946) or TopoJSON document."""

import reprlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.data.boundaries import limits
from vaxplan.data.boundaries.rings import Rings, middle_longitude
from vaxplan.data.limits import check
from vaxplan.errors import InputError
from vaxplan.i18n import Message, template

_GEOMETRIES = ("Polygon", "MultiPolygon", "GeometryCollection")
_NO_AREA = (None, "Point", "MultiPoint", "LineString", "MultiLineString")
_SCREEN = 2000  # pixels


@dataclass(frozen=True, eq=False)
class Layer:
    """An object of a TopoJSON file, or all of a GeoJSON file. Each feature has a polygon."""

    name: str
    properties: list[dict[str, Any]]  # [feature]
    rings: Rings
    in_degrees: bool  # else it is already projected

    @cached_property
    def boxes(self) -> Floats:
        return self.rings.owner_boxes(len(self.properties))


class _Malformed(Exception):
    """Holds what is wrong with a geometry."""


def layers_of(document: Any, file: str) -> list[Layer]:
    """Those that have a polygon. `file` names the document in errors."""
    kind = document.get("type") if isinstance(document, dict) else None
    reader = _Reader(file)
    if kind == "Topology" and isinstance(objects := document.get("objects"), dict):
        reader.read_arcs(document)
        found = [reader.layer(name, _members(each)) for name, each in objects.items()]
    elif kind in ("FeatureCollection", "Feature", *_GEOMETRIES, *_NO_AREA[1:]):
        found = [reader.layer("", _members(document))]
    elif isinstance(document, list):
        found = [reader.layer("", document)]
    else:
        raise InputError(
            "{file} is JSON, but neither GeoJSON nor TopoJSON. Export the shapes as GeoJSON, "
            "with QGIS or mapshaper.",
            file=file,
        )
    if not (layers := [layer for layer in found if layer]):
        raise InputError(
            "{file} has no polygons. Give a file of areas, not of points or lines.", file=file
        )
    return layers


def _members(collection: Any) -> list[Any]:
    """A collection of geometries that has properties of its own is one feature."""
    if isinstance(collection, dict):
        members = collection.get("features")
        if members is None and not collection.get("properties"):
            members = collection.get("geometries")
        if isinstance(members, list):
            return members
    return [collection]


class _Reader:
    def __init__(self, file: str) -> None:
        self.file, self.features, self.points = file, 0, 0
        self.arcs: list[Floats] | None = None

    def read_arcs(self, topology: dict[str, Any]) -> None:
        try:
            self.arcs = [_positions(arc) for arc in _items(topology.get("arcs"))]
            if (transform := topology.get("transform")) is not None:
                given = transform if isinstance(transform, dict) else {}
                scale, shift = _positions([given.get("scale"), given.get("translate")])
                self.arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in self.arcs]
        except _Malformed as error:
            raise InputError(
                "{file}, in its arcs or their transform: {problem} Export the file again.",
                file=self.file,
                problem=error.args[0],
            ) from None

    def layer(self, name: str, features: list[Any]) -> Layer | None:
        self.features += len(features)
        check(self.file, self.features, limits.FEATURES, template("features"))
        properties: list[dict[str, Any]] = []
        rings, owners, holes = [], [], []
        for number, feature in enumerate(features, 1):
            try:
                own = list(self._rings(feature))
            except _Malformed as error:
                raise InputError(
                    "{file}, feature {number:,}{layer}: {problem} Export the file again.",
                    file=self.file,
                    number=number,
                    layer=Message(" of {name:q}", name=name) if name else "",
                    problem=error.args[0],
                ) from None
            if own:
                rings += [ring for ring, _ in own]
                holes += [hole for _, hole in own]
                owners += [len(properties)] * len(own)
                properties.append(_properties(feature))
        if not rings:
            return None
        placed, in_degrees = _placed(Rings.of(rings, owners))
        return Layer(name, properties, placed.wound(np.array(holes)), in_degrees)

    def _rings(self, geometry: Any) -> Iterator[tuple[Floats, bool]]:
        """Each ring, and whether it is a hole."""
        waiting = [geometry]
        while waiting:
            if (geometry := waiting.pop()) is None:
                continue
            if not isinstance(geometry, dict):
                raise _Malformed(Message("{value:q} is not a geometry.", value=_shown(geometry)))
            kind = geometry.get("type")
            if kind == "Feature" or "geometry" in geometry:
                waiting.append(geometry.get("geometry"))
            elif kind == "GeometryCollection":
                waiting += _items(geometry.get("geometries"))
            elif kind in _GEOMETRIES:
                given = _items(geometry.get("coordinates" if self.arcs is None else "arcs") or [])
                for polygon in [given] if kind == "Polygon" else given:
                    yield from self._polygon(polygon)
            elif kind not in _NO_AREA:
                raise _Malformed(Message("{value:q} is not a geometry.", value=_shown(kind)))

    def _polygon(self, rings: Any) -> Iterator[tuple[Floats, bool]]:
        for at, given in enumerate(_items(rings)):
            pieces = [_positions(given)] if self.arcs is None else _arcs(self.arcs, given)
            self.points += sum(map(len, pieces))
            check(self.file, self.points, limits.POINTS, template("points{#of a shape}"))
            ring = np.concatenate(pieces) if pieces else np.empty((0, 2))
            if len(ring) >= 3:
                closed = ring[0].tolist() == ring[-1].tolist()
                yield ring if closed else np.concatenate([ring, ring[:1]]), at > 0
            elif not at:  # simplified away, and its holes with it
                return


def _arcs(arcs: list[Floats], numbers: Any) -> list[Floats]:
    """A negative number is the ones' complement of an arc that is run backwards."""
    for number in _items(numbers):
        if type(number) is not int or not -len(arcs) <= number < len(arcs):
            raise _Malformed(Message("there is no arc {value:q}.", value=_shown(number)))
    pieces = [arcs[number] if number >= 0 else arcs[~number][::-1] for number in numbers]
    return pieces[:1] + [piece[1:] for piece in pieces[1:]]


def _items(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise _Malformed(Message("{value:q} stands where a list should.", value=_shown(value)))
    return value


def _positions(given: Any) -> Floats:
    """x and y, without any height."""
    if not _items(given):
        return np.empty((0, 2))
    try:
        try:
            points = np.array(given, dtype=float)
        except ValueError:  # some may have a height
            points = np.array([_items(point)[:2] for point in given], dtype=float)
    except (ValueError, TypeError, OverflowError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] < 2 or not abs(points[:, :2]).max() <= limits.FARTHEST:
        raise _Malformed(Message("{value:q} is not a list of positions.", value=_shown(given)))
    return points[:, :2]


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else reprlib.repr(value)


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    given = feature.get("properties")
    own = {"id": feature["id"]} if feature.get("id") is not None else {}
    return own | (given if isinstance(given, dict) else {})


def _placed(rings: Rings) -> tuple[Rings, bool]:
    """Whole across the antimeridian and the right way up; and whether it is in degrees."""
    x, y = np.abs(rings.points).max(axis=0)
    if x <= 360.5 and y <= 90.5:
        rings = rings.unwrapped()
        return rings.around(middle_longitude(rings.boxes()[:, :, 0])), True
    if max(x, y) <= _SCREEN and rings.points[:, 1].min() >= 0:  # pixels, which count downwards
        rings = replace(rings, points=rings.points * [1, -1])
    return rings, False
