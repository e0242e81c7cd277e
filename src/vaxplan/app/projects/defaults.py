"""The answers that are assumed until the user gives others."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from vaxplan.app.forms.fields import field_at
from vaxplan.app.projects.settings import ANY_ORDER, Part, Product, Settings
from vaxplan.countries import Province, starter
from vaxplan.presets import Preset, load_preset

# Guesses, which the page marks as such: the least and the most of the infections that is reported.
_REPORTED = {
    "influenza": (0.02, 0.1),
    "covid-19": (0.1, 0.3),
    "measles": (0.3, 0.8),
    "dengue": (0.05, 0.2),
}
_EQUITY = 0.7  # where the cases show how the places differ. Otherwise it is the starter's.
_FEW_PLACES = 100  # for more, a floor in every week makes the search slow
preset_of = lru_cache(load_preset)


@lru_cache(64)
def _usual(country: str, disease: str, people: int) -> dict[str, Any]:
    halves = [Province(name, "", max(people // 2, 1), None, None) for name in "AB"]
    return starter(country, disease, halves).keys


def _fill(part: Part, **values: Any) -> None:
    for name, value in values.items():
        if getattr(part, name) is None:
            setattr(part, name, value)


def with_defaults(settings: Settings, sizes: Sequence[float]) -> Settings:
    """A copy with its gaps filled, once the country and the disease are known.

    `sizes` has the people of each place that is planned for.
    """
    full = settings.model_copy(deep=True)
    outbreak, supply = full.outbreak, full.supply
    if full.where.country is None or outbreak.disease is None:
        return full
    keys = _usual(full.where.country, outbreak.disease, round(sum(sizes)))
    preset, ages, vaccine = preset_of(outbreak.disease), keys["ages"]["names"], keys["vaccine"]
    r0, (low, high) = preset.figures("disease")["r0"].value, _REPORTED[outbreak.disease]
    _fill(outbreak, reporting_low=low, reporting_high=high, r0_low=r0["low"], r0_high=r0["high"])
    immune = keys["populations"].get("immune_share", {}).get("by_age", [0.0] * len(ages))
    outbreak.immune = {
        age: outbreak.immune.get(age, usual) for age, usual in zip(ages, immune, strict=True)
    }
    differ = outbreak.source == "file" or outbreak.cases_by_place
    _fill(
        supply,
        uptake=vaccine["uptake"],
        capacity=vaccine["weekly_capacity"],
        objective=keys["plan"]["objective"],
        equity=_EQUITY if differ else keys["plan"]["equity"],
        order=",".join(keys["plan"].get("priority", [ANY_ORDER])),
        each_week=len(sizes) <= _FEW_PLACES,
    )
    for name, product in zip(product_names(settings), supply.products, strict=True):
        eligible = [age for age in ages if age not in vaccine.get("ineligible", ())]
        _fill(product, name=name, eligible=eligible, stock=0)
        _fill(product, doses=vaccine["doses_per_week"], weeks=vaccine["weeks"])
        _fill_course(product, preset, one_dose="efficacy" in vaccine)
        if deadline := vaccine.get("second_dose", {}).get("max_interval_weeks"):
            _fill(product, deadline=max(deadline, product.interval or 0))
    return full


def product_names(settings: Settings) -> list[str]:
    products = settings.supply.products
    return [each.name or letter for each, letter in zip(products, "ABCD", strict=False)]


def _fill_course(product: Product, preset: Preset, one_dose: bool) -> None:
    first, second = (
        {key: figure.value for key, figure in preset.figures(section).items()}
        for section in ("vaccine", "second_dose")
    )
    _fill(product, efficacy=first["efficacy"], delay=first["delay_days"])
    _fill(
        product,
        two_doses=bool(second) and not one_dose,
        second_efficacy=max(second.get("efficacy", 0), product.efficacy or 0),
        interval=second.get("min_interval_weeks", 4),
    )


def guesses(settings: Settings) -> list[str]:
    """The questions with no sourced default that the user has not answered."""
    paths = ["outbreak.reporting_low", "outbreak.reporting_high"]
    for number, product in enumerate(settings.supply.products):
        if not product.weekly and not product.deliveries:
            paths += [f"supply.products.{number}.{key}" for key in ("doses", "weeks")]
    paths += ["supply.uptake", "supply.capacity"]
    return [path for path in paths if field_at(path).guess and settings.at(path) is None]
