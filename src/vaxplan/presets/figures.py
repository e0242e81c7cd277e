"""Reading a preset's file."""

import math
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, NamedTuple

from vaxplan.errors import InputError, fold, suggest
from vaxplan.i18n import Message
from vaxplan.presets.caveats import CAVEATS, TITLES
from vaxplan.presets.fatality import mean_fatality

NAMES = tuple(CAVEATS)


class Figure(NamedTuple):
    """A scenario's key, its value, and where that was read. With no source it is an assumption."""

    key: str
    value: Any
    source: str | None

    @property
    def described(self) -> Message:
        source = self.source or Message("assumed")
        if not isinstance(self.value, Mapping):
            value = Message("{x:.3g}", x=self.value)
        elif self.key == "r0":
            value = Message("{low:g} to {high:g}", **self.value)
        else:
            ages = [Message("{x:.3g} at {ages}", x=x, ages=a) for a, x in self.value.items()]
            value = Message("{values}", values=ages)
        return Message("{key} {value} ({source})", key=self.key, value=value, source=source)


@dataclass(frozen=True)
class Preset:
    name: str
    content: Mapping[str, Any]

    @property
    def title(self) -> Message:
        return TITLES[self.name]

    @property
    def caveat(self) -> Message:
        return CAVEATS[self.name]

    def figures(self, section: str, prefix: str = "") -> dict[str, Figure]:
        """A section's figures by key. `prefix` is what stands before the key in a scenario."""
        sources = self.content["sources"]
        return {
            key: Figure(prefix + key, entry["value"], sources.get(entry.get("source")))
            for key, entry in self.content.get(section, {}).items()
        }

    def rates(self, vectors: bool) -> dict[str, Figure]:
        """The periods and other parameters, for a model with or without vectors."""
        found = self.figures("disease") | ({} if vectors else self.figures("without_vectors"))
        return {key: figure for key, figure in found.items() if key != "r0"}

    def fatality(self, bands: Mapping[str, tuple[float, float]] | None = None) -> list[Figure]:
        """Deaths per infection in each named band of years, or else over all ages.

        Where the source counts deaths per case, the assumed cases per infection follow.
        """
        table = self.content["fatality"]
        value: Any = mean_fatality(table, 0, math.inf)
        if bands:
            value = {name: mean_fatality(table, *years) for name, years in bands.items()}
        found = [Figure("fatality", value, self.content["sources"][table["source"]])]
        if "cases_per_infection" in table:
            found.append(Figure("cases_per_infection", table["cases_per_infection"], None))
        return found

    def summary(self, used: Iterable[Figure]) -> Message:
        return Message(
            "These figures come from the preset for {name:q}: {figures:;}. {caveat}",
            name=self.name,
            figures=[figure.described for figure in used] or [Message("none{#figure}")],
            caveat=self.caveat,
        )


def load_preset(name: str) -> Preset:
    wanted = _letters(name)
    for known in NAMES:
        content = tomllib.loads(files(__package__).joinpath(f"{known}.toml").read_text("utf-8"))
        if wanted in map(_letters, (known, *content["other_names"])):
            return Preset(known, content)
    raise InputError(
        "{name:q} is not a disease with a preset. {remedy}", name=name, remedy=suggest(name, NAMES)
    )


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, fold(name)))
