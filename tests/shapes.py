"""Small files of boundaries, and scenarios that name them."""

import json

from vaxplan import Scenario


def square(x, y, side=1):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def feature(*rings, **properties):
    geometry = {"type": "Polygon", "coordinates": list(rings)} if rings else None
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(features):
    return {"type": "FeatureCollection", "features": list(features)}


def scenario_of(folder, names, features=None, keys=None, **populations):
    if features is not None:
        (folder / "shapes.json").write_text(json.dumps(collection(features)))
        populations["boundaries"] = {"file": "shapes.json", **(keys or {})}
    named = {"names": names, "size": 1000} if names else {}
    return Scenario(
        folder=folder,
        days=10,
        disease={"model": "SIR", "r0": 2, "infectious_days": 5},
        populations={"infected": 1, **named, **populations},
    )


def map_warnings(scenario):
    return [text for text in scenario.warnings if "map" in text or "shape" in text]
