"""Which labels name the same place, though one has a code, a name, or both.

IBGE's code of a municipality has seven digits: two for its state, four of its own, and a check
digit that DATASUS leaves out. TabNet writes "330330 NITEROI", and SIDRA "Niterói (RJ)".
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from vaxplan.data.cells.footnotes import split_mark
from vaxplan.data.cells.subdivisions import ISO_CODE, subdivision
from vaxplan.errors import fold

# IBGE's codes. The first digit of a state's code is its region's.
REGIONS = {"1": "norte", "2": "nordeste", "3": "sudeste", "4": "sul", "5": "centro-oeste"}
STATES = {
    "11": ("RO", "rondonia"),
    "12": ("AC", "acre"),
    "13": ("AM", "amazonas"),
    "14": ("RR", "roraima"),
    "15": ("PA", "para"),
    "16": ("AP", "amapa"),
    "17": ("TO", "tocantins"),
    "21": ("MA", "maranhao"),
    "22": ("PI", "piaui"),
    "23": ("CE", "ceara"),
    "24": ("RN", "rio grande do norte"),
    "25": ("PB", "paraiba"),
    "26": ("PE", "pernambuco"),
    "27": ("AL", "alagoas"),
    "28": ("SE", "sergipe"),
    "29": ("BA", "bahia"),
    "31": ("MG", "minas gerais"),
    "32": ("ES", "espirito santo"),
    "33": ("RJ", "rio de janeiro"),
    "35": ("SP", "sao paulo"),
    "41": ("PR", "parana"),
    "42": ("SC", "santa catarina"),
    "43": ("RS", "rio grande do sul"),
    "50": ("MS", "mato grosso do sul"),
    "51": ("MT", "mato grosso"),
    "52": ("GO", "goias"),
    "53": ("DF", "distrito federal"),
}
_BY_LETTERS = {letters: code for code, (letters, _) in STATES.items()}
_BY_NAME = {
    key.lower(): code
    for code, (letters, name) in STATES.items()
    for key in (code, letters, name, f"BR-{letters}", f"BR{code}")
}
_CAPITALS = {"sao paulo", "rio de janeiro"}  # which have the names of their states
_LETTERS = "|".join(_BY_LETTERS)
_CODE = re.compile(r"([0-9]+)(?:\.0)?(?:(?: +| *[-\u2013:] *)(?=[^\W\d])(.+))?", re.DOTALL)
_STATE_LAST = re.compile(rf"(?P<name>.+?)(?: ?\(| - | ?/|, | )(?P<state>{_LETTERS})\)?")
_STATE_FIRST = re.compile(rf"(?P<state>{_LETTERS}) (?:- )?(?P<name>.+)")
_PUNCTUATION = dict.fromkeys(range(0x2010, 0x2016), "-") | dict.fromkeys(b"`", "'") | {0x2019: "'"}
_LONGEST = 200  # of a label that is taken apart


def tidy(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip())


def loose(name: str) -> str:
    """A name without what spreadsheets and typing change: case, accents, dashes, leading zeros."""
    name = " ".join(name.lower().split()) if name.isascii() else fold(name)
    name = name.translate(_PUNCTUATION)
    return (name.lstrip("0") or "0") if name.isdigit() else name


class Parts(NamedTuple):
    """What a label says of a place. A part that it lacks is empty."""

    code: str
    name: str
    state: str  # the code of the state that the place lies in

    @property
    def is_municipal(self) -> bool:
        return len(self.code) in (6, 7)

    @property
    def as_state(self) -> str | None:
        """The code of the state whose name, letters or code this is."""
        return None if self.state else _BY_NAME.get(self.name or self.code)

    def is_other_than(self, state: str) -> bool:
        """Whether this is a municipality, or lies in a state other than that one."""
        return self.is_municipal or self.state not in ("", state)

    def agrees(self, other: "Parts") -> bool:
        if self.is_municipal and other.is_municipal:
            return self.code.startswith(other.code) or other.code.startswith(self.code)
        pairs = [(loose(self.code), loose(other.code)), *zip(self[1:], other[1:], strict=True)]
        return all(one == two for one, two in pairs if one and two)

    def handles(self) -> list[str]:
        codes = [loose(self.code), *[self.code[:6]] * self.is_municipal]
        return [key for key in dict.fromkeys([*codes, self.name]) if key]


def parts(label: str) -> Parts:
    code, name, state = "", " ".join(label.split()), ""
    if len(name) > _LONGEST:
        return Parts(code, loose(name), state)
    name = split_mark(name)[0]
    if found := _CODE.fullmatch(name):
        code, name = found[1], found[2] or ""
        state = code[:2] if len(code) in (6, 7) and code[:2] in STATES else ""
    if found := _STATE_LAST.fullmatch(name) or _STATE_FIRST.fullmatch(name):
        name, state = found["name"], _BY_LETTERS[found["state"]]
    return Parts(code, loose(name), state)


class Lookup:
    """Finds the labels that a text means."""

    def __init__(self, labels: Sequence[str]) -> None:
        self.labels = labels
        self._exact, self._loose = defaultdict(list), defaultdict(list)
        self._provinces: dict[str, dict[str, list[int]]] = {}
        for at, label in enumerate(labels):
            self._exact[tidy(label)].append(at)
            self._loose[loose(label)].append(at)

    def find(self, text: str) -> list[int]:
        return self.equal(text) or self.akin(text)

    def equal(self, text: str) -> list[int]:
        """Those that equal it or, if none does, that loosely do."""
        return self._exact.get(tidy(text)) or self._loose.get(loose(text), [])

    def akin(self, text: str) -> list[int]:
        """Those that share its code or its name, and do not contradict the rest of it."""
        wanted = parts(text)
        near = {at for key in wanted.handles() for at in self._by_part.get(key, ())}
        found = sorted(at for at in near if wanted.agrees(self.parts[at]))
        if self.states:
            found = [at for at in found if not self._is_namesake(wanted, self.parts[at])]
        return found or self.states.get(wanted.as_state or "", []) or self._by_iso_code(text)

    @staticmethod
    def _is_namesake(wanted: Parts, label: Parts) -> bool:
        """Whether a town is wanted and the label is a state's, as with "355030 São Paulo"."""
        return label.as_state is not None and wanted.is_other_than(label.as_state)

    @cached_property
    def states(self) -> dict[str, list[int]]:
        """The labels of each of Brazil's states, by its code, if this is a list of states.

        Only there is "SP" sure to mean "São Paulo", which is a city too.
        """
        found = defaultdict(list)
        for at, each in enumerate(self.parts):
            if each.as_state:
                found[each.as_state].append(at)
        if len(found) == len(self.parts):
            sure = any(each.code or each.name not in _CAPITALS for each in self.parts)
        else:
            sure = len(found) > max(2, 0.7 * len(self.parts))
        return found if sure else {}

    def _by_iso_code(self, text: str) -> list[int]:
        """Joins "US-NY" and "New York", if most of the labels are that country's provinces."""
        code = ISO_CODE.fullmatch(text.strip())
        country = code[1] if code else self._coded_country
        if country is None or country == "BR":  # `states` knows those, and their capitals
            return []
        if country not in self._provinces:
            found = defaultdict(list)
            for at, label in enumerate(self.labels):
                if own := _iso_code(country, label):
                    found[own].append(at)
            self._provinces[country] = found if 2 * len(found) > len(self.labels) else {}
        return self._provinces[country].get(_iso_code(country, text), [])

    @cached_property
    def _coded_country(self) -> str | None:
        """The country whose ISO 3166-2 codes are among the labels, if there is just one."""
        countries = {code[1] for code in map(ISO_CODE.fullmatch, self.labels) if code}
        return countries.pop() if len(countries) == 1 else None

    @cached_property
    def parts(self) -> list[Parts]:
        return [parts(label) for label in self.labels]

    @cached_property
    def _by_part(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for at, each in enumerate(self.parts):
            for key in each.handles():
                found[key].append(at)
        return found


def _iso_code(country: str, label: str) -> str:
    if ISO_CODE.fullmatch(label := label.strip()):
        return label if label.startswith(country) else ""
    return found.code if (found := subdivision(country, label)) else ""
