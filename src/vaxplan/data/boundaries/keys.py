"""The ways in which a layer's properties can label its features."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from vaxplan.data.boundaries.formats import Layer
from vaxplan.data.cells.places import REGIONS, STATES, Lookup, Parts, tidy

_MOST = 0.9  # of a property's values, for it to be taken as IBGE's codes or as states
_LETTERS = {letters: code for code, (letters, _) in STATES.items()}


def text(value: Any) -> str:
    """A property's value as a label. A measurement, a list or a null is none."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return tidy(str(value)) if type(value) in (str, int) else ""


class Attributes:
    """A layer's properties as columns of text, and what they tell of each feature."""

    def __init__(self, layer: Layer, most: int) -> None:
        self.layer = layer
        counts = Counter(name for each in layer.properties for name in each)
        self.names = [name for name, _ in counts.most_common()]
        columns = {name: self.column(name) for name in self.names[:most]}
        self.columns = {name: cells for name, cells in columns.items() if any(cells)}

    def column(self, name: str) -> list[str]:
        return [text(each.get(name)) for each in self.layer.properties]

    @cached_property
    def row_numbers(self) -> set[str]:
        """The columns, such as OBJECTID, that only count the features."""
        count = len(self.layer.properties)
        series = [[str(first + at) for at in range(count)] for first in (0, 1)]
        return {name for name, cells in self.columns.items() if cells in series}

    @cached_property
    def records(self) -> list[tuple[str, ...]]:
        """Features with equal records may be parts of one place."""
        kept = [cells for name, cells in self.columns.items() if name not in self.row_numbers]
        return list(zip(*kept, strict=True)) if kept else [()] * len(self.layer.properties)

    @cached_property
    def code_column(self) -> str | None:
        """The one that holds IBGE's codes of municipalities: of several, the most varied."""
        coded = [
            name
            for name, cells in self.columns.items()
            if sum(map(_is_municipal, cells)) > _MOST * len(cells)
        ]
        return max(coded, key=lambda name: len(set(self.columns[name])), default=None)

    @cached_property
    def whereabouts(self) -> list[Parts]:
        """Each feature's municipal code and state, as far as they are known."""
        if self.code_column:
            codes = [c if _is_municipal(c) else "" for c in self.columns[self.code_column]]
            return [Parts(code, "", code[:2]) for code in codes]
        for cells in self.columns.values():
            if sum(cell in _LETTERS for cell in cells) > _MOST * len(cells):
                return [Parts("", "", _LETTERS.get(cell, "")) for cell in cells]
        return [Parts("", "", "")] * len(self.layer.properties)

    def keys(self, named: Sequence[str]) -> Iterator["Key"]:
        """That of the named properties or, with none named, of each."""
        if named:
            cells = zip(*map(self.column, named), strict=True)
            yield Key(self, tuple(named), [" ".join(filter(None, row)) for row in cells])
        else:
            yield from (Key(self, (name,), cells) for name, cells in self.columns.items())
        if (code := self.code_column) and list(named) in ([], [code]):
            states = [each.state for each in self.whereabouts]
            yield Key(self, (code,), [s and STATES[s][0] for s in states], tuple(_LETTERS))
            yield Key(self, (code,), [s and REGIONS[s[0]] for s in states], (*REGIONS.values(),))


def _is_municipal(cell: str) -> bool:
    return len(cell) in (6, 7) and cell.isdecimal() and cell[:2] in STATES


@dataclass(frozen=True, eq=False)
class Key:
    """A label for each feature: from some properties, or the state or region in its code."""

    attributes: Attributes
    properties: tuple[str, ...]
    cells: list[str]
    choices: tuple[str, ...] = ()  # every label that there could be, if they come from a code

    @cached_property
    def features(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for at, cell in enumerate(self.cells):
            if cell:
                found[cell].append(at)
        return dict(found)

    @cached_property
    def lookup(self) -> Lookup:
        return Lookup(self.choices or list(self.features))

    @cached_property
    def groups(self) -> bool:
        """Whether most labels gather several places, as a state does its municipalities."""
        records = self.attributes.records
        several = sum(len({records[at] for at in own}) > 1 for own in self.features.values())
        return bool(self.choices) or 2 * several > len(self.features)
