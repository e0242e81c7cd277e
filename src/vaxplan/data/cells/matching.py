"""Joining a file's labels to a list of places, with candidates for those that are in doubt."""

import difflib
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from vaxplan.data.cells.places import STATES, Lookup, loose, parts
from vaxplan.data.cells.subdivisions import bare, names_with_code

_STATE_NAMES = {name for _, name in STATES.values()}
_MOST_OFFERED = 5
_ALIKE = 0.75  # difflib's ratio, from which a name is offered as a misspelling
_MOST_COMPARED = 200_000  # pairs of names, which take about a second
_LONGEST = 200  # of a label that is compared


class Matches(NamedTuple):
    """Which place each label means.

    Attributes:
        matched: The labels that surely mean one place, which no other label means.
        unsettled: Every other label, with the places that it may mean, the likeliest first.
        unused: The places that no label was matched to.
    """

    matched: dict[str, str]
    unsettled: dict[str, tuple[str, ...]]
    unused: tuple[str, ...]


def match_places(labels: Sequence[str], places: Sequence[str]) -> Matches:
    """Join a file's labels to a list of places, and leave whatever is in doubt to the user."""
    labels, lookup = list(dict.fromkeys(labels)), Lookup(places)
    found = {label: lookup.find(label) for label in labels}
    claims = Counter(own[0] for own in found.values() if len(own) == 1)
    # In a file of towns, "São Paulo" and "Goiás" are not the states.
    towns = lookup.states and 2 * sum(bool(parts(each).as_state) for each in labels) < len(labels)
    sure = {
        label: own[0]
        for label, own in found.items()
        if len(own) == 1 and claims[own[0]] == 1 and not (towns and loose(label) in _STATE_NAMES)
    }
    taken = set(sure.values())
    free = [at for at in range(len(places)) if at not in taken]
    offers = _Offers(lookup, free, spelling=(len(labels) - len(sure)) * len(free) <= _MOST_COMPARED)
    return Matches(
        {label: places[at] for label, at in sure.items()},
        {
            label: tuple(places[at] for at in own or offers.like(label))
            for label, own in found.items()
            if label not in sure
        },
        tuple(places[at] for at in free),
    )


class _Offers:
    """The places, among those still free, that a label may mean though it does not match them."""

    def __init__(self, lookup: Lookup, free: Sequence[int], spelling: bool) -> None:
        self._lookup, self._spelling = lookup, spelling
        self._free, self._named = set(free), defaultdict(list)
        for at in free:
            own = lookup.parts[at]
            name = STATES[own.as_state][1] if own.as_state else own.name
            self._named[bare(name)].append(at)
        self._named.pop("", None)

    def like(self, label: str) -> list[int]:
        own = parts(label[:_LONGEST])
        name, state = bare(own.name), own.as_state or own.state
        names = [name, *map(bare, names_with_code(label.strip()))]
        if own.as_state:
            names.append(bare(STATES[own.as_state][1]))
        elif self._spelling and len(name) > 2:
            near = [each for each in self._named if _overlap(name, each)]
            near += difflib.get_close_matches(name, self._named, _MOST_OFFERED, _ALIKE)
            names += sorted(near, key=lambda each: -difflib.SequenceMatcher(a=name, b=each).ratio())
        around = [at for at in self._lookup.states.get(state, []) if at in self._free]
        named = [at for each in names for at in self._named.get(each, [])]
        return list(dict.fromkeys(around or named))[:_MOST_OFFERED]


def _overlap(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    return len(short) > 2 and short in long
