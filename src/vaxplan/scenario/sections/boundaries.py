"""`[populations] boundaries`: the shape of each population, for the map."""

import os
from dataclasses import dataclass, replace

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.data.boundaries.choosing import best_match
from vaxplan.data.boundaries.matching import Match, Places
from vaxplan.data.boundaries.reading import read_layers
from vaxplan.data.boundaries.rings import Rings, middle_longitude
from vaxplan.data.files.source import file_name
from vaxplan.errors import InputError, listing
from vaxplan.i18n import template
from vaxplan.scenario.schema.common import Source
from vaxplan.scenario.schema.people import BoundariesSource
from vaxplan.scenario.validation import at
from vaxplan.scenario.values.axis import Axis
from vaxplan.scenario.values.sources import Sources

_GRID = 4000  # steps across the map, which is finer than it is ever drawn
_DOUBTFUL = template(
    "The map does not shade {names}, since it is not clear which shape of {file} is whose. Name "
    "the populations by code, or give latitude and longitude."
)
_ASTRAY = template(
    "The map does not shade {names}, since the shape of that name in {file} is far from the "
    "population's latitude and longitude. Check both."
)
_ABSENT = template(
    "The map does not shade {names}, for lack of a shape in {file}. Check the spelling or the code."
)


@dataclass(frozen=True, eq=False)
class Boundaries:
    """A ring's owner is a population, or -1 for a shape nearby that is no population's."""

    rings: Rings
    in_degrees: bool  # else the file was already projected


def read_boundaries(
    source: BoundariesSource | None, populations: Axis, coordinates: Floats | None, sources: Sources
) -> Boundaries | None:
    """A file that is gone costs only the shading, so that an old scenario still runs."""
    if source is None:
        return None
    with at("[populations] boundaries"):
        path = sources.path(Source(file=source.file))
        if not os.path.exists(path):
            sources.warn(
                "There is no shaded map: {file}, which {[populations] boundaries} names, does not "
                "exist. Check the path.",
                file=source.file,
            )
            return None
        file, named = file_name(path.name), source.property or []
        labels = populations.labels(source.column) if source.column else populations.names.names
        match = best_match(
            read_layers(path),
            Places(labels, coordinates),
            file,
            layer=source.object,
            properties=[named] if isinstance(named, str) else named,
            where=source.where,
        )
        boundaries = Boundaries(_owned(match, file), match.layer.in_degrees)
    _warn(match, populations.names.names, file, sources)
    return boundaries


def _owned(match: Match, file: str) -> Rings:
    """Only what a map of the populations shows, and no finer than it can."""
    owners = np.full(len(match.layer.properties), -1)
    for population, features in enumerate(match.shapes):
        owners[list(features)] = population
    rings = replace(match.layer.rings, owners=owners[match.layer.rings.owners])
    if match.layer.in_degrees:
        rings = rings.around(middle_longitude(rings.boxes()[rings.owners >= 0, :, 0]))
    boxes = rings.boxes()
    low, high = boxes[rings.owners >= 0, 0].min(axis=0), boxes[rings.owners >= 0, 1].max(axis=0)
    if (high - low).min() < 1e-9:
        raise InputError("the shapes of {file} have no area. Export the file again.", file=file)
    reach = (high - low).max()
    near = ((boxes[:, 1] > low - reach) & (boxes[:, 0] < high + reach)).all(axis=1)
    return rings.part(near).snapped(reach / _GRID)


def _warn(match: Match, names: tuple[str, ...], file: str, sources: Sources) -> None:
    bare = {i for i, features in enumerate(match.shapes) if not features}
    astray, doubtful = bare & {*match.astray}, {*match.doubtful} - {*match.astray}
    for words, found in (
        (_ABSENT, bare - astray - doubtful),
        (_DOUBTFUL, doubtful),
        (_ASTRAY, astray),
    ):
        if found:
            sources.warn(words, names=listing((names[i] for i in sorted(found)), 20), file=file)
    if shaded := [names[i] for i in match.astray if i not in bare]:
        sources.warn(
            "The shapes in {file} are far from the latitude and longitude of {names}. Check that "
            "they are the same places, and that latitude and longitude are not swapped.",
            file=file,
            names=listing(shaded),
        )
