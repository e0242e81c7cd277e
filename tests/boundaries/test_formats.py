"""GeoJSON and TopoJSON as people have them, against shapes whose areas are known."""

import copy
import gzip
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from shapes import collection, feature, square

from vaxplan import InputError
from vaxplan.data.boundaries import limits
from vaxplan.data.boundaries.formats import layers_of
from vaxplan.data.boundaries.reading import read_layers
from vaxplan.data.boundaries.rings import middle_longitude, turned

FEATURES = [feature(square(0, 0, 3), square(1, 1), name="Pará"), feature(square(3, 0), name="B")]
TEXT = json.dumps(collection(FEATURES), ensure_ascii=False)
TOPOLOGY = {
    "type": "Topology",
    "transform": {"scale": [0.5, 2], "translate": [10, 20]},
    "arcs": [[[1, 0], [0, 1]], [[1, 1], [-1, 0], [0, -1], [1, 0]], [[1, 0], [2, 0], [-2, 1]]],
    "objects": {
        "both": {
            "type": "GeometryCollection",
            "geometries": [
                {"type": "Polygon", "arcs": [[0, 1]], "id": "left"},
                {"type": None, "id": "nowhere"},
                {"type": "MultiPolygon", "arcs": [[[2, -1]]], "properties": {"n": 1}},
            ],
        },
        "roads": {"type": "LineString", "arcs": [0]},
    },
}


def areas(layer):
    return np.bincount(layer.rings.owners, layer.rings.areas())


def read(tmp_path, content):
    (path := tmp_path / "shapes.txt").write_bytes(content)
    return read_layers(path)


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        gzip.compress(TEXT.encode(), mtime=0),
        f"var statesData = {TEXT};\r\n".encode(),
        json.dumps(FEATURES).encode(),
        "".join(f"\x1e{json.dumps(each)}\n" for each in FEATURES).encode(),
    ],
    ids=range(8),
)
def test_however_it_was_saved(tmp_path, content):
    (layer,) = read(tmp_path, content)
    assert [each["name"] for each in layer.properties] == ["Pará", "B"]
    assert areas(layer) == approx([8, 1])


def test_features_with_no_area_are_passed_over():
    point = {"type": "Point", "coordinates": [0, 0]}
    members = [point, FEATURES[1]["geometry"], {"type": "Polygon", "coordinates": []}]
    mixed = feature(name="mixed") | {
        "geometry": {"type": "GeometryCollection", "geometries": members}
    }
    (layer,) = layers_of(collection([feature(), None, feature() | {"geometry": point}, mixed]), "f")
    assert (layer.properties, areas(layer).tolist()) == ([{"name": "mixed"}], [1])


def test_arcs_are_summed_scaled_and_reversed():
    (layer,) = layers_of(TOPOLOGY, "f")
    assert (layer.name, layer.properties) == ("both", [{"id": "left"}, {"n": 1}])
    assert layer.rings.split()[1].tolist() == [[10.5, 20], [11.5, 20], [10.5, 22], [10.5, 20]]
    assert areas(layer) == approx([1, 1])


boxes = st.tuples(st.integers(-170, 160), st.integers(-80, 70), st.integers(3, 9), st.booleans())


@given(st.lists(st.lists(boxes, min_size=1, max_size=3), min_size=1, max_size=4), st.randoms())
def test_every_way_to_write_a_shape_gives_its_area(places, random):
    """Either winding, closed or not, with heights or not; and as arcs, quantised or not."""
    arcs, features, geometries, quantised = [], [], [], random.random() < 0.5

    def written(ring):
        ring = ring[:: random.choice((1, -1))][: random.choice((4, 5))]
        return [[*point, 7][: random.choice((2, 3))] for point in ring]

    def numbers(ring):
        cut = random.randint(1, 3)
        for piece in (ring[: cut + 1], ring[cut:]):
            way = random.choice((1, -1))
            steps = np.diff((np.array(piece[::way]) - [5, -3]) * 4, axis=0, prepend=0)
            arcs.append(steps.tolist() if quantised else piece[::way])
            yield len(arcs) - 1 if way == 1 else -len(arcs)

    for place in places:
        polygons = [[square(x, y, n), *[square(x + 1, y + 1)] * hole] for x, y, n, hole in place]
        coordinates = [[written(ring) for ring in polygon] for polygon in polygons]
        features.append(
            feature() | {"geometry": {"type": "MultiPolygon", "coordinates": coordinates}}
        )
        used = [[list(numbers(ring)) for ring in polygon] for polygon in polygons]
        geometries.append({"type": "MultiPolygon", "arcs": used})
    objects = {"o": {"type": "GeometryCollection", "geometries": geometries}}
    topology = {"type": "Topology", "arcs": arcs, "objects": objects}
    if quantised:
        topology["transform"] = {"scale": [0.25, 0.25], "translate": [5, -3]}
    for document in (collection(features), topology):
        (layer,) = layers_of(document, "f")
        assert areas(layer) == approx([sum(n * n - hole for *_, n, hole in p) for p in places])
        corners = {(x % 360, y) for x, y in layer.rings.points.tolist()}
        assert corners >= {(x % 360, y) for place in places for x, y, *_ in place}


anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "Polygon", "1"]),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.just("type"), inner),
    max_leaves=6,
)


def slots(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


@settings(max_examples=400)
@given(st.sampled_from([collection(FEATURES), TOPOLOGY]), st.randoms(), anything)
def test_a_damaged_document_is_read_or_refused(document, random, value):
    document = copy.deepcopy(document)
    node, key = random.choice(list(slots(document)))
    node[key] = value
    try:
        layers = layers_of(document, "f")
    except InputError as error:
        assert error.message.startswith("f")  # noqa: PT017
    else:
        for ring in (ring for layer in layers for ring in layer.rings.split()):
            assert np.isfinite(ring).all()
            assert ring[0] == approx(ring[-1])


@given(st.integers(0, len(TEXT.encode()) - 1))
def test_a_file_cut_short_is_refused(tmp_path_factory, length):
    with pytest.raises(InputError, match=r"is empty|not valid JSON at line 1"):
        read(tmp_path_factory.getbasetemp(), TEXT.encode()[:length])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\x00\x00\x27\x0a\x00", "a shapefile"),
        (b"PK\x03\x04", "a zip archive"),
        (b"\n<!DOCTYPE html>", "a web page"),
        (gzip.compress(TEXT.encode())[:-20], "cannot be unpacked"),
        (b"[" * 100_000, "neither GeoJSON nor TopoJSON"),
        (b'{"features": [], "geometryType": "esriGeometryPolygon"}', "neither GeoJSON"),
        (b'{"type": "Point", "coordinates": [1, 2]}', "no polygons"),
        (TEXT.replace("[4, 1]", "[4, NaN]").encode(), "feature 2: .* not a list of positions"),
        (json.dumps(TOPOLOGY).replace("[2, -1]", "[3]").encode(), '3 of "both": .* no arc "3"'),
    ],
    ids=range(9),
)
def test_refusals_name_the_cause(tmp_path, content, words):
    with pytest.raises(InputError, match=words) as refusal:
        read(tmp_path, content)
    assert refusal.value.place.file == "shapes.txt"


@pytest.mark.parametrize(
    ("limit", "most", "words"),
    [
        ("FILE_BYTES", 250, "bytes when unpacked"),
        ("FEATURES", 1, "features"),
        ("POINTS", 9, "points"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, most, words):
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(InputError, match=f"more than {most} {words}"):
        read(tmp_path, gzip.compress(TEXT.encode()))


def test_shapes_stay_together_across_the_antimeridian():
    across = [[179, 0], [-179, 0], [-179, 1], [179, 1], [179, 0]]
    (layer,) = layers_of([feature(across), feature(square(-179, 0)), feature(square(178, 0))], "f")
    assert areas(layer) == approx([2, 1, 1])
    assert np.ptp(layer.rings.points[:, 0]) == approx(4)


@given(st.lists(st.integers(-180, 360), min_size=2, max_size=8, unique_by=lambda x: x % 360))
def test_the_seam_gives_the_narrowest_map(longitudes):
    east = np.array(longitudes, dtype=float)
    narrowest = min(((east - west) % 360).max() for west in east)
    assert np.ptp(turned(east, middle_longitude(np.column_stack([east, east])))) == narrowest


@pytest.mark.parametrize(("corner", "north"), [((300_000, 7_400_000), 1), ((300, 400), -1)])
def test_metres_count_upwards_and_pixels_downwards(corner, north):
    (layer,) = layers_of(feature(square(*corner, 100)), "f")
    assert not layer.in_degrees
    assert layer.boxes[0, :, 1].mean() == north * (corner[1] + 50)
    assert areas(layer) == approx([100**2])
