"""Step 1: the places and their people, from a country or from a table."""

import re
from collections.abc import Sequence

import numpy as np

from vaxplan.app.projects.results import Place
from vaxplan.app.projects.settings import Where
from vaxplan.app.tasks.job import Job, Outcome
from vaxplan.app.tasks.tables import open_table
from vaxplan.arrays import Ints
from vaxplan.countries import Country, load_country
from vaxplan.data import Table
from vaxplan.data.cells.matching import match_places
from vaxplan.data.cells.places import STATES, loose
from vaxplan.data.cells.vocabulary import meanings
from vaxplan.data.people.census import Census, read_census
from vaxplan.data.people.columns import Counts, by_age, is_numeric, of_all_ages
from vaxplan.data.people.entries import all_places
from vaxplan.data.people.keys import row_labels
from vaxplan.data.people.strata import is_stratum
from vaxplan.data.tables.selection import conditions, select
from vaxplan.errors import InputError, listing, ways
from vaxplan.i18n import Message
from vaxplan.report.document import Report
from vaxplan.scenario.limits import POPULATIONS

_LETTERS = {letters for letters, _ in STATES.values()}
_COORDINATES = {"latitude": ("lat", "latitude"), "longitude": ("lon", "lng", "long", "longitude")}


def read_places(job: Job) -> Outcome:
    where = job.settings.where
    country = load_country(where.country or "")
    if where.source == "country":
        job.result.reading.places = [Place(**each._asdict()) for each in country.provinces]
        return Outcome(Report(title="", warnings=country.warnings), notes=country.sources)
    with job.stoppable():
        table = open_table(job, where)
        table = table.part(select(table, conditions(table, where.rows)))
        job.result.reading.places = places = _from_table(table, where, country)
    ages = Message("Ages: from the table.") if places[0].by_age is not None else country.sources[1]
    notes = [*table.notes, ages, country.sources[2]]
    return Outcome(Report(title="", warnings=table.warnings), notes=notes)


def _from_table(table: Table, where: Where, country: Country) -> list[Place]:
    chosen = where.reading.get("name")
    name = table.find(chosen) if chosen else _name_column(table)
    state = next((c for c in table.columns if c != name and _holds_states(table, c)), None)
    if state and len(set(table.text(state))) >= len(set(table.text(name))):
        state = None  # the places are the states themselves
    key = [*filter(None, [state]), name]
    others = [column for column in table.columns if column not in key]
    if size := where.reading.get("population"):
        counts = Counts([table.find(size)], [""])
    else:
        counts = by_age(table, others, country.ages) or of_all_ages(table, others, "")
    census = read_census(table, key, counts, zeros=any(counts.ages))
    entries = all_places(census)
    if len(entries) > POPULATIONS:
        raise InputError("There are over {most:,} places. Keep fewer rows.", most=POPULATIONS)
    rows = census.rows[entries].tolist()
    names = row_labels(table, name, fill_down=True)
    states = row_labels(table, state, fill_down=True) if state else [""] * len(table)
    codes = _codes(table, [column for column in others if column not in counts.columns])
    places = [
        Place(
            name=f"{names[row]} ({states[row]})" if states[row] else names[row],
            code=codes[row],
            size=size,
        )
        for row, size in zip(rows, census.people(entries).tolist(), strict=True)
    ]
    if empty := [each.name for each in places if not each.size >= 1]:
        raise InputError(
            "These places have no people: {names}. Correct the table.", names=listing(empty)
        )
    _add_ages(places, census, entries, country.ages)
    _add_coordinates(places, table, rows, country)
    table.log.note(
        "The names are from the column {name:q}, and the people from {columns}.",
        name=name,
        columns=listing(counts.columns, 3),
    )
    return places


def _holds_states(table: Table, column: str) -> bool:
    texts = set(table.text(column)) - {""}
    return 2 * len(texts & _LETTERS) > len(texts)


def _name_column(table: Table) -> str:
    """The column of words that tells most rows apart. Of equals, one that is not abbreviated."""
    worded = [c for c in table.columns if not is_numeric(table, c) and not is_stratum(table, c)]
    if not worded and any(_codes(table, table.columns[:1])):
        return table.columns[0]
    if not worded:
        raise InputError(
            "No column of {file} plainly holds the names of places. Which is it?",
            file=table.name,
            settled_by=ways("name", table.columns),
        )
    return max(worded, key=lambda c: (len(table.cells(c).labels), not _holds_states(table, c)))


def _codes(table: Table, columns: Sequence[str]) -> list[str]:
    """IBGE's codes of municipalities, from one column or two, or else empty."""
    coded = [column for column in columns if "identifier" in meanings(column)]
    coded = [column for column in coded if re.search("cod|ibge|id", loose(column))]
    for key in ([*coded[at : at + count]] for count in (1, 2) for at in range(len(coded))):
        labels = row_labels(table, key)
        codes = [c if re.fullmatch("[0-9]{6,7}", c) and c[:2] in STATES else "" for c in labels]
        if 2 * sum(map(bool, codes)) > len(codes):
            return codes
    return [""] * len(table)


def _add_ages(places: list[Place], census: Census, entries: Ints, ages: Sequence[str]) -> None:
    if len(census.ages) < 2:
        return
    try:
        people = census.in_bands(entries, ages, None)
    except InputError:
        census.table.log.warn(
            "The table's ages do not fit the groups {ages}, so every place gets the country's "
            "ages.",
            ages=list(ages),
        )
        return
    for place, row in zip(places, people.tolist(), strict=True):
        place.by_age, place.size = row, sum(row)


def _add_coordinates(places: list[Place], table: Table, rows: list[int], country: Country) -> None:
    """From the table's own columns or, if its places are provinces, from the country."""
    headed = {loose(column): column for column in table.columns}
    found = [next(filter(None, map(headed.get, names)), "") for names in _COORDINATES.values()]
    if all(found):
        points = np.column_stack([table.numbers(column)[rows] for column in found])
        if np.isfinite(points).all():
            for place, point in zip(places, points.tolist(), strict=True):
                place.latitude, place.longitude = point
    elif len(places) <= len(provinces := {each.name: each for each in country.provinces}):
        matched = match_places([each.label for each in places], list(provinces)).matched
        for place in places if len(matched) == len(places) else ():
            province = provinces[matched[place.label]]
            place.latitude, place.longitude = province.latitude, province.longitude
