"""`[plan] objective`: the outcomes to minimise, each with its weight."""

import re
from collections.abc import Mapping

from vaxplan.arrays import Floats
from vaxplan.errors import InputError, fold, suggest
from vaxplan.i18n import Message
from vaxplan.model.compartments import Model
from vaxplan.scenario.schema.common import ByGroup
from vaxplan.scenario.schema.plan import PlanSection
from vaxplan.scenario.validation import at
from vaxplan.scenario.values.axis import Range
from vaxplan.scenario.values.groups import People, group_values
from vaxplan.scenario.values.sources import Sources

YEARS, PEAK, WEIGHTED = "years_of_life_lost", "peak_", "weighted"
_WEIGHT = Range(0, 1e12, Message("a weight from 0 to 1e12"))
_YEARS = Range(0, 150, Message("a number of years from 0 to 150"))


def read_objective(section: PlanSection, model: Model, counts_deaths: bool) -> dict[str, float]:
    given = section.objective
    weights: dict[str, float] = {}
    with at("[plan] objective"):
        for text, weight in (given if isinstance(given, dict) else {str(given): 1}).items():
            name = _outcome(text, model)
            if name in weights:
                raise InputError("{name:q} is given twice. Keep one.", name=name)
            with at(name):
                weights[name] = _WEIGHT.number(weight)
            if name in ("deaths", YEARS) and not counts_deaths:
                raise InputError(
                    "{name:q} needs a fatality. Give one in [ages] or [disease].", name=name
                )
            if name == YEARS and section.life_expectancy is None:
                raise InputError(
                    "{name:q} needs the years that a death takes at each age. Give "
                    "life_expectancy in [plan].",
                    name=name,
                )
        if not any(weights.values()):
            raise InputError("nothing has any weight. Give one above 0, as in { deaths = 1 }.")
    return weights


def objective_name(weights: dict[str, float]) -> str:
    return next(iter(weights)) if list(weights.values()) == [1] else WEIGHTED


def has_peak(weights: Mapping[str, float]) -> bool:
    return any(name.startswith(PEAK) and weight for name, weight in weights.items())


def read_life_expectancy(section: PlanSection, people: People, sources: Sources) -> Floats | None:
    """By age, or by population where there are no ages."""
    given = section.life_expectancy
    if given is None:
        return None
    if people.ages and not (isinstance(given, dict) and given.keys() & ByGroup.model_fields.keys()):
        given = {"by_age": given}
    with at("[plan] life_expectancy"):
        return group_values(given, _YEARS, people, sources)


def _outcome(text: str, model: Model) -> str:
    peaks = [PEAK + name for name in ("infectious", *model.passing)]
    known = ["infections", "deaths", YEARS, *peaks]
    name = re.sub(r"[\s:_-]+", "_", text.strip())
    if name in known:
        return name
    loosely = {fold(key): key for key in known} | {"yll": YEARS, "peak": peaks[0]}
    if fold(name) not in loosely:
        raise InputError("{text:q} is not known. {remedy}", text=text, remedy=suggest(name, known))
    return loosely[fold(name)]
