"""A scenario on the engine: the outcome of any vaccination, and its gradient.

A vaccination is an array: shares [population] of a per-capita rate, or doses [week, group].
"""

import numpy as np

from vaxplan.arrays import Floats, Ints
from vaxplan.errors import InputError
from vaxplan.model.compartments import PROTECTED
from vaxplan.model.engine import Accuracy, Candidates, Engine, make_clocks
from vaxplan.model.reproduction import death_chance
from vaxplan.scenario import Scenario
from vaxplan.scenario.vaccine import PerCapita, Supply

EXACT = Accuracy(1e-7)


class Outbreak:
    """The state's rows are the compartments, the infections and, under a rate, those protected.

    With `totals_only`, it has only the rows that infections and deaths depend on.
    """

    def __init__(self, scenario: Scenario, totals_only: bool = False) -> None:
        self.scenario, self._vaccine = scenario, scenario.vaccine
        model, groups, ages = scenario.model, scenario.sizes.size, scenario.sizes.shape[1]
        if self._vaccine is not None:
            model = model.with_vaccination(
                "dose" if isinstance(self._vaccine, Supply) else "linear"
            )
        self._model = model = model.without_ends() if totals_only else model
        counted = isinstance(self._vaccine, PerCapita) and not totals_only
        shot = [[len(model.transitions) - 1]] if counted else []
        self.engine = Engine(model, scenario.mixing, scenario.sizes, [model.infections, *shot])
        self.infections = len(model.compartments)
        self._end = np.array([float(scenario.days)])

        rates = model.rates(scenario.parameters, groups)
        if isinstance(self._vaccine, PerCapita):
            self._pace = self._vaccine.rate * self._vaccine.efficacy
            self._population_of = np.arange(groups) // ages
            rates[-1] = 0
        elif isinstance(self._vaccine, Supply):
            people = np.where(scenario.sizes > 0, scenario.sizes, np.inf)
            self._per_dose = (self._vaccine.efficacy[:, None] / people).ravel()
        days, factors = np.array(scenario.changes).reshape(-1, 2).T
        clocks = make_clocks(0, 0, scenario.beta * np.append(1, factors)[None], 0, days[None])
        self._unvaccinated = Candidates(
            self._first_state()[None], rates[None], clocks, np.zeros((1, 1, groups))
        )

        self.weights = {
            key: np.zeros((self.engine.rows, groups)) for key in ("infections", "deaths")
        }
        self.weights["infections"][self.infections] = 1
        if model.dead is not None:
            self.weights["deaths"][: self.infections] = death_chance(model, rates)
        else:
            self.weights["deaths"][self.infections] = scenario.parameters.get("fatality", 0)

    def states(
        self,
        vaccination: Floats | None,
        times: Floats | None = None,
        bins: Ints | None = None,
        accuracy: Accuracy = EXACT,
    ) -> Floats:
        """The state [time, row, bin] under one vaccination; by default, on the last day."""
        candidates = self._unvaccinated if vaccination is None else self._under(vaccination[None])
        states: Floats = self.engine.run(
            candidates, self._end if times is None else times, accuracy, bins
        )[0]
        if not np.isfinite(states[-1]).all():
            raise InputError(
                f"{self.scenario.name}: the run needs more than {accuracy.most_steps:,} steps. "
                "Lower the fastest rate, or the number of days."
            )
        return states

    def totals(self, end: Floats) -> dict[str, Floats]:
        """Infections and deaths by group, from the state [row, group] on the last day."""
        return {key: (weights * end).sum(axis=0) for key, weights in self.weights.items()}

    def values(self, vaccinations: Floats, accuracy: Accuracy) -> Floats:
        """The objective under each of many vaccinations."""
        ends = self.engine.run(self._under(vaccinations), self._end, accuracy)
        return ends.reshape(len(ends), -1).dot(self.weights[self.scenario.objective].ravel())

    def gradient(self, vaccination: Floats, accuracy: Accuracy) -> tuple[float, Floats]:
        """The objective, and its derivative in each entry of the vaccination."""
        weights = self.weights[self.scenario.objective]
        found = self.engine.gradient(
            self._under(vaccination[None]), self._end[0], weights, accuracy
        )
        if isinstance(self._vaccine, PerCapita):
            return found.value, self._pace * found.rates[-1].reshape(len(self._pace), -1).sum(
                axis=1
            )
        return found.value, self._per_dose * found.protected[:0:-1].cumsum(axis=0)[::-1]

    def _under(self, vaccinations: Floats) -> Candidates:
        states, rates, clocks, protected = self._unvaccinated
        if isinstance(self._vaccine, PerCapita):
            rates = rates.repeat(len(vaccinations), axis=0)
            rates[:, -1] = (vaccinations * self._pace).take(self._population_of, axis=1)
        else:
            count, weeks, groups = vaccinations.shape
            protected = np.zeros((count, weeks + 1, groups))
            np.minimum(vaccinations.cumsum(axis=1) * self._per_dose, 1, out=protected[:, 1:])
        return Candidates(states, rates, clocks, protected)

    def _first_state(self) -> Floats:
        scenario, model = self.scenario, self._model
        row, state = model.compartments.index, np.zeros((self.engine.rows, scenario.sizes.size))
        susceptible = np.maximum(scenario.sizes - scenario.infected - scenario.immune, 0)
        state[row(model.susceptible)] = susceptible.ravel()
        state[row(model.seeded)] = state[self.infections] = scenario.infected.ravel()
        if (immune := model.recovered or PROTECTED) in model.compartments:
            state[row(immune)] += scenario.immune.ravel()
        return state
