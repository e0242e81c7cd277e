"""The frozen record of a scenario, which is all that its builders see."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.model.compartments import Model
from vaxplan.model.growth import steady_start
from vaxplan.model.mixing import Mixing
from vaxplan.scenario.sections.boundaries import Boundaries
from vaxplan.scenario.sections.changes import Measure
from vaxplan.scenario.sections.preset import PresetUse
from vaxplan.scenario.sections.priority import Priority
from vaxplan.scenario.supply import PerCapita, Supply


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Spec:
    """One outbreak and its vaccine, with nothing uncertain. `Scenario` documents the fields."""

    name: str
    days: int
    start: datetime.date | None  # the date of day 0
    populations: tuple[str, ...]
    ages: tuple[str, ...]  # empty if there are none; the arrays then have one column
    coordinates: Floats | None  # [population, (latitude, longitude)]
    boundaries: Boundaries | None
    sizes: Floats
    infected: Floats
    immune: Floats
    stages: Mapping[str, Floats | float]  # each compartment's part of `infected`, or of `immune`
    infected_vectors: Mapping[str, Floats]  # by compartment
    steady_growth: bool  # whether `initial` divides the infected anew
    model: Model
    parameters: Mapping[str, Floats]  # one value a group, flat
    mixing: Mixing
    beta: float
    r0: float  # infinite if nobody ever stops being infectious
    local_r0: Floats | None  # [population], where each has its own: see `transmission`
    changes: tuple[tuple[float, float], ...]  # (day, factor of beta from then on), in order
    measures: tuple[Measure, ...]  # the changes of matrix, and those for some places or ages
    vaccine: PerCapita | Supply | None
    objective: str  # the one outcome to minimise, or "weighted"
    weights: Mapping[str, float]  # of each outcome in the objective
    life_expectancy: Floats | None
    equity: float
    equity_each_week: bool
    priority: Priority | None
    smoothing: float
    to_end: bool
    extended: bool  # whether `days` has been moved from the stated one
    schedule: str
    fit: Path | None  # the one that R0 and the rates come from
    preset: PresetUse | None
    risk: float
    tail: float | None  # of the draws, for the CVaR
    warnings: tuple[str, ...]
    files: tuple[Path, ...]  # those it was read from

    def _with(self, **fields: Any) -> Self:
        """A copy with some fields replaced, unchecked."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self) | fields)
        return copy

    @property
    def initial(self) -> dict[str, Floats]:
        """The people or vectors in each compartment on day 0, before any vaccine is counted."""
        susceptible = np.maximum(self.sizes - self.infected - self.immune, 0)
        people = {self.model.susceptible: susceptible}
        for name, part in self.stages.items():
            whole = self.infected if name in self.model.infected else self.immune
            people[name] = people.get(name, 0) + part * whole
        if vector := self.model.vector:
            many = self.sizes.ravel() * vector.per_person.value(self.parameters)
            free = many.reshape(self.sizes.shape) - sum(self.infected_vectors.values())
            people |= {vector.susceptible: np.maximum(free, 0), **self.infected_vectors}
        if not self.steady_growth:
            return people
        rates = self.model.rates(self.parameters, self.sizes.size)
        beta = self.beta * self.mixing.season.at(np.zeros(1)).item() * dict(self.changes).get(0, 1)
        return steady_start(self.model, rates, beta, self.mixing, self.sizes, people)

    @property
    def supply(self) -> Supply | None:
        """The vaccine's supply of doses. None for a per-capita rate, or where there is none."""
        return self.vaccine if self.vaccine and self.vaccine.in_doses else None

    @property
    def counts_deaths(self) -> bool:
        """Whether the model has a fatality or a compartment for the dead."""
        return "fatality" in self.parameters or self.model.dead is not None


AnySpec = TypeVar("AnySpec", bound=Spec)  # a builder returns the class that it was given
