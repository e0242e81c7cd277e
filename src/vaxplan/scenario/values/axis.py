"""The populations, or the age groups, and the ways of giving one value for each."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from vaxplan.arrays import Floats, Ints
from vaxplan.data import Table
from vaxplan.data.people.census import Census, read_census
from vaxplan.data.people.columns import Counts
from vaxplan.data.people.entries import all_places, named_places, warn_of_nesting
from vaxplan.data.people.keys import Key, key_columns, key_holding, row_labels
from vaxplan.errors import InputError, listing, suggest
from vaxplan.i18n import Message, located, template
from vaxplan.scenario import limits
from vaxplan.scenario.schema.common import ColumnSource, Source
from vaxplan.scenario.schema.disease import Course
from vaxplan.scenario.schema.people import Listing
from vaxplan.scenario.validation import at, key_place, only_one, validate
from vaxplan.scenario.values.by_age import all_ages, named_ages, people_of_ages
from vaxplan.scenario.values.names import NOUNS, Names
from vaxplan.scenario.values.sources import Sources

_NOT_VALUES = {*Source.model_fields, "names", "columns", "parameters", "size_by_age"}
_NOT_VALUES |= {"name", "subtotals"}
_NOT_VALUES |= {"initial", "steady_growth", "boundaries"}
_MERGE = Message("Merge some of them.")
ByAge = Callable[[Table, Sequence[str]], Census]  # reads a table by age, given its key if known


class Range(NamedTuple):
    low: float
    high: float
    wanted: str
    counts: bool = False

    def number(self, value: Any) -> float:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise InputError(
                "{value:q} is not a number. Give {wanted}, with no quotes.",
                value=value,
                wanted=self.wanted,
            )
        if not self.low <= value <= self.high:
            fault = template("{value:q} is out of range. Give {wanted}.")
            if isinstance(value, float) and not math.isfinite(value):
                fault = template("{value:q} is not finite. Give {wanted}.")
            elif value < 0 <= self.low:
                fault = template("{value:q} is negative. Give {wanted}.")
            shown = f"{value:.12g}" if isinstance(value, float) else value
            raise InputError(fault, value=shown, wanted=self.wanted)
        return float(value)


_MOST = f"{limits.PEOPLE:g}"
PEOPLE = Range(0, limits.PEOPLE, Message("a number from 0 to {most}", most=_MOST), True)
SIZE = Range(1e-9, limits.PEOPLE, Message("a size above 0 and up to {most}", most=_MOST), True)
SHARE = Range(0, 1, Message("a share from 0 to 1"))
RATE = Range(0, limits.RATE, Message("a number from 0 to {most}", most=f"{limits.RATE:g}"))
DURATION = Range(1 / limits.RATE, 1e9, Message("a number of days from 0.001 to 1e9"))


class Axis:
    """The entries of `[populations]` or `[ages]`. `parameters` may be columns of their file.

    `by_age` reads that file, if it also holds the sizes by age.
    """

    def __init__(
        self,
        title: str,
        section: Listing,
        parameters: Collection[str],
        sources: Sources,
        by_age: ByAge | None = None,
    ) -> None:
        self.title, self._section, self._sources = title, section, sources
        what, limit = (
            ("age group", limits.AGES) if title == "ages" else ("population", limits.POPULATIONS)
        )
        self._census: Census | None = None
        self._columns: dict[str, str] = {}
        only_one(f"[{title}]", names=section.names, file=section.file)
        stated = getattr(section, "subtotals", None)
        filed = (section.columns, section.name, section.where, stated) != (None,) * 4
        if section.file is None and (section.names is None or filed):
            raise InputError(
                "{place}: give either names = [...], or a file and its columns.",
                place=located(f"[{title}]", section=title, key="names"),
            )
        names = section.names or []
        if section.file is not None:
            with at(f"[{title}] file"):
                table = sources.table(section)
            with at(f"[{title}] columns"):
                self._census = census = self._read(table, parameters, by_age)
        with at(f"[{title}] names" if section.file is None else f"[{title}] file {section.file}"):
            if self._census:
                if len(census.labels) > 2 * limit:  # past what its subtotals could explain
                    limits.check_size(len(census.labels), limit, NOUNS[what].many, _MERGE)
                self._entries = all_ages(census) if title == "ages" else all_places(census, stated)
                names = [census.labels[at] for at in self._entries.tolist()]
            limits.check_size(len(names), limit, NOUNS[what].many, _MERGE)
            self.names = Names(what, names)
        self.file, self.where = section.file, section.where
        self.key = self._census.key if self._census else ()
        if self.names.alike:
            sources.warn(
                "{names} look alike, and are kept as separate {kinds}.",
                names=listing(self.names.alike),
                kinds=NOUNS[what].many,
            )

    def __len__(self) -> int:
        return len(self.names)

    def given(self, key: str) -> Any:
        """What this section says for `key`, inline or through `columns`; None if nothing."""
        own = key in type(self._section).model_fields and key not in _NOT_VALUES
        inline = getattr(self._section, key) if own else None
        inline = self._section.parameters.get(key) if inline is None else inline
        if key not in self._columns:
            return inline
        if inline is not None:
            raise InputError(
                "{place}: it is in columns too. Keep one of the two.",
                place=key_place(self.title, key),
            )
        return {"column": self._columns[key]}

    def labels(self, key: Key) -> list[str]:
        """What other columns of this section's file call each entry."""
        if self._census is None:
            raise InputError(
                "[{section}] has no file to take a column from. Remove column.", section=self.title
            )
        labels = row_labels(self._census.table, key)
        return [labels[row] for row in self._census.rows[self._entries].tolist()]

    def parameters(self) -> list[str]:
        """The keys that this section gives for the course of the disease."""
        direct = [key for key in Course.model_fields if key != "parameters"]
        if twice := [key for key in direct if key in self._section.parameters]:
            raise InputError(
                "{place}: {key} is a key of its own. Move it up.",
                place=key_place(self.title, "parameters"),
                key=twice[0],
            )
        return [*(key for key in direct if self.given(key) is not None), *self._section.parameters]

    def own(self, key: str, allowed: Range, default: float | None = None) -> Floats | None:
        given = self.given(key)
        with at(f"[{self.title}] {key}"):
            return None if given is None else self.values(given, allowed, default)

    def values(self, given: Any, allowed: Range, default: float | Floats | None = None) -> Floats:
        """From one number, a list, a table by name, or a column. `default` fills a table's gaps."""
        if isinstance(given, list):
            if len(given) != len(self):
                raise InputError(
                    "the list has {count:,} values for {needed:,} {kinds}. Give one for each, or "
                    "a single number.",
                    count=len(given),
                    needed=len(self),
                    kinds=self.names.noun.many,
                )
            return _numbers(given, allowed, self.names.names)
        if not isinstance(given, dict):
            return np.full(len(self), allowed.number(given))
        if any(isinstance(given.get(key), str) for key in ("column", "file")):
            return self._column(validate(ColumnSource, given), allowed)
        if self.names.lacks(given.keys() & {"low", "sd", "distribution"}):
            raise InputError("this is a range or a distribution. Move it to [uncertainty].")
        named = dict(given)
        if "default" in named:
            with at("default"):
                default = allowed.number(named.pop("default"))
        keys, values = list(named), np.full(len(self), np.nan if default is None else default)
        found = self.names.indices(keys)
        values[found] = _numbers(list(named.values()), allowed, keys)
        if absent := [self.names.names[i] for i in np.flatnonzero(np.isnan(values))]:
            raise InputError(
                "there is no value for {names}. Add it, or `default = ...`.", names=listing(absent)
            )
        return values

    def _column(self, source: ColumnSource, allowed: Range) -> Floats:
        if source.file is not None:
            table = self._sources.table(source)
            key = key_columns(table, source.name) if source.name else self._key_in(table)
            if self.names.are_ages and allowed.counts and len(key) == 1:
                return people_of_ages(table, key, source.column, self.names)
            census = _census(table, key, source.column if allowed.counts else None)
            if self.names.are_ages:
                entries = named_ages(census, self.names)
            else:
                entries = named_places(census, self.names.names)
            if allowed is SIZE:
                warn_of_nesting(census, entries)
            return _entry_values(census, entries, source.column, allowed)
        if self._census is None:
            raise InputError(
                "[{section}] has no file to take a column from. Add file = ... here.",
                section=self.title,
            )
        if source.where or source.name:
            raise InputError("where and name go beside a file. Add file = ... here, or move them.")
        return _entry_values(self._census, self._entries, source.column, allowed)

    def _key_in(self, table: Table) -> list[str]:
        """The columns of another file that hold our names, when its source does not say."""
        for key in (self.key, ["name"]):
            if key and all(map(table.has, key)):
                return key_columns(table, key)
        remedy = Message("Name the right one with name = ... beside file.")
        found = key_holding(table, table.columns[:20], self.names.names, None, remedy)
        return found or [table.find("name")]

    def _read(self, table: Table, parameters: Collection[str], by_age: ByAge | None) -> Census:
        section = self._section
        fields = [key for key in type(section).model_fields if key not in _NOT_VALUES]
        keys = list(dict.fromkeys(["name", *fields, *parameters]))
        columns = dict(section.columns or {})
        if section.columns is None:
            columns = {key: key for key in keys[1:] if table.has(key) and self.given(key) is None}
        only_one(f"[{self.title}]", name=section.name, **{"columns.name": columns.get("name")})
        name = columns.pop("name", section.name) or ("name" if table.has("name") else None)
        for key, header in columns.items():
            if key not in keys:
                raise InputError(
                    "{key:q} is not a key here. {remedy}", key=key, remedy=suggest(key, keys)
                )
            if not isinstance(header, str):
                raise InputError("{key:q} has several columns. Give it one.", key=key)
            self._columns[key] = table.find(header)
        size = self._columns.get("size")
        if isinstance(section.size, dict) and section.size.keys() == {"column"}:
            size = str(section.size["column"])
        if by_age and not size:
            return by_age(table, key_columns(table, name) if name else [])
        if not name:
            raise InputError(
                'say which column holds the names, as in { name = "..." }. The file has {columns}.',
                columns=listing(table.columns),
            )
        return _census(table, key_columns(table, name), size)


def _census(table: Table, key: Sequence[str], column: str | None) -> Census:
    return read_census(table, key, Counts([table.find(column)], [""]) if column else Counts([], []))


def _entry_values(census: Census, entries: Ints, column: str, allowed: Range) -> Floats:
    """Where a place takes several rows, counts are added up and any other value must not vary."""
    table, rows = census.table, census.rows[entries]
    if len(census.labels) == len(table):
        return read_column(table, column, allowed, rows)
    if allowed.counts:
        people = _census(table, census.key, column).people(entries)
        return _numbers(people.tolist(), allowed, [census.labels[at] for at in entries])
    codes = table.cells(column).codes
    filled = ~table.cells(column).test(lambda cell: cell == "") & np.isin(census.entries, entries)
    for row in np.flatnonzero(filled & (codes != codes[census.rows][census.entries]))[:1]:
        raise InputError(
            "{place}: {name:q} has another value in an earlier row. Choose one row with where.",
            place=table.place(int(row), column),
            name=census.labels[census.entries[row]],
        )
    return read_column(table, column, allowed, rows)


def read_column(table: Table, column: str, allowed: Range, rows: Any) -> Floats:
    values: Floats = table.numbers(column, whole=allowed.counts)[rows]
    for i in np.flatnonzero(~((values >= allowed.low) & (values <= allowed.high))):
        with at(table.place(int(rows[i]), column)):
            if np.isnan(values[i]):
                raise InputError("the value is missing. Give {wanted}.", wanted=allowed.wanted)
            allowed.number(float(values[i]))
    return values


def _numbers(values: Sequence[Any], allowed: Range, names: Sequence[str]) -> Floats:
    numbers = np.empty(len(values))
    for i, value in enumerate(values):
        try:
            numbers[i] = allowed.number(value)
        except InputError as error:
            raise InputError(
                "for {name:q}, {problem}", name=names[i], problem=error.message
            ) from None
    return numbers
