"""A commented scenario for a country and a disease, with every guess marked as one."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from vaxplan.countries.commented import Entry, commented
from vaxplan.countries.country import AGES, Country, load_country
from vaxplan.countries.provinces import Province
from vaxplan.i18n import Language, Message
from vaxplan.presets import Preset, load_preset
from vaxplan.presets.caveats import CAMPAIGNS

_TOWNS = (
    Province("Capital", "", 900_000, 0.0, 0.0),
    Province("Porto", "", 300_000, 0.4, 0.6),
    Province("Serra", "", 120_000, -0.7, 0.2),
)
_TOWN_AGES = (0.07, 0.14, 0.38, 0.25, 0.12, 0.04)
# Laid out like a preset's [starter].
_ANY_DISEASE = {
    "days": 365,
    "infected_share": 1e-4,
    "weekly_supply": 0.015,
    "weeks": 12,
    "uptake": 0.8,
    "objective": "infections",
}


def _guess(key: str, value: Any, comment: Message) -> Entry:
    return Entry(key, value, comment, guess=True)


@dataclass(frozen=True)
class Starter:
    """A scenario that runs as it is. `keys` and `toml()` give the same one."""

    country: Country | None
    preset: Preset | None
    places: tuple[Province, ...] | None

    @property
    def file_name(self) -> str:
        words = [self.country.iso3.lower()] if self.country else []
        words += [self.preset.name] if self.preset else []
        return "-".join([*words, "scenario"][:2]) + ".toml"

    @property
    def keys(self) -> dict[str, Any]:
        """The scenario's keys, as `Scenario` takes them."""
        return tomllib.loads(self.toml())

    @property
    def guesses(self) -> dict[str, Message]:
        """Each "section.key" whose value has no source, and what to put in its place."""
        return {
            f"{section}.{entry.key}": entry.comment
            for section, entries in self._sections("en").items()
            for entry in entries
            if entry.guess and entry.comment
        }

    def toml(self, lang: str = "en") -> str:
        """The file, with its comments in the language `lang`, which is "en" or "pt"."""
        return commented(self._sections(lang), Language(lang))

    @property
    def _usual(self) -> Mapping[str, Any]:
        return self.preset.content["starter"] if self.preset else _ANY_DISEASE

    @property
    def _places(self) -> tuple[Province, ...]:
        return self.places or (self.country.provinces if self.country else _TOWNS)

    @property
    def _mapped(self) -> bool:
        return all(None not in (each.latitude, each.longitude) for each in self._places)

    def _sections(self, lang: str) -> dict[str, list[Entry]]:
        sections = {
            "": self._top(lang),
            "disease": self._disease(),
            "populations": self._populations(),
            "ages": self._ages(),
            "mixing": self._mixing(),
            "vaccine": self._vaccine(),
            "uncertainty": self._uncertainty(),
            "plan": self._plan(),
        }
        listed = {section: list(entries) for section, entries in sections.items()}
        return {section: entries for section, entries in listed.items() if entries}

    def _top(self, lang: str) -> Iterator[Entry]:
        yield Entry(
            comment=Message(
                "A scenario to start from. It describes no real outbreak until you replace each "
                "value marked GUESS, and the words in its name that say so. Then run:"
            ),
            example=f"  vaxplan allocate {self.file_name}",
        )
        yield Entry("format", 1)
        about = [self.country and self.country.name(lang), self.preset and self.preset.title]
        name = Message(
            "{about:;} (the outbreak and the supply are guesses)",
            about=[*filter(None, about)] or [Message("Outbreak")],
        )
        yield Entry("name", Language(lang)(name))
        yield Entry("days", self._usual["days"])

    def _disease(self) -> Iterator[Entry]:
        if self.preset is None:
            made_up = Message(
                "A made-up disease. Give its own figures, or a preset in their place."
            )
            yield _guess("model", "SEIR", made_up)
            yield from (Entry("latent_days", 3), Entry("infectious_days", 5))
            return
        comment = Message(
            "The preset gives the periods, a range for R0, fatality and the vaccine's effect. The "
            "report lists them with their sources. {caveat}",
            caveat=self.preset.caveat,
        )
        yield Entry("preset", self.preset.name, comment)

    def _populations(self) -> Iterator[Entry]:
        places, names = self._places, [each.name for each in self._places]
        if self.places:
            yield Entry("names", names)
        elif self.country:
            yield from (Entry(comment=each) for each in self.country.warnings)
            yield Entry("names", names, self.country.sources[0])
        else:
            yield _guess("names", names, Message("Made-up towns. Put in your own places."))
        yield Entry("size", [each.size for each in places])
        if self._mapped:
            yield Entry("latitude", [each.latitude for each in places])
            yield Entry("longitude", [each.longitude for each in places])
        yield Entry(
            comment=Message("A GeoJSON or TopoJSON file of these places gives a shaded map:"),
            example='boundaries = "provinces.geojson"',
        )
        yield _guess(
            "infected_share",
            self._usual["infected_share"],
            Message(
                "The share of people who are infected today, here the same everywhere. Where the "
                "outbreak is decides where doses should go, so give each place's own, or start "
                "from `vaxplan track`."
            ),
        )
        yield Entry("steady_growth", True)
        if "immune_share" in self._usual:
            yield _guess(
                "immune_share",
                {"by_age": self._usual["immune_share"]},
                Message(
                    "The share of each age that is immune, from vaccination or past infection. "
                    "A few points decide whether there is an outbreak at all, so use your own "
                    "coverage or serosurvey, by place if you can."
                ),
            )

    def _ages(self) -> Iterator[Entry]:
        yield Entry("names", list(AGES))
        if self.country:
            shares = [round(share, 4) for share in self.country.age_shares]
            shares[2] = round(shares[2] + 1 - sum(shares), 4)
            yield Entry("share", shares, self.country.sources[1])
        else:
            yield _guess("share", list(_TOWN_AGES), Message("The share of people of each age."))

    def _mixing(self) -> Iterator[Entry]:
        if self.preset and "without_vectors" in self.preset.content:
            yield Entry(
                comment=Message(
                    "Mosquitoes are taken to bite all ages alike, in every place and all year. A "
                    "real outbreak ends with the season and spares cold places, so it is much "
                    "smaller. Give `season` in [disease], and remove the places that have no "
                    "mosquitoes."
                )
            )
        elif self.country:
            yield Entry(
                comment=Message("The daily contacts of one person (row) with each age (column).")
            )
            rows = [[round(each, 3) for each in row] for row in self.country.contacts]
            yield Entry("contacts", rows, self.country.sources[2])
        else:
            yield Entry(
                comment=Message(
                    "With no contacts given, all ages mix alike. `vaxplan init --country` gives a "
                    "country's contacts."
                )
            )
        if len(self._places) > 1 and self._mapped:
            yield _guess(
                "gravity",
                {"away": 0.02, "exponent": 2},
                Message(
                    "People make 2% of their contacts in other places, mostly large, near ones."
                ),
            )

    def _vaccine(self) -> Iterator[Entry]:
        usual, people = self._usual, sum(each.size for each in self._places)
        yield _guess(
            "doses_per_week",
            max(1, int(float(f"{usual['weekly_supply'] * people:.2g}"))),
            Message(
                "Doses for about {share:.1%} of the people each week. Give your own supply.",
                share=usual["weekly_supply"],
            ),
        )
        yield Entry("weeks", usual["weeks"])
        if self.preset is None:
            yield _guess("efficacy", 0.8, Message("The share of the vaccinated who are protected."))
        elif usual.get("one_dose"):
            yield Entry(
                "efficacy",
                self.preset.figures("vaccine")["efficacy"].value,
                Message("The preset's figure. Giving it here makes this a campaign of one dose."),
            )
        if "max_interval_weeks" in usual:
            yield _guess(
                "second_dose",
                {"max_interval_weeks": usual["max_interval_weeks"]},
                Message("The longest wait for a second dose. Without it, a plan may skip them."),
            )
        if self.preset and "ineligible" in usual:
            yield _guess("ineligible", usual["ineligible"], CAMPAIGNS[self.preset.name])
        yield _guess(
            "uptake", usual["uptake"], Message("The most of a group that will take a dose.")
        )
        yield _guess(
            "weekly_capacity",
            0.05,
            Message("The most of a place's people that can be vaccinated in a week."),
        )

    def _uncertainty(self) -> Iterator[Entry]:
        if self.preset is None:
            yield _guess("r0", {"low": 1.3, "high": 1.7}, Message("The range that R0 may lie in."))
        yield Entry("draws", 6, Message("One plan is made for this many values of R0."))
        yield Entry("fresh_draws", 40)

    def _plan(self) -> Iterator[Entry]:
        yield Entry("objective", self._usual["objective"])
        yield Entry("schedule", "weekly")
        if self.preset and "priority" in self._usual:
            yield _guess("priority", self._usual["priority"], CAMPAIGNS[self.preset.name])
        yield Entry("to_end", True, Message("Count the whole outbreak, however late it ends."))
        yield Entry("smoothing", 0.01, Message("Give up 1% of the objective for steady shipments."))
        if len(self._places) > 1:
            yield Entry(
                "equity",
                0.9,
                Message(
                    "Each place gets at least 90% of its share by population. Lower this once you "
                    "have said how the places differ."
                ),
            )


def starter(
    country: str | None = None, disease: str | None = None, places: Sequence[Province] | None = None
) -> Starter:
    """A scenario to start from.

    Args:
        country: As in `load_country`. Without it, the places and their ages are made up.
        disease: A preset's name. Without it, the disease is made up.
        places: The populations, in place of the country's provinces.

    Example:
        >>> scenario = vaxplan.Scenario(**starter("BRA", "measles").keys)
    """
    return Starter(
        None if country is None else load_country(country),
        None if disease is None else load_preset(disease),
        tuple(places) if places else None,
    )
