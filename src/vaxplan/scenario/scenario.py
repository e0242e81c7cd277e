"""The scenario: everything that a run needs, checked and frozen."""

import datetime
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.data import parse_time
from vaxplan.errors import InputError
from vaxplan.model.compartments import PROTECTED, Model
from vaxplan.model.mixing import Mixing
from vaxplan.model.reproduction import reproduction_per_beta
from vaxplan.scenario import limits
from vaxplan.scenario.document import check_format, read_document
from vaxplan.scenario.mixing import read_coordinates, read_mixing, sets_transmission
from vaxplan.scenario.objective import objective_name, read_life_expectancy, read_objective
from vaxplan.scenario.parameters import checked_rates, read_parameters, single_values
from vaxplan.scenario.people import read_people
from vaxplan.scenario.schema import Disease, Document
from vaxplan.scenario.sources import Sources
from vaxplan.scenario.structure import read_model
from vaxplan.scenario.vaccine import PerCapita, Supply, read_vaccine
from vaxplan.scenario.validation import at, only_one, plain, validate


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Scenario:
    """An outbreak and a vaccine. The arguments are the keys and sections of a scenario file:

        Scenario(
            days=100,
            disease={"model": "SIR", "r0": 2.5, "infectious_days": 5},
            populations={"names": ["Town"], "size": 50_000, "infected": 10},
        )

    Paths are relative to `folder`. Arrays are read-only, and [population, age] unless noted.
    """

    name: str
    days: int
    start: datetime.date | None  # the date of day 0
    populations: tuple[str, ...]
    ages: tuple[str, ...]  # empty if there are none; the arrays then have one column
    coordinates: Floats | None  # [population, (latitude, longitude)]
    sizes: Floats
    infected: Floats
    immune: Floats
    stages: Mapping[str, Floats | float]  # each compartment's part of `infected`, or of `immune`
    model: Model
    parameters: Mapping[str, Floats]  # one value a group, flat
    mixing: Mixing
    beta: float
    r0: float  # infinite if nobody ever stops being infectious
    changes: tuple[tuple[float, float], ...]  # (day, factor of beta from then on), in order
    vaccine: PerCapita | Supply | None
    objective: str  # the one outcome to minimise, or "weighted"
    weights: Mapping[str, float]  # of each outcome in the objective
    life_expectancy: Floats | None
    equity: float  # the least part of its pro-rata share that each population gets
    schedule: str
    warnings: tuple[str, ...]
    files: tuple[Path, ...]  # those it was read from

    def __init__(self, /, *, folder: str | os.PathLike[str] = ".", **keys: Any) -> None:
        _fill(self, plain(keys), Sources(Path(folder)))

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {self.model.name}, {self.sizes.size} groups>"

    def _with(self, **fields: Any) -> "Scenario":
        """A copy with some fields replaced, unchecked."""
        copy = Scenario.__new__(Scenario)
        vars(copy).update(vars(self) | fields)
        return copy

    @property
    def initial(self) -> dict[str, Floats]:
        """The people in each compartment on day 0, before any vaccine is counted."""
        susceptible = np.maximum(self.sizes - self.infected - self.immune, 0)
        people = {self.model.susceptible: susceptible}
        for name, part in self.stages.items():
            whole = self.infected if name in self.model.infected else self.immune
            people[name] = people.get(name, 0) + part * whole
        return people

    @property
    def counts_deaths(self) -> bool:
        return "fatality" in self.parameters or self.model.dead is not None


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, and the tables that it names."""
    path, scenario = Path(path), Scenario.__new__(Scenario)
    keys = {"name": path.stem} | read_document(path)
    with at(path.name, ", "):
        _fill(scenario, keys, Sources(path.parent, [path]))
    return scenario


def load_model(
    source: str | os.PathLike[str] | Mapping[str, Any],
) -> tuple[Model, dict[str, float]]:
    """A model and the values of its parameters, from `[disease]` in a file or as a mapping."""
    if isinstance(source, Mapping):
        place, section = "model", plain(source)
    else:
        place, section = Path(source).name, read_document(Path(source)).get("disease", {})
    with at(place, ", "):
        disease = validate(Disease, section, ("disease",))
        model = read_model(disease)
        values = single_values(model, disease)
    return model.with_births() if values.get("mu") else model, values


def _fill(scenario: Scenario, keys: Mapping[str, Any], sources: Sources) -> None:
    document = validate(Document, keys)
    check_format(document.format, "format")
    model = read_model(document.disease)
    people = read_people(document, model.parameters, sources)
    parameters = read_parameters(model, document.disease, people)
    if document.vaccine or (people.immune.any() and model.recovered is None):
        model = model.with_protected()
    if "mu" in parameters:
        model = model.with_births()
    rates = checked_rates(model, parameters, people.sizes.size)
    mixing = read_mixing(document.mixing, people, sources)
    beta, r0 = _transmission(document, reproduction_per_beta(model, rates, mixing, people.sizes))
    weights = read_objective(document.plan, model, "fatality" in parameters or bool(model.dead))
    start = _start(document)
    fields = {
        "name": document.name,
        "days": document.days,
        "start": start,
        "populations": people.populations.names.names,
        "ages": people.ages.names.names if people.ages else (),
        "coordinates": read_coordinates(people.populations, sources),
        "sizes": people.sizes,
        "infected": people.infected,
        "immune": people.immune,
        "stages": {model.seeded: 1.0, model.recovered or PROTECTED: 1.0},
        "model": model,
        "parameters": parameters,
        "mixing": mixing,
        "beta": beta,
        "r0": r0,
        "changes": _changes(document, sources),
        "vaccine": read_vaccine(document.vaccine, people, document.days, start, sources),
        "objective": objective_name(weights),
        "weights": weights,
        "life_expectancy": read_life_expectancy(document.plan, people, sources),
        "equity": document.plan.equity,
        "schedule": document.plan.schedule,
        "warnings": sources.warnings,
        "files": tuple(sources.paths),
    }
    vars(scenario).update(fields)
    held = [*fields.values(), *parameters.values(), mixing.contacts, mixing.mobility.data]
    for value in (*held, *(vars(scenario.vaccine).values() if scenario.vaccine else ())):
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
    if scenario.equity and isinstance(scenario.vaccine, PerCapita):
        raise InputError(
            "[plan] equity: this applies to a supply of doses, not to a rate. "
            "Remove it, or give doses_per_week in place of rate."
        )


def _start(document: Document) -> datetime.date | None:
    if document.start is None:
        return None
    with at("start"):
        return datetime.date.fromisoformat(str(parse_time(document.start, dates=True)))


def _transmission(document: Document, per_beta: float) -> tuple[float, float]:
    """beta and R0, from whichever of them is given."""
    disease = document.disease
    only_one("[disease]", r0=disease.r0, beta=disease.beta)
    if key := sets_transmission(document.mixing):
        only_one("[disease]", r0=disease.r0, beta=disease.beta, **{f"[mixing] {key}": key})
        return 1.0, per_beta
    if disease.beta is not None:
        return disease.beta, disease.beta * per_beta if disease.beta else 0.0
    if disease.r0 is None:
        raise InputError("[disease]: nothing sets the transmission. Give r0 or beta.")
    if math.isinf(per_beta):
        raise InputError("[disease] r0: some people stay infectious for ever. Give beta instead.")
    if disease.r0 > per_beta * limits.RATE or per_beta == 0:
        raise InputError(
            f"[disease] r0: {disease.r0:g} needs a beta above {limits.RATE:g}. "
            "Check the contacts and the infectious period."
        )
    return disease.r0 / per_beta, disease.r0


def _changes(document: Document, sources: Sources) -> tuple[tuple[float, float], ...]:
    changes = sorted((change.day, change.factor) for change in document.disease.changes)
    days = [day for day, _ in changes]
    for day in np.array(days[1:])[np.diff(days) == 0][:1]:
        raise InputError(f"[disease] changes: day {day:g} is given twice. Keep one factor for it.")
    if days and days[-1] >= document.days:
        sources.warn(f"The change on day {days[-1]:g} has no effect: the scenario is over by then.")
    return tuple(changes)
