"""ISO 3166-2's codes for provinces, as in "US-CA". Without pycountry, none is known."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from vaxplan.errors import fold

ISO_CODE = re.compile(r"([A-Z]{2})-[A-Z0-9]{1,3}")
_KINDS = re.compile(
    r"\b(?:province|provincia|region|state|estado|department|departamento|governorate|district|"
    r"county|oblast|municipality|prefecture|parish|de|del|of|the)\b"
)


class Subdivision(NamedTuple):
    code: str
    name: str


def bare(name: str) -> str:
    """The letters of a name, without words such as "Province of"."""
    return "".join(filter(str.isalnum, _KINDS.sub("", fold(name))))


def subdivision(country: str, name: str) -> Subdivision | None:
    """The one of this name in the country with these two letters, unless it has namesakes."""
    found = _by_name(country).get(bare(name), [])
    return found[0] if len(found) == 1 else None


def names_with_code(code: str) -> list[str]:
    """The names of those with this code, which may lack its country, as "CA" does."""
    return _by_code().get(code.upper(), [])


@cache
def _listed() -> list[Subdivision]:
    try:
        import pycountry
    except ImportError:
        return []
    return [Subdivision(each.code, each.name) for each in pycountry.subdivisions]


@cache
def _by_name(country: str) -> Mapping[str, list[Subdivision]]:
    found = defaultdict(list)
    for each in _listed():
        if each.code[:2] == country:
            # A name in another language follows in square brackets.
            found[bare(each.name.partition("[")[0])].append(each)
    return found


@cache
def _by_code() -> Mapping[str, list[str]]:
    found = defaultdict(list)
    for code, name in _listed():
        found[code].append(name)
        found[code[3:]].append(name)
    return found
