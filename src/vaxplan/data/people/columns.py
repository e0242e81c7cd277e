"""Which columns of a table hold counts of people, and of what ages."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from vaxplan.data.cells.places import loose
from vaxplan.data.cells.spelling import is_year, look
from vaxplan.data.cells.vocabulary import meanings
from vaxplan.data.people.ages import read_age
from vaxplan.data.people.strata import adds_up, combined, counted, is_all, is_category
from vaxplan.data.tables.table import Table
from vaxplan.errors import InputError, listing, ways

ALL_AGES = "Total"
_AGE = re.compile(r"\b(ages?|age ?(group|grp|band)\w*|idades?|etari[ao]|edad|eta|anagrafica)\b")
_SIZE = re.compile(r"pop|pobla|size|people|habitant|abitanti|pessoas|resident")
_VALUE = re.compile(r"valor|value|count|n|v|total")
_SAMPLE_ROWS = 50


class Counts(NamedTuple):
    """Columns to add up, each with its age. The ages are empty if the columns are not by age."""

    columns: list[str]
    ages: list[str]


def is_numeric(table: Table, column: str) -> bool:
    cells = table.cells(column, np.arange(min(len(table), _SAMPLE_ROWS)))
    looks = Counter(look(cells.labels[code]) for code in cells.codes.tolist())
    return looks["number"] >= looks["text"] + looks["date"]


def age_column(table: Table, columns: Sequence[str], bands: Sequence[str] = ()) -> str | None:
    """The column that gives each row's age, by its cells or, for bare numbers, by its header."""
    named, found = set(map(loose, bands)), []
    for column in columns:
        headed = bool(_AGE.search(loose(column.replace("_", " "))))
        if column in table.levels or not (headed or not is_numeric(table, column)):
            continue
        labels = [text for text in set(table.text(column)) if not is_all(text)]
        if len(labels) > 1000:
            continue
        ages = [read_age(label) for label in labels]
        plain = sum(bool(age and age.span and (headed or not age.rest)) for age in ages)
        if 2 * max(plain, len(named.intersection(map(loose, labels)))) > len(labels):
            found.append((len(labels), column))
    return max(found)[1] if found else None


def by_age(table: Table, columns: Sequence[str], bands: Sequence[str] = ()) -> Counts | None:
    """The columns that are headed by ages, with those of all ages and of unknown age."""
    named = set(map(loose, bands))

    def is_age(text: str) -> bool:
        age = read_age(text)
        return loose(text) in named or bool(age and age.span)

    stacked = {column: table.levels[column] for column in columns if column in table.levels}
    votes = [sum(map(is_age, level)) for level in zip(*stacked.values(), strict=True)]
    if any(votes):
        at = votes.index(max(votes))
        ages = [each[at] or ALL_AGES for each in stacked.values()]
        rests = [each[:at] + each[at + 1 :] for each in stacked.values()]
        return _once(table, list(stacked), ages, rests)

    parsed = {c: (c, "") if loose(c) in named else _age_and_rest(c) for c in columns}
    found = {column: pair for column, pair in parsed.items() if pair}
    found = {c: pair for c, pair in found.items() if not pair[1] or is_numeric(table, c)}
    shared = Counter(rest for _, rest in found.values())
    found = {c: pair for c, pair in found.items() if not pair[1] or shared[pair[1]] > 1}
    if not any(is_age(age) for age, _ in found.values()):
        return None
    words = [rest.split() for _, rest in found.values() if rest]
    common = set(words[0]).intersection(*words) if words else set()
    others = [(" ".join(w for w in rest.split() if w not in common),) for _, rest in found.values()]
    counts = _once(table, list(found), [age for age, _ in found.values()], others)
    totals = [column for column in columns if is_all(column) and column not in found][:1]
    return Counts(counts.columns + totals, counts.ages + [ALL_AGES] * len(totals))


def _age_and_rest(header: str) -> tuple[str, str] | None:
    age = read_age(header)
    return age and (age.words if age.rest else header, age.rest)


def of_all_ages(table: Table, columns: Sequence[str], remedy: str) -> Counts:
    """The column of people, or the columns of sexes to add up."""
    numeric = [column for column in columns if is_numeric(table, column)]
    if stacked := [column for column in numeric if column in table.levels]:
        return _once(table, stacked, [""] * len(stacked), [table.levels[c] for c in stacked])
    plain = [column for column in numeric if not meanings(column) & {"identifier", "year"}]
    sized = [column for column in numeric if _SIZE.search(loose(column))]
    sexes = [column for column in numeric if is_category(column)]
    valued = [column for column in numeric if _VALUE.fullmatch(loose(column))]
    whole = [column for column in sized if column not in sexes]
    for found in (columns, whole, [] if whole else valued, [] if sized else plain):
        if len(found) == 1:
            return Counts(list(found), [""])
    if len(sexes) == 2 and not whole:
        return Counts(sexes, ["", ""])
    raise InputError(
        "it is not clear which column of {table} holds the people: {names}. {remedy}",
        remedy=remedy,
        table=table.name,
        names=listing(sized or numeric or table.columns),
        settled_by=ways("population", sized or numeric or table.columns),
    )


def _once(
    table: Table, columns: list[str], ages: list[str], rests: Sequence[tuple[str, ...]]
) -> Counts:
    """Of columns that differ in more than their age, those that count each person once."""
    strata = []
    for level in zip(*rests, strict=True):
        codes, distinct = pd.factorize(np.array(level, dtype=object))
        labels = [label or ALL_AGES for label in distinct]
        totals = np.array([is_all(label) for label in labels])
        if len(labels) > 1 and not adds_up("", labels) and not _has_whole(labels):
            raise InputError(
                "{table} has columns for {labels}, which cannot be added up. Choose one with "
                "where, or delete the others.",
                table=table.name,
                labels=listing(labels),
            )
        strata.append((codes, totals))
    groups = pd.factorize(np.array(ages, dtype=object))[0]
    cells = combined([groups, *(codes for codes, _ in strata)], len(columns))
    for at in np.flatnonzero(pd.Series(cells).duplicated())[:1]:
        raise InputError(
            "{table} has several columns {name:q}. Keep one of them.",
            table=table.name,
            name=table.headers[table.positions[columns[at]]],
        )
    kept = np.flatnonzero(counted(groups, strata))
    return Counts([columns[at] for at in kept], [ages[at] for at in kept])


def _has_whole(labels: Sequence[str]) -> bool:
    return any(map(is_all, labels)) and not any(map(is_year, labels))
