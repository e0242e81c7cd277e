"""An uncertain scenario on the engine: one outbreak a draw, and their risk as one cost."""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from vaxplan.allocation.outbreak import Outbreak
from vaxplan.allocation.risk import Risk
from vaxplan.allocation.threads import in_order
from vaxplan.arrays import Floats
from vaxplan.jit import cores
from vaxplan.model.engine import Accuracy
from vaxplan.scenario import Scenario
from vaxplan.scenario.limits import check_size
from vaxplan.scenario.vaccine import Supply
from vaxplan.scenario.validation import at

MOST_NUMBERS = 200_000_000
_WORTH_THREADS = 40_000  # rows times groups times days: below it, Python takes most of the time
_SHORT_TAIL = 0.5  # up to which it pays to find the worst draws before taking any gradient
Result = TypeVar("Result")


class Drawn:
    """One draw of a scenario. A plan is made for the central supply and uptake: a smaller supply
    cuts every dose in proportion, and doses past a smaller uptake go unused."""

    def __init__(self, central: Scenario, draw: Floats | None, totals_only: bool = False) -> None:
        scenario, self._delivered, self._takers = central, 1.0, None
        if draw is not None and (uncertainty := central.uncertainty):
            scenario, self._delivered = uncertainty.scenario(draw), uncertainty.delivered(draw)
        self.outbreak = Outbreak(scenario, totals_only)
        planned, real = central.vaccine, scenario.vaccine
        if isinstance(planned, Supply) and isinstance(real, Supply):
            fewer = real.most_in_all < planned.most_in_all * (1 - 1e-12)
            self._takers = (
                np.where(fewer, real.most_in_all, np.inf).ravel() if fewer.any() else None
            )

    def given(self, vaccination: Floats) -> Floats:
        """What comes of one vaccination, or of many."""
        doses = vaccination if self._delivered == 1 else self._delivered * vaccination
        if self._takers is None:
            return doses
        return np.diff(np.minimum(doses.cumsum(axis=-2), self._takers), axis=-2, prepend=0)

    def gradient(
        self, vaccination: Floats, accuracy: Accuracy, sharpness: float
    ) -> tuple[float, Floats]:
        value, slopes = self.outbreak.gradient(self.given(vaccination), accuracy, sharpness)
        if self._takers is not None:
            taken = self._delivered * vaccination.cumsum(axis=0) < self._takers
            slopes = (-np.diff(slopes, axis=0, append=0) * taken)[::-1].cumsum(axis=0)[::-1]
        return value, slopes if self._delivered == 1 else self._delivered * slopes


class Ensemble:
    """A `Cost`. Draws are added up in their own order, so no bit depends on the threads."""

    def __init__(self, scenario: Scenario, draws: Floats) -> None:
        self.scenario, self.work = scenario, len(draws) * scenario.sizes.size
        self._risk = Risk(scenario.risk, scenario.tail)
        self._draws = [Drawn(scenario, draws[0], totals_only=True)]
        first = self._draws[0].outbreak
        weeks = len(scenario.vaccine.deliveries) if isinstance(scenario.vaccine, Supply) else 0
        held = weeks + len(first.model.transitions) + 5 * first.engine.rows
        with at(f"{scenario.name}, [uncertainty] draws"):
            most = MOST_NUMBERS // (scenario.sizes.size * held)
            check_size(len(draws), max(most, 1), "draws", "Use fewer draws, groups or weeks.")
        for draw in draws[1:]:
            self._draws.append(drawn := Drawn(scenario, draw, totals_only=True))
            if _same_engine(first, drawn.outbreak):
                drawn.outbreak.engine = first.engine
        self._threaded = first.engine.rows * first.work * scenario.days >= _WORTH_THREADS

    def values(
        self, vaccinations: Floats, accuracy: Accuracy, sharpness: float = math.inf
    ) -> Floats:
        return self._risk.of(self._outcomes(vaccinations, accuracy, sharpness))

    def gradient(
        self, vaccination: Floats, accuracy: Accuracy, sharpness: float = math.inf
    ) -> tuple[float, Floats]:
        draws, weights = self._draws, None
        if self._risk.tail and self._risk.tail <= _SHORT_TAIL:
            outcomes = self._outcomes(vaccination[None], accuracy, sharpness)[0]
            weights = self._risk.weights(outcomes)  # a run that failed counts as the worst
            draws, weights = [draws[i] for i in np.flatnonzero(weights)], weights[weights > 0]
        found = list(self._each(lambda d: d.gradient(vaccination, accuracy, sharpness), draws))
        outcomes = np.array([value for value, _ in found])
        weights = self._risk.weights(outcomes) if weights is None else weights
        total = np.zeros(vaccination.shape)
        for weight, (_, slopes) in zip(weights, found, strict=True):
            total += weight * slopes
        return float((weights * outcomes).sum()), total

    def _outcomes(self, vaccinations: Floats, accuracy: Accuracy, sharpness: float) -> Floats:
        def run(drawn: Drawn) -> Floats:
            return drawn.outbreak.values(drawn.given(vaccinations), accuracy, sharpness)

        return np.column_stack(list(self._each(run, self._draws)))

    def _each(self, function: Callable[[Drawn], Result], draws: list[Drawn]) -> Iterator[Result]:
        return in_order(function, draws, min(cores(), len(draws)) if self._threaded else 1)


def _same_engine(one: Outbreak, other: Outbreak) -> bool:
    """An engine holds its own copy of the mixing, which can be large."""
    (delay, renewal), dosing = one.vaccine.dosing, other.vaccine.dosing
    same_rows = (one.model, one.counters) == (other.model, other.counters)
    return same_rows and delay == dosing.delay and np.array_equal(renewal, dosing.renewal)
