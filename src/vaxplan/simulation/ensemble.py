"""An uncertain scenario on the engine: one simulator a draw, and their risk as one cost."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.i18n import Message
from vaxplan.model.ode.engine import Accuracy
from vaxplan.parallel import cores, in_order
from vaxplan.scenario import Scenario
from vaxplan.scenario.limits import check_size
from vaxplan.scenario.validation import at
from vaxplan.simulation.draws import Draw, Stack
from vaxplan.simulation.risk import Risk
from vaxplan.simulation.simulator import Simulator

MOST_NUMBERS = 200_000_000
_WORTH_THREADS = 8_000  # rows times groups times days: below it, Python takes most of the time
_SHORT_TAIL = 0.3  # up to which it pays to find the worst draws before taking any gradient
_STACKED_GROUPS = 256
_FEWEST_STACKS = 4
Result = TypeVar("Result")
Part = Draw | Stack


class Ensemble:
    """A `Cost`. Draws are added up in their own order, so no bit depends on the threads."""

    def __init__(self, scenario: Scenario, draws: Floats) -> None:
        self.scenario, self.work = scenario, len(draws) * scenario.sizes.size
        self._risk = Risk(scenario.risk, scenario.tail)
        self._draws = [Draw(scenario, draws[0], totals_only=True)]
        first = self._draws[0].simulator
        with at(scenario.name, ", "), at(Message("{[uncertainty] draws}")):
            remedy = Message("Use fewer draws, groups or weeks.")
            check_size(len(draws), most_draws(first), Message("draws"), remedy)
        for inputs in draws[1:]:
            self._draws.append(draw := Draw(scenario, inputs, totals_only=True))
            if _same_engine(first, draw.simulator):
                draw.simulator.engine = first.engine
        size = min(_STACKED_GROUPS // first.work, max(math.ceil(len(draws) / _FEWEST_STACKS), 4))
        alike = all(draw.simulator.engine is first.engine for draw in self._draws)
        self._parts: Sequence[Part] = self._draws
        if size > 1 and alike and not first.objective.peaks:
            self._parts = [Stack(self._draws[i : i + size]) for i in range(0, len(draws), size)]
        groups = self.work / len(self._parts)
        self._threaded = first.engine.rows * groups * scenario.days >= _WORTH_THREADS

    def values(
        self, vaccinations: Floats, accuracy: Accuracy, sharpness: float = math.inf
    ) -> Floats:
        return self._risk.of(self._outcomes(vaccinations, accuracy, sharpness))

    def gradient(
        self, vaccination: Floats, accuracy: Accuracy, sharpness: float = math.inf
    ) -> tuple[float, Floats]:
        parts, weights = self._parts, None
        if self._risk.tail and self._risk.tail <= _SHORT_TAIL:
            outcomes = self._outcomes(vaccination[None], accuracy, sharpness)[0]
            weights = self._risk.weights(outcomes)  # a run that failed counts as the worst
            parts, weights = [self._draws[i] for i in np.flatnonzero(weights)], weights[weights > 0]
        each = self._each(lambda part: part.gradients(vaccination, accuracy, sharpness), parts)
        found = [pair for pairs in each for pair in pairs]
        outcomes = np.array([value for value, _ in found])
        weights = self._risk.weights(outcomes) if weights is None else weights
        total = np.zeros(vaccination.shape)
        for weight, (_, slopes) in zip(weights, found, strict=True):
            total += weight * slopes
        return float((weights * outcomes).sum()), total

    def _outcomes(self, vaccinations: Floats, accuracy: Accuracy, sharpness: float) -> Floats:
        each = self._each(lambda part: part.values(vaccinations, accuracy, sharpness), self._parts)
        return np.hstack(list(each))

    def _each(self, function: Callable[[Part], Result], parts: Sequence[Part]) -> Iterator[Result]:
        return in_order(function, parts, min(cores(), len(parts)) if self._threaded else 1)


def most_draws(simulator: Simulator) -> int:
    supply = simulator.scenario.supply
    weeks = len(supply.deliveries) if supply else 0
    held = weeks + len(simulator.model.transitions) + 5 * simulator.engine.rows
    return max(MOST_NUMBERS // (simulator.work * held), 1)


def _same_engine(one: Simulator, other: Simulator) -> bool:
    """An engine holds its own copy of the mixing, which can be large."""
    same_season = one.scenario.mixing.season == other.scenario.mixing.season
    same_rows = (one.model, one.counters) == (other.model, other.counters)
    return same_rows and same_season and one.vaccine.dosing.same(other.vaccine.dosing)
