"""A scenario on the engine: the outcome of any vaccination, and its gradient."""

import math
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from vaxplan.arrays import Floats, Ints
from vaxplan.errors import InputError
from vaxplan.model.next_generation import death_probability
from vaxplan.model.ode.engine import Accuracy, Candidates, Engine, make_schedules
from vaxplan.model.vaccination import EFFICACY, SPARED
from vaxplan.scenario import Scenario, limits
from vaxplan.scenario.sections.plan import PEAK, YEARS
from vaxplan.simulation.dosing import ByRate, dosing_of
from vaxplan.simulation.objective import Objective

EXACT = Accuracy(1e-7)
_PEAK_POINTS = 100


class Cost(Protocol):
    """What a search minimises. Both methods may be called from several threads at once."""

    scenario: Scenario
    work: int  # the groups that one evaluation integrates

    def values(
        self, vaccinations: Floats, accuracy: Accuracy, sharpness: float = math.inf
    ) -> Floats: ...

    def gradient(
        self, vaccination: Floats, accuracy: Accuracy, sharpness: float = math.inf
    ) -> tuple[float, Floats]: ...


class Outcome(NamedTuple):
    value: float  # of the objective
    by_group: dict[str, Floats]  # doses, infections, deaths, and years of life lost if known
    burden: Floats  # by group: its part of the objective, or its infections if that is all peaks
    peaks: dict[str, tuple[float, float]]  # "peak_H" to its day and height, for those asked for
    daily: dict[str, Floats]  # the infectious, the infections so far, and each compartment


class Moment(NamedTuple):
    day: float
    state: Floats  # [row, group]


def reported_accuracy(scenario: Scenario) -> Accuracy:
    """For a plan's figures. A large scenario's totals still hold to about 1e-7."""
    return EXACT if scenario.sizes.size <= limits.LARGE else Accuracy(1e-4)


def check_accuracy(scenario: Scenario) -> Accuracy:
    """For the runs that check a plan, which must cost little beside the search for it."""
    return Accuracy(1e-6 if scenario.sizes.size <= limits.LARGE else 1e-3)


class Simulator:
    """The state's rows are those of the model joined to its vaccine, then the counters.

    With `totals_only` it has only the rows that infections, deaths and peaks depend on, and counts
    no doses. The last ten-thousandth of a group is then never reached by doses, which keeps a
    search's gradient finite, unless it is `exact`.
    """

    def __init__(self, scenario: Scenario, totals_only: bool = False, exact: bool = False) -> None:
        self.scenario, self.work, self._totals_only = scenario, scenario.sizes.size, totals_only
        self.vaccine = vaccine = dosing_of(scenario, totals_only and not exact)
        model, shown_as, breakthroughs, _ = vaccine.joined
        self.model = model = model.without_ends() if totals_only else model
        counters = {"infections": model.infections, "breakthroughs": breakthroughs}
        if isinstance(vaccine, ByRate) and not totals_only:
            counters["doses"] = tuple(
                k for k, t in enumerate(model.transitions) if t.kind == "dose"
            )
        self.counters = {name: counted for name, counted in counters.items() if counted}
        self.engine = Engine(
            model, scenario.mixing, scenario.sizes, list(self.counters.values()), vaccine.dosing
        )
        rows = [*(shown_as[name] for name in model.compartments), *(f" {c}" for c in self.counters)]
        self._row = {name: len(model.compartments) + i for i, name in enumerate(self.counters)}
        names = (*scenario.model.compartments, " infections")
        # Adds the rows up into the disease model's own compartments, and the infections so far.
        self.shown = np.array([[row == name for row in rows] for name in names], float)

        rates = model.rates(vaccine.parameters, self.work)
        days, factors = np.array(scenario.changes).reshape(-1, 2).T
        schedules = make_schedules(0, 0, scenario.beta * np.append(1, factors)[None], 0, days[None])
        self._base = self._first_state(rates)[None], rates[None], schedules

        self.weights = self._weights(rates)
        by_name = dict(zip(names, self.shown, strict=True))
        peaks = {name: scenario.model.stages(name) for name in scenario.model.passing}
        peaks["infectious"] = tuple(scenario.model.infectious)
        # The weight of each row in each peak.
        self.heights: dict[str, Floats] = {
            PEAK + name: np.sum([by_name[c] for c in part], axis=0) for name, part in peaks.items()
        }
        self.objective = Objective(scenario.weights, self.weights, self.heights)
        self._days = np.arange(scenario.days + 1.0)
        self._times = self._days if self.objective.peaks else self._days[-1:]

    def candidates(self, vaccinations: Floats | None) -> Candidates:
        """What the engine runs for each of many vaccinations, or for no further vaccine."""
        if vaccinations is None:
            return Candidates(*self._base, np.zeros((1, 1, self.work)))
        return Candidates(*self._base, self.vaccine.coverage(vaccinations))

    def states(
        self,
        vaccination: Floats | None,
        times: Floats | None = None,
        bins: Ints | None = None,
        accuracy: Accuracy = EXACT,
    ) -> Floats:
        """[time, each compartment then the infections so far, bin]; by default, the last day."""
        times = self._days[-1:] if times is None else times
        states = self.engine.run(self._one(vaccination), times, accuracy, bins)[0]
        self._check(states[-1], accuracy)
        return self.shown @ states

    def outcome(
        self, vaccination: Floats | None, accuracy: Accuracy = EXACT, all_peaks: bool = False
    ) -> Outcome:
        candidate = self._one(vaccination)
        totals, end = self.engine.follow(candidate, self._days, accuracy)
        self._check(totals[-1], accuracy)
        end = np.maximum(end, 0)
        sums = {} if self._totals_only else {"doses": self._doses(vaccination, end)}
        sums |= {name: (weights * end).sum(axis=0) for name, weights in self.weights.items()}
        burden = (self.objective.linear * end).sum(axis=0)
        names = list(self.heights if all_peaks else self.objective.peaks)
        peaks = self._peaks(candidate, totals, names, accuracy) if names else {}
        value = burden.sum() + sum(w * peaks[name][1] for name, w in self.objective.peaks.items())
        shown = (*self.scenario.model.compartments, "infections")
        daily = dict(zip(shown, self.shown @ totals.T, strict=True))
        return Outcome(
            float(value),
            sums,
            burden if self.objective.linear.any() else sums["infections"],
            peaks,
            daily | {"infectious": totals @ self.heights[f"{PEAK}infectious"]},
        )

    def follow(
        self, vaccination: Floats | None, times: Floats, accuracy: Accuracy, since: Moment | None
    ) -> tuple[Floats, Moment]:
        """The totals of `states` [time, row] from day 0 or a later moment, and where they end."""
        candidate = self._one(vaccination)
        if since:
            schedules = candidate.schedules.copy()
            schedules[:, 0] = since.day
            candidate = candidate._replace(states=since.state[None], schedules=schedules)
        totals, end = self.engine.follow(candidate, times, accuracy)
        self._check(totals[-1], accuracy)
        return totals @ self.shown.T, Moment(times[-1], end)

    def values(
        self, vaccinations: Floats, accuracy: Accuracy, sharpness: float = math.inf
    ) -> Floats:
        """The objective under each of many vaccinations, with peaks taken over whole days."""
        if not self.objective.peaks:
            ends = self.engine.run(self.candidates(vaccinations), self._times, accuracy)
            return np.einsum("nc,c->n", ends.reshape(len(ends), -1), self.objective.linear.ravel())
        runs = (self.engine.follow(self._one(v), self._times, accuracy) for v in vaccinations)
        return np.array([self.objective.measure(*run, sharpness)[0] for run in runs])

    def gradient(
        self, vaccination: Floats, accuracy: Accuracy, sharpness: float = math.inf
    ) -> tuple[float, Floats]:
        """The objective, and its derivative in each entry of the vaccination."""
        measure = partial(self.objective.measure, sharpness=sharpness)
        found = self.engine.gradient(self._one(vaccination), self._times, measure, accuracy)
        self._check(np.array(found.value), accuracy)
        return found.value, self.vaccine.pull_back(found.coverage)

    def _doses(self, vaccination: Floats | None, end: Floats) -> Floats:
        if "doses" in self._row:
            return end[self._row["doses"]] / self.vaccine.parameters[EFFICACY]
        doses = np.zeros(self.work) if vaccination is None else vaccination.sum(axis=0)
        return doses.reshape(self.work, -1).sum(axis=1)  # over the streams

    def _one(self, vaccination: Floats | None) -> Candidates:
        return self.candidates(None if vaccination is None else vaccination[None])

    def _check(self, last: Floats, accuracy: Accuracy) -> None:
        if not np.isfinite(last).all():
            raise InputError(
                "{name}: the run needs more than {most:,} steps. "
                "Lower the fastest rate, or the number of days.",
                name=self.scenario.name,
                most=accuracy.most_steps,
            )

    def _peaks(
        self, candidate: Candidates, daily: Floats, names: list[str], accuracy: Accuracy
    ) -> dict[str, tuple[float, float]]:
        """Looks between the days too, around the three highest."""
        rows = np.array([self.heights[name] for name in names]).T
        heights = daily @ rows
        highest = np.argsort(-heights, axis=0, kind="stable")[:3].reshape(-1, 1)
        around = highest + np.linspace(-1, 1, _PEAK_POINTS + 1)
        times = np.unique(around.clip(0, len(daily) - 1).round(6))
        heights = self.engine.follow(candidate, times, accuracy)[0] @ rows
        found = zip(times[heights.argmax(axis=0)], heights.max(axis=0), strict=True)
        return {name: (float(t), float(h)) for name, (t, h) in zip(names, found, strict=True)}

    def _weights(self, rates: Floats) -> dict[str, Floats]:
        infections, deaths = np.zeros((2, self.engine.rows, self.work))
        infections[self._row["infections"]] = 1
        if self.model.dead is not None:
            deaths[: len(self.model.compartments)] = death_probability(self.model, rates)
        else:
            fatality = deaths[self._row["infections"]] = self.scenario.parameters.get("fatality", 0)
            if "breakthroughs" in self._row:
                deaths[self._row["breakthroughs"]] = -fatality * self.vaccine.parameters[SPARED]
        weights = {"infections": infections, "deaths": deaths}
        if (years := self.scenario.life_expectancy) is not None:
            weights[YEARS] = deaths * years.ravel()
        return weights

    def _first_state(self, rates: Floats) -> Floats:
        scenario, model = self.scenario, self.model
        state = np.zeros((self.engine.rows, self.work))
        row = {name: i for i, name in enumerate(model.compartments)}
        for name, people in scenario.initial.items():
            if name in row:
                state[row[name]] = people.ravel()
                if name in scenario.model.infected and name not in model.vectors:
                    state[self._row["infections"]] += people.ravel()
        doses = [(k, step) for k, step in enumerate(model.transitions) if step.kind == "dose"]
        for stream, share in enumerate(np.atleast_2d(self.vaccine.before)):
            pool = state.copy()
            for k, step in doses:
                if step.stream == stream:
                    moved = pool[row[step.source]] * rates[k] * share
                    state[row[step.source]] -= moved
                    if step.target in row:
                        state[row[step.target]] += moved
        return np.maximum(state, 0)
