"""Which column of a case file names the places, and which place each of its labels is."""

import re
from collections.abc import Sequence

import numpy as np

from vaxplan.app.projects.results import Place, Reading
from vaxplan.app.projects.settings import EVERYWHERE, LEFT_OUT, Cases
from vaxplan.data import Table
from vaxplan.data.cases.roles import value_candidates
from vaxplan.data.cells.grid import as_text
from vaxplan.data.cells.matching import match_places
from vaxplan.data.cells.places import Lookup, loose, parts
from vaxplan.data.cells.spelling import is_total
from vaxplan.data.people.columns import is_numeric
from vaxplan.errors import InputError, ways

_CODED = re.compile(r"cod|ibge|\bid\b|\buf\b|mun|state|estado|fips|geo")
_PLACE = re.compile(r"municipio|cidade|city|district|distrito|provinc|\buf\b|estado|\bstate\b")
_MOST_COLUMNS, _MOST_LABELS = 200, 20_000


def _in_state(label: str, lookup: Lookup) -> list[int]:
    """The state that a municipality's label lies in, if the places are Brazil's states."""
    found = parts(label)
    return lookup.states.get(found.state, []) if found.is_municipal else []


def place_column(table: Table, places: Sequence[Place]) -> str | None:
    """The column that names most of the places. If it is in doubt, the error asks."""
    lookup, names = Lookup([p.label for p in places]), Lookup([p.name for p in places])
    scores, headed = dict[str, int](), list[str]()
    for column in table.columns[:_MOST_COLUMNS]:
        header = loose(column.replace("_", " "))
        if is_numeric(table, column) and not _CODED.search(header):
            continue
        labels = [as_text(label) for label in table.cells(column).labels[:_MOST_LABELS]]
        found = (
            lookup.find(label) or _in_state(label, lookup) or names.find(parts(label).name)
            for label in filter(None, labels)
        )
        scores[column] = len({at for each in found for at in each})
        headed += [column] * bool(_PLACE.search(header) and len(labels) > 1)
    best = max(scores.values(), default=0)
    near = [column for column, score in scores.items() if score > 0.8 * best] if best else headed
    if len(near) > 1:
        raise InputError(
            "Several columns of {file} name places. Which says where each case belongs?",
            file=table.name,
            settled_by=ways("by", near),
        )
    return near[0] if near else None


def place_headers(table: Table, places: Sequence[Place]) -> list[str]:
    """The columns of counts, if they are headed by places."""
    counts = value_candidates(table, np.arange(len(table)), ())
    matched = match_places(counts, [each.label for each in places]).matched
    return counts if len(matched) > max(1, len(counts) / 2) else []


def assign(
    labels: Sequence[str],
    places: Sequence[Place],
    others: Sequence[Place],
    cases: Cases,
    into: Reading,
) -> dict[str, str]:
    """Each used label's place, or EVERYWHERE. `others` are the places that the user left out."""
    kept = {each.name for each in places}
    if list(labels) == [""]:
        sure = {"": places[0].name} if len(places) == 1 else {}
        doubtful: dict[str, list[str]] = {} if sure else {"": [EVERYWHERE]}
    else:
        names = {each.label: each.name for each in (*places, *others)}
        found, lookup = match_places([*filter(None, labels)], list(names)), Lookup(list(names))
        sure = {label: names[place] for label, place in found.matched.items()}
        whole, doubtful = set(sure.values()), {}
        for label, near in found.unsettled.items():
            state = [names[lookup.labels[at]] for at in _in_state(label, lookup)]
            if len(state) == 1 and state[0] not in whole:
                sure[label] = state[0]
            elif not is_total(label):
                doubtful[label] = [names[each] for each in near if names[each] in kept]
    allowed = kept | {LEFT_OUT} | ({EVERYWHERE} if len(labels) == 1 else set())
    settled = {
        label: cases.matches[label] for label in doubtful if cases.matches.get(label) in allowed
    }
    into.matched = {label: place for label, place in sure.items() if place in kept}
    into.unsettled = doubtful
    into.waiting = 0 if cases.leave_rest else len(doubtful) - len(settled)
    return into.matched | {label: place for label, place in settled.items() if place != LEFT_OUT}
