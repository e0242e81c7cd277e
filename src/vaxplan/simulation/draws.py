"""Draws of a scenario on the engine: one by one, or several small ones as a single system."""

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.model.ode.engine import Accuracy, Candidates, Engine
from vaxplan.scenario import Scenario
from vaxplan.simulation.shortfall import Shortfall
from vaxplan.simulation.simulator import Simulator

Gradients = list[tuple[float, Floats]]


class Draw:
    """One draw of a scenario. A plan is made for the central supply and uptake: see `shortfall`."""

    def __init__(
        self, central: Scenario, draw: Floats | None, totals_only: bool = False, exact: bool = False
    ) -> None:
        scenario, delivered = central, None
        if draw is not None and (uncertainty := central.uncertainty):
            scenario, delivered = uncertainty.scenario(draw), uncertainty.delivered(draw)
        self.simulator, self._shortfall = Simulator(scenario, totals_only, exact), None
        if (planned := central.supply) and (real := scenario.supply):
            self._shortfall = Shortfall(planned, real, delivered)

    def given(self, vaccination: Floats) -> Floats:
        """What comes of one vaccination, or of many."""
        return self._shortfall.given(vaccination) if self._shortfall else vaccination

    def pull_back(self, vaccination: Floats, slopes: Floats) -> Floats:
        """From the derivative in what is given to that in the vaccination."""
        return self._shortfall.pull_back(vaccination, slopes) if self._shortfall else slopes


class Batch:
    """Draws that are kept and run together, one after another."""

    def __init__(self, draws: list[Draw]) -> None:
        self.draws = draws

    def values(self, vaccinations: Floats, accuracy: Accuracy, sharpness: float) -> Floats:
        """[vaccination, draw]."""
        each = [d.simulator.values(d.given(vaccinations), accuracy, sharpness) for d in self.draws]
        return np.stack(each, axis=1)

    def gradients(self, vaccination: Floats, accuracy: Accuracy, sharpness: float) -> Gradients:
        """A value and its slopes for each draw."""
        found = []
        for draw in self.draws:
            value, slopes = draw.simulator.gradient(draw.given(vaccination), accuracy, sharpness)
            found.append((value, draw.pull_back(vaccination, slopes)))
        return found


class Stack(Batch):
    """Draws side by side as populations that never meet, which fills the processor's vectors.

    They must have the same engine, and an objective without peaks.
    """

    def __init__(self, draws: list[Draw]) -> None:
        super().__init__(draws)
        count = len(draws)
        simulators = [draw.simulator for draw in draws]
        fastest = max(simulators, key=lambda simulator: simulator.scenario.beta)
        scenario, model, dosing = fastest.scenario, fastest.model, fastest.vaccine.dosing
        self._engine = Engine(
            model,
            scenario.mixing.side_by_side(count),
            np.tile(scenario.sizes, (count, 1)),
            list(fastest.counters.values()),
            dosing._replace(renewal=np.tile(dosing.renewal, count)),
        )
        alone = [simulator.candidates(None) for simulator in simulators]
        states, rates = (np.concatenate([each[i] for each in alone], axis=2) for i in (0, 1))
        betas = np.array([simulator.scenario.beta for simulator in simulators]) / (
            scenario.beta or 1
        )
        rates[0, list(model.transmissions)] *= betas.repeat(fastest.work)
        self._base = states, rates, fastest.candidates(None).schedules
        self._linear = np.hstack([simulator.objective.linear for simulator in simulators])
        self._times = np.array([float(scenario.days)])

    def values(self, vaccinations: Floats, accuracy: Accuracy, sharpness: float) -> Floats:
        ends = self._engine.run(self._candidates(vaccinations), self._times, accuracy)
        return self._outcomes(ends[:, 0])

    def gradients(self, vaccination: Floats, accuracy: Accuracy, sharpness: float) -> Gradients:
        outcomes: list[float] = []

        def measure(totals: Floats, end: Floats) -> tuple[float, Floats, Floats]:
            outcomes.extend(self._outcomes(end[None])[0])
            return sum(outcomes), np.zeros(totals.shape), self._linear

        candidate = self._candidates(vaccination[None])
        found = self._engine.gradient(candidate, self._times, measure, accuracy)
        if not np.isfinite(found.value):  # alone, the draw that fails says why
            return super().gradients(vaccination, accuracy, sharpness)
        parts = np.split(found.coverage, len(self.draws), axis=-1)
        return [
            (outcome, draw.pull_back(vaccination, draw.simulator.vaccine.pull_back(part)))
            for outcome, draw, part in zip(outcomes, self.draws, parts, strict=True)
        ]

    def _candidates(self, vaccinations: Floats) -> Candidates:
        each = [draw.simulator.vaccine.coverage(draw.given(vaccinations)) for draw in self.draws]
        return Candidates(*self._base, np.concatenate(each, axis=-1))

    def _outcomes(self, ends: Floats) -> Floats:
        by_group = (ends * self._linear).sum(axis=1)
        return by_group.reshape(len(ends), len(self.draws), -1).sum(axis=2)


class Batches:
    """Builds a search's batches. They share an engine, whose copy of the mixing can be large."""

    def __init__(self, central: Scenario) -> None:
        self._central = central
        self._first: Simulator | None = None

    def __call__(self, inputs: Floats) -> Batch:
        draws = [Draw(self._central, each, totals_only=True) for each in inputs]
        simulators = [draw.simulator for draw in draws]
        first = self._first = self._first or simulators[0]
        for simulator in simulators:
            simulator.engine.split = False  # the draws keep the cores busy
            if _same_engine(first, simulator):
                simulator.engine = first.engine
        alike = len(draws) > 1 and all(_same_engine(simulators[0], s) for s in simulators[1:])
        return Stack(draws) if alike else Batch(draws)


def _same_engine(one: Simulator, other: Simulator) -> bool:
    same_season = one.scenario.mixing.season == other.scenario.mixing.season
    same_rows = (one.model, one.counters) == (other.model, other.counters)
    return same_rows and same_season and one.vaccine.dosing.same(other.vaccine.dosing)
