"""An uncertain scenario on the engine: one simulator a draw, and their risk as one cost."""

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.i18n import Message
from vaxplan.jobs.parts import Recipe
from vaxplan.jobs.workers import Workers
from vaxplan.model.ode.engine import Accuracy
from vaxplan.scenario import Scenario
from vaxplan.scenario.limits import check_size
from vaxplan.scenario.validation import at
from vaxplan.simulation.draws import Batch, Batches, Draw, Gradients
from vaxplan.simulation.risk import Risk
from vaxplan.simulation.simulator import Simulator

MOST_NUMBERS = 200_000_000  # without a cluster
_WORTH_THREADS = 8_000  # rows times groups times days: below it, Python takes most of the time
_SHORT_TAIL = 0.3  # up to which it pays to find the worst draws before taking any gradient
_STACKED_GROUPS = 256
_FEWEST_STACKS = 4
_GRADIENT_BYTES = 10_000  # for each group while a gradient is taken, mostly its tape


class Ensemble:
    """A `Cost`. Its draws are kept in batches by the workers, on whom no bit depends."""

    def __init__(self, scenario: Scenario, draws: Floats, workers: Workers | None = None) -> None:
        self.scenario, self.work = scenario, len(draws) * scenario.sizes.size
        self._risk, self._count = Risk(scenario.risk, scenario.tail), len(draws)
        first, workers = Draw(scenario, draws[0], totals_only=True).simulator, workers or Workers()
        size = min(_STACKED_GROUPS // first.work, max(math.ceil(len(draws) / _FEWEST_STACKS), 4))
        size = 1 if first.objective.peaks else max(size, 1)
        kept, working = 8 * _numbers(first), _GRADIENT_BYTES * first.work
        recipe = Recipe(Batches(scenario), size * kept, size * working)
        with at(scenario.name, ", "), at(Message("{[uncertainty] draws}")):
            if (room := workers.room(recipe)) is None:
                most = most_draws(first)
                remedy = Message("Use fewer draws, groups or weeks, or a cluster: {--scheduler}.")
            else:
                most = size * room
                remedy = Message("Use fewer draws, or more workers, or give them more memory.")
            check_size(len(draws), most, Message("draws"), remedy)
        self._batches = [slice(i, i + size) for i in range(0, len(draws), size)]
        self._parts = workers.keep(recipe, [draws[batch] for batch in self._batches])
        self._all = dict.fromkeys(range(len(self._batches)))
        self._even = self._by_batch(np.full(len(draws), 1 / len(draws)))
        groups = self.work / len(self._batches)
        self._threaded = first.engine.rows * groups * scenario.days >= _WORTH_THREADS

    def values(
        self, vaccinations: Floats, accuracy: Accuracy, sharpness: float = math.inf
    ) -> Floats:
        return self._risk.of(self._outcomes(_Question(vaccinations, accuracy, sharpness)))

    def outcomes(self, vaccination: Floats, accuracy: Accuracy) -> Floats:
        """The objective in each draw."""
        return self._outcomes(_Question(vaccination[None], accuracy, math.inf))[0]

    def gradient(
        self, vaccination: Floats, accuracy: Accuracy, sharpness: float = math.inf
    ) -> tuple[float, Floats]:
        asked, risk = _Question(vaccination[None], accuracy, sharpness), self._risk
        run, threaded = self._parts.run, self._threaded
        if not (risk.k or risk.tail):  # each gradient is added as it comes, and none is held
            shares, slopes = run(_weighted, asked, self._even, threaded)
        elif risk.tail and risk.tail <= _SHORT_TAIL:
            weights = risk.weights(self._outcomes(asked)[0])  # a failed run counts as the worst
            shares, slopes = run(_weighted_alone, asked, self._by_batch(weights), threaded)
        else:  # the weights need every outcome, so each gradient waits where it was taken
            weights = risk.weights(np.concatenate(run(_held, asked, self._all, threaded)[0]))
            shares, slopes = run(_weighted, asked, self._by_batch(weights), threaded=False)
        return float(sum(shares)), slopes

    def _outcomes(self, asked: "_Question") -> Floats:
        return np.hstack(self._parts.run(_values, asked, self._all, self._threaded)[0])

    def _by_batch(self, weights: Floats) -> dict[int, list[float]]:
        each = (weights[batch].tolist() for batch in self._batches)
        return {number: own for number, own in enumerate(each) if any(own)}


def most_draws(simulator: Simulator) -> int:
    """Without a cluster."""
    return max(MOST_NUMBERS // _numbers(simulator), 1)


def _numbers(simulator: Simulator) -> int:
    """In one draw and its gradient."""
    supply = simulator.scenario.supply
    weeks = len(supply.deliveries) if supply else 0
    return simulator.work * (weeks + len(simulator.model.transitions) + 5 * simulator.engine.rows)


class _Question:
    """What every batch is asked. A good plan is mostly zeros, which are sent as one bit each."""

    def __init__(self, vaccinations: Floats, accuracy: Accuracy, sharpness: float) -> None:
        self.vaccinations = np.ascontiguousarray(vaccinations, float)  # as a worker has them
        self.settings = accuracy, sharpness
        self.held: WeakKeyDictionary[Batch, Gradients] = WeakKeyDictionary()

    def __getstate__(self) -> tuple[Any, ...]:
        given = self.vaccinations != 0
        return given.shape, np.packbits(given), self.vaccinations[given], self.settings

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        shape, bits, numbers, self.settings = state
        self.vaccinations, self.held = np.zeros(shape), WeakKeyDictionary()
        given = np.unpackbits(bits, count=self.vaccinations.size).view(bool)
        self.vaccinations[given.reshape(shape)] = numbers


def _values(batch: Batch, asked: _Question, _: None) -> tuple[Floats, None]:
    return batch.values(asked.vaccinations, *asked.settings), None


def _held(batch: Batch, asked: _Question, _: None) -> tuple[list[float], None]:
    found = asked.held[batch] = batch.gradients(asked.vaccinations[0], *asked.settings)
    return [value for value, _ in found], None


def _weighted(batch: Batch, asked: _Question, weights: list[float]) -> tuple[float, Floats]:
    found = asked.held.pop(batch, None) or batch.gradients(asked.vaccinations[0], *asked.settings)
    return _sum(weights, found)


def _weighted_alone(batch: Batch, asked: _Question, weights: list[float]) -> tuple[float, Floats]:
    """Runs only the draws that have any weight."""
    draws = [draw for draw, weight in zip(batch.draws, weights, strict=True) if weight]
    found = Batch(draws).gradients(asked.vaccinations[0], *asked.settings)
    return _sum([weight for weight in weights if weight], found)


def _sum(weights: list[float], found: Gradients) -> tuple[float, Floats]:
    value, slopes = weights[0] * found[0][0], weights[0] * found[0][1]
    for weight, (outcome, own) in zip(weights[1:], found[1:], strict=True):
        value += weight * outcome
        slopes += weight * own
    return value, slopes
