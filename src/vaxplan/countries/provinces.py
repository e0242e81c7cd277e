"""A country's provinces, with the known faults of their source repaired.

The faults were found by comparing every name with ISO 3166-2, and the provinces' people and areas
with their country's.
"""

import contextlib
from typing import NamedTuple

import numpy as np

from vaxplan.countries import store
from vaxplan.countries.store import Location, Unit
from vaxplan.data.cells.places import loose
from vaxplan.data.cells.subdivisions import subdivision
from vaxplan.errors import listing
from vaxplan.i18n import Message

_FEWEST = 100  # people; a place with fewer is one that the population grid missed
_OFF = 0.02  # the gap between the provinces' sum and the country's people that gets a warning
_PLATA = "Buenos Aires (ciudad y provincia) y Entre Ríos"
# Units that get the same name are merged.
_RENAMED = {
    "ARG": {
        "La Roja": "La Rioja",
        "Buenos Aires": _PLATA,
        "Ciudad Autónoma de Buenos Aires": _PLATA,
    },
    "BRA": {"Rio Granda do Norte": "Rio Grande do Norte", "Rio de Jeneiro": "Rio de Janeiro"},
    "CHN": {
        "Guangzhou Province": "Guangdong Province",
        "Ningxia Ningxia Hui Autonomous Region": "Ningxia Hui Autonomous Region",
    },
    "COG": {"Point-Noire": "Pointe-Noire"},
    "DZA": {"Bordj Bou Arrer": "Bordj Bou Arréridj"},
    "GHA": {"Northern East": "North East"},
    "GUY": {"Barina-Waini": "Barima-Waini"},
    "LCA": {"Anse la Raya": "Anse la Raye"},
    "MEX": {"Distrito Federal": "Ciudad de México"},
    "MLT": {"Saint Lawerence": "Saint Lawrence"},
    "TKM": {"Ahai": "Ahal"},
    "WSM": {"Fa'asaleleage": "Fa'asaleleaga"},
    "ZAF": {"Nothern Cape": "Northern Cape"},
}
# The UN counts these apart from their country, and each has its own entry.
_APART = {"Hong Kong Special Administrative Region", "Macau Special Administrative Region"}
# These cross the 180th meridian, so the source's mean longitude is far from any of their land.
_LONGITUDES = {
    ("FJI", "Northern"): 179.3,
    ("KIR", "Kiribati"): 173.0,
    ("RUS", "Chukotka Autonomous Okrug"): 173.0,
}
_ABSENT = {
    "COL": ["San Andrés y Providencia"],
    "PAK": ["Azad Jammu and Kashmir", "Gilgit-Baltistan"],
    "TKM": ["Aşgabat"],
}
_NOTES = {
    "ARG": Message(
        "The source draws Entre Ríos as part of Buenos Aires province, and counts millions of that "
        "province's people in the capital. So the three are one place here."
    ),
    "CHN": Message("The source gives Shanghai far too few people. Correct its size."),
}


class Province(NamedTuple):
    """A place of a scenario. `code` is its ISO 3166-2 code, or empty if that is not known."""

    name: str
    code: str
    size: int
    latitude: float | None = None
    longitude: float | None = None


def provinces(location: Location, people: float) -> tuple[list[Province], list[Message]]:
    """In order of name, scaled to add up to `people`, and what a user must know of them.

    There are none if the source has fewer than two with people.
    """
    units = _repaired(location, store.units(location, 1))
    kept = [unit for unit in units if unit.people >= _FEWEST]
    if len(kept) < 2:
        return [], [Message("The source has no provinces for this country, so it is one place.")]
    warnings = [_NOTES[location.iso3]] if location.iso3 in _NOTES else []
    lacking = [unit.name for unit in units if unit not in kept] + _ABSENT.get(location.iso3, [])
    if lacking:
        warnings.append(
            Message(
                "These places are left out, as the source has no people or almost none for them: "
                "{names}.",
                names=listing(lacking),
            )
        )
    total = sum(unit.people for unit in kept)
    if abs((covered := total / store.people_by_age(location, 2020).sum()) - 1) > _OFF:
        warnings.append(
            Message(
                "The source's provinces hold {share:.0%} of the country's people. All were scaled "
                "alike to the whole, so some are too large and others too small.",
                share=covered,
            )
        )
    found = [_province(location, unit, people / total) for unit in kept]
    return sorted(found, key=lambda each: loose(each.name)), warnings


def whole_country(location: Location, name: str, people: float) -> Province:
    for unit in _repaired(location, store.units(location, 0)):
        return Province(name, "", round(people), round(unit.latitude, 2), round(unit.longitude, 2))
    return Province(name, "", round(people))


def _repaired(location: Location, units: list[Unit]) -> list[Unit]:
    named: dict[str, list[Unit]] = {}
    for unit in units:
        name = unit.name.strip()
        with contextlib.suppress(UnicodeError):  # some are UTF-8 that was read as Latin-1
            name = name.encode("latin-1").decode()
        if name not in _APART:
            unit = unit._replace(longitude=_LONGITUDES.get((location.iso3, name), unit.longitude))
            named.setdefault(_RENAMED.get(location.iso3, {}).get(name, name), []).append(unit)
    return [_merged(name, own) for name, own in named.items()]


def _merged(name: str, units: list[Unit]) -> Unit:
    largest = max(units, key=lambda unit: unit.people)
    return largest._replace(name=name, people=float(np.nansum([unit.people for unit in units])))


def _province(location: Location, unit: Unit, scale: float) -> Province:
    """With ISO's accents and capitals, which the source often lacks."""
    name, code = unit.name, ""
    if iso := subdivision(location.iso2, name):
        name, code = iso.name if loose(iso.name) == loose(name) else name, iso.code
    size = round(unit.people * scale)
    return Province(name, code, size, round(unit.latitude, 2), round(unit.longitude, 2))
