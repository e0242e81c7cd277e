"""The object and the property of a file that hold the names of some places."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vaxplan.data.boundaries import limits
from vaxplan.data.boundaries.formats import Layer
from vaxplan.data.boundaries.keys import Attributes, Key, text
from vaxplan.data.boundaries.matching import Match, Places
from vaxplan.data.cells.places import loose
from vaxplan.errors import InputError, listing, quote, suggest
from vaxplan.i18n import Message

_STATES = 0.8  # of the places must be states, for "São Paulo" to be taken as one and not the city


def best_match(
    layers: Sequence[Layer],
    places: Places,
    file: str,
    *,
    layer: str | None = None,
    properties: Sequence[str] = (),
    where: Mapping[str, Any] | None = None,
) -> Match:
    """The key that finds the most places. One that was not named must leave no doubt."""
    if layer is not None and layers[0].name:
        layer = _known(layer, [each.name for each in layers], file, Message("object{#TopoJSON}"))
        layers = [each for each in layers if each.name == layer]
    for name, wanted in (where or {}).items():
        layers = _filtered(layers, _property(name, layers, file), wanted, file)
    named = [_property(name, layers, file) for name in properties]
    tables = [Attributes(each, limits.PROPERTIES // len(layers) + 1) for each in layers]
    keys = [key for table in tables for key in table.keys(named)]
    labelled = [(key, places.labels(key)) for key in keys]
    matches: list[Match] = []
    for key, labels in sorted(labelled, key=lambda each: -sum(map(bool, each[1]))):
        if sum(map(bool, labels)) >= max([1, *(match.found for match in matches)]):
            matches.append(places.match(key, labels))
    if not matches:
        raise _no_match(keys, places, file)
    most = max(match.found for match in matches)
    best, *tied = sorted((match for match in matches if match.found == most), key=_preference)
    for other in tied:
        if not best.agrees(other) and _counts(other.key) == _counts(best.key):
            if named and other.key.choices:  # the property itself was named, not what it implies
                continue
            raise InputError(
                "the populations fit different shapes of {file}. Add either {one} or {other} "
                "beside file.",
                file=file,
                one=setting(best.key),
                other=setting(other.key),
            )
    if not most or (not named and not _convincing(best, places)):
        raise _weak_match(best, places, file)
    return best


def setting(key: Key) -> str:
    """The keys of a scenario that choose this one."""
    layer, names = key.attributes.layer.name, ", ".join(map(quote, key.properties))
    names = names if len(key.properties) == 1 else f"[{names}]"
    return "`" + f"object = {quote(layer)}, " * bool(layer) + f"property = {names}`"


def _counts(key: Key) -> bool:
    return key.properties[0] in key.attributes.row_numbers


def _preference(match: Match) -> tuple[int, ...]:
    """Last comes a row number, and then a place that has to be put together from parts."""
    return _counts(match.key), sum(map(len, match.shapes)), bool(match.key.choices)


def _convincing(match: Match, places: Places) -> bool:
    states = sum(bool(each.as_state) for each in places.parts) >= _STATES * len(places.names)
    enough = 2 * match.found >= len(places.names)
    return enough and not _counts(match.key) and (states or not match.key.lookup.states)


def _no_match(keys: Sequence[Key], places: Places, file: str) -> InputError:
    samples = {key.properties: next(iter(key.features)) for key in keys[::-1] if key.features}
    if not samples:
        return InputError(
            "the shapes of {file} have no names or codes. Export it with its properties.", file=file
        )
    return InputError(
        "no shape of {file} has a population's name, such as {name:q}. Its shapes have {samples}. "
        "Name the populations likewise or, if their own file has such a column, add "
        'column = "..." beside file.',
        file=file,
        name=places.names[0],
        samples=[f"{' '.join(name)[:40]} = {quote(v)}" for name, v in samples.items()][:-9:-1],
    )


def _weak_match(match: Match, places: Places, file: str) -> InputError:
    if not match.found:
        return InputError(
            "no population fits exactly one shape of {file}: {names} have namesakes, or lie in "
            "another state. Name the populations by code, or keep part of the file with where.",
            file=file,
            names=listing(places.names, 3),
        )
    return InputError(
        "{count:,} of the {total:,} populations fit shapes of {file}, as {name:q} does, but that "
        "may be chance. If these are the same places, add {setting} beside file.",
        count=match.found,
        total=len(places.names),
        file=file,
        name=next(name for name, own in zip(places.names, match.shapes, strict=True) if own),
        setting=setting(match.key),
    )


def _known(name: str, known: Collection[str], file: str, what: Message) -> str:
    found = [name] if name in known else [each for each in known if loose(each) == loose(name)]
    if len(found) != 1:
        raise InputError(
            "{file} has no {what} {name:q}. {remedy}",
            file=file,
            what=what,
            name=name,
            remedy=suggest(name, known) if known else Message("Export it with its properties."),
        )
    return found[0]


def _property(name: str, layers: Sequence[Layer], file: str) -> str:
    known = dict.fromkeys(key for layer in layers for each in layer.properties for key in each)
    return _known(name, known, file, Message("property{#GeoJSON}"))


def _filtered(layers: Sequence[Layer], name: str, wanted: Any, file: str) -> list[Layer]:
    """The features whose property has one of the wanted values."""
    held = [[text(each.get(name)) for each in layer.properties] for layer in layers]
    known = {loose(value): value for values in held for value in values if value}
    values = [str(value) for value in (wanted if isinstance(wanted, list) and wanted else [wanted])]
    for value in (value for value in values if loose(value) not in known):
        raise InputError(
            "no shape of {file} has {name} = {value:q}. {remedy}",
            file=file,
            name=name,
            value=value,
            remedy=suggest(value, known.values()),
        )
    chosen, found = set(map(loose, values)), []
    for layer, own in zip(layers, held, strict=True):
        if (kept := np.array([loose(value) in chosen for value in own])).any():
            rings = layer.rings.part(kept[layer.rings.owners])
            rings = replace(rings, owners=(np.cumsum(kept) - 1)[rings.owners])
            properties = [layer.properties[at] for at in np.flatnonzero(kept)]
            found.append(replace(layer, properties=properties, rings=rings))
    return found
