"""Which features are which place. A place in doubt gets none, rather than another's."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.data.boundaries.formats import Layer
from vaxplan.data.boundaries.keys import Key
from vaxplan.data.boundaries.rings import turned
from vaxplan.data.cells.places import Parts, parts

_APART = 2  # namesakes lie further apart than this many times the size of the larger
_SLACK = 0.05  # degrees that a place's coordinates may lie outside the box of its shape
_ASTRAY = 1.0  # degrees outside it, past which the shape is another place's
_SPARSE = 0.1  # of its box, the least that the parts of one place fill
_CODE = re.compile(r"\S*\d\S*")
Features = tuple[int, ...]


class Match(NamedTuple):
    key: Key
    shapes: list[Features]  # [place], empty for one that has none
    doubtful: list[int]  # the places that fit several shapes, or share theirs with another
    astray: list[int]  # those whose shape is far from their coordinates

    @property
    def layer(self) -> Layer:
        return self.key.attributes.layer

    @property
    def found(self) -> int:
        return sum(map(bool, self.shapes))

    def agrees(self, other: "Match") -> bool:
        """Whether the two would give the same map, though one may draw it from smaller parts."""
        for ours, theirs in zip(self.shapes, other.shapes, strict=True):
            if ours and theirs and not (self.layer is other.layer and ours == theirs):
                one, two = _box(self.layer, ours), _box(other.layer, theirs)
                if np.abs(one - two).max() > 0.1 * np.ptp(one, axis=0).max():
                    return False
        return True


class Places:
    """The places to find. `coordinates` are their latitudes and longitudes."""

    def __init__(self, names: Sequence[str], coordinates: Floats | None) -> None:
        self.names, self.parts = names, [parts(name) for name in names]
        self._points = None if coordinates is None else coordinates[:, ::-1]

    def labels(self, key: Key) -> list[list[str]]:
        """For each place, the labels that it could mean."""
        known = key.lookup.labels
        found = ([known[at] for at in key.lookup.find(name)] for name in self.names)
        return [[label for label in own if label in key.features] for own in found]

    def match(self, key: Key, labels: list[list[str]]) -> Match:
        layer, shapes, doubtful = key.attributes.layer, [], set()
        for at, own in enumerate(labels):
            found = [shape for label in own for shape in _bearers(key, label, self.parts[at])]
            if len(found) > 1:
                doubtful.add(at)
                found = [shape for shape in found if self._distance(at, layer, shape) <= _SLACK]
            shapes.append(found[0] if len(found) == 1 else ())
        for at in self._outbid(key, shapes):
            shapes[at] = ()
            doubtful.add(at)
        far = [at for at, s in enumerate(shapes) if s and self._distance(at, layer, s) > _ASTRAY]
        if 2 * len(far) < sum(map(bool, shapes)):  # else it is the coordinates that are wrong
            for at in far:
                if not (self.parts[at].is_municipal and key.attributes.code_column):  # else sure
                    shapes[at] = ()
        return Match(key, shapes, sorted(at for at in doubtful if not shapes[at]), far)

    def _outbid(self, key: Key, shapes: list[Features]) -> list[int]:
        """Those that claim another's feature. Its coordinates or exact name may win it for one."""
        layer, claims = key.attributes.layer, Counter(at for shape in shapes for at in shape)
        rivals = [at for at, shape in enumerate(shapes) if any(claims[f] > 1 for f in shape)]
        if self._points is not None and layer.in_degrees:
            strong = [at for at in rivals if self._distance(at, layer, shapes[at]) <= _SLACK]
        else:
            strong = [at for at in rivals if key.cells[shapes[at][0]] == self.names[at]]
        claims = Counter(feature for at in strong for feature in shapes[at])
        return sorted({*rivals} - {at for at in strong if all(claims[f] == 1 for f in shapes[at])})

    def _distance(self, at: int, layer: Layer, shape: Features) -> float:
        """In degrees, from a place's coordinates to a shape's box. NaN if that is unknown."""
        if self._points is None or not layer.in_degrees:
            return np.nan
        (west, south), (east, north) = _box(layer, shape).tolist()
        x, y = turned(self._points[at, 0], (west + east) / 2), self._points[at, 1]
        return float(max(west - x, x - east, south - y, y - north, 0))


def _box(layer: Layer, shape: Features) -> Floats:
    if len(shape) == 1:
        return layer.boxes[shape[0]]
    boxes = layer.boxes[list(shape)]
    return np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])


def _bearers(key: Key, label: str, wanted: Parts) -> list[Features]:
    """The places that bear a label, less those whose code or state is not the wanted one."""
    attributes, said = key.attributes, Parts(wanted.code * wanted.is_municipal, "", wanted.state)
    features = key.features[label]
    if said.state:
        features = [at for at in features if said.agrees(attributes.whereabouts[at])]
    alike = defaultdict(list)
    for at in features:
        alike[attributes.records[at]].append(at)
    if len(features) < 2 or key.choices or (len(alike) == 1 and _CODE.fullmatch(label)):
        return [tuple(features)] * bool(features)
    if (key.groups or _CODE.fullmatch(label)) and not _scattered(attributes.layer, features):
        return _clusters(attributes.layer, features)
    return [cluster for each in alike.values() for cluster in _clusters(attributes.layer, each)]


def _scattered(layer: Layer, features: list[int]) -> bool:
    """As are the districts numbered 1 in every province, which are no one place."""
    whole = np.ptp(_box(layer, tuple(features)), axis=0).prod()
    return bool(np.ptp(layer.boxes[features], axis=1).prod(axis=1).sum() < _SPARSE * whole)


def _clusters(layer: Layer, features: list[int]) -> list[Features]:
    """All as one, with its islands, unless an empty band that dwarfs both sides divides them."""
    for axis in (0, 1) if len(features) > 1 else ():
        order = sorted(features, key=lambda at: layer.boxes[at, 0, axis])
        low, high = layer.boxes[order, :, axis].T
        gaps = low[1:] - np.maximum.accumulate(high)[:-1]
        cut = int(gaps.argmax()) + 1
        sides = [tuple(sorted(side)) for side in (order[:cut], order[cut:])]
        if gaps.max() > _APART * max(np.ptp(_box(layer, side), axis=0).max() for side in sides):
            return sides
    return [tuple(features)]
