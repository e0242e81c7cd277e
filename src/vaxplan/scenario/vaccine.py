"""`[vaccine]`: a per-capita rate, or a weekly supply of doses with its limits."""

import math
from dataclasses import dataclass

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.errors import InputError
from vaxplan.scenario import limits
from vaxplan.scenario.axis import PEOPLE, SHARE
from vaxplan.scenario.people import People
from vaxplan.scenario.schema import VaccineSection
from vaxplan.scenario.sources import Sources
from vaxplan.scenario.validation import at, only_one


@dataclass(frozen=True)
class PerCapita:
    """Susceptibles of population r are vaccinated at the rate `rate * share[r]` a day."""

    rate: float
    efficacy: Floats  # [population]


@dataclass(frozen=True)
class Supply:
    deliveries: Floats  # [week]
    efficacy: Floats  # [population]
    most_in_all: Floats  # [population, age]: the doses that a group will take
    most_a_week: Floats  # [population]: the doses that it can give in a week


def read_vaccine(
    section: VaccineSection | None, people: People, days: int, sources: Sources
) -> PerCapita | Supply | None:
    if section is None:
        return None
    only_one("[vaccine]", rate=section.rate, doses_per_week=section.doses_per_week)

    def shares(key: str) -> Floats:
        given = getattr(section, key)
        with at(f"[vaccine] {key}"):
            return people.populations.values(1.0 if given is None else given, SHARE)

    by_age = people.ages.own("uptake", SHARE, 1.0) if people.ages else None
    if section.rate is not None:
        unused = {key: getattr(section, key) for key in ("weeks", "uptake", "weekly_capacity")}
        for key, value in (unused | {"uptake by age": by_age}).items():
            if value is not None:
                raise InputError(
                    f"[vaccine] {key}: this applies to a supply of doses, not to a rate. "
                    "Remove it, or give doses_per_week in place of rate."
                )
        if not shares("efficacy").all():
            raise InputError("[vaccine] efficacy: 0 cannot go with a rate. Give a share above 0.")
        return PerCapita(section.rate, shares("efficacy"))
    uptake = np.minimum(shares("uptake")[:, None], 1.0 if by_age is None else by_age)
    return Supply(
        _deliveries(section, people.sizes.size, days, sources),
        shares("efficacy"),
        uptake * people.sizes,
        shares("weekly_capacity") * people.sizes.sum(axis=1),
    )


def _deliveries(section: VaccineSection, groups: int, days: int, sources: Sources) -> Floats:
    given, horizon = section.doses_per_week, math.ceil(days / 7)
    if given is None:
        raise InputError(
            "[vaccine]: there is no vaccine. Give doses_per_week, or a per-capita rate."
        )
    with at("[vaccine] doses_per_week"):
        if isinstance(given, list):
            if not given or section.weeks not in (None, len(given)):
                raise InputError(
                    f"the list has {len(given)} weeks, but weeks is {section.weeks}. "
                    "Give one number for each week."
                )
            deliveries = np.array([PEOPLE.number(doses) for doses in given])
        else:
            deliveries = np.full(section.weeks or horizon, PEOPLE.number(given))
        weeks = min(len(deliveries), horizon)
        limits.check_size(
            groups * weeks, limits.GROUP_WEEKS, "groups times weeks", "Use fewer weeks."
        )
    if len(deliveries) > horizon:
        sources.warn(
            f"The supply lasts {len(deliveries)} weeks, but the scenario ends on day {days}: "
            f"the doses after week {horizon} are left out. Raise days to plan for them."
        )
    return deliveries[:horizon]
