"""Basin hopping: five ways out of the best basin, which take turns.

Each kind of hop has a fixed share of the evaluations, those of its descents included. A hop that
finds a better point is free, so a kind that suits the function keeps its turn.
"""

import itertools
from collections.abc import Callable

import numpy as np

from vaxplan.annealing.descent import Point
from vaxplan.annealing.evolution import Evolution
from vaxplan.annealing.line_scan import scan
from vaxplan.annealing.objective import Objective
from vaxplan.annealing.space import Space
from vaxplan.arrays import Floats

_TRIES = 12  # steps in one hop, which lands on the lowest
_FRESH_TRIES = 4  # few, or the hop would always land in the widest basins
_MINIMA = 4  # the best that are remembered
_REACHES = (1.0, 0.1, 1.0, 0.3, 1.0, 0.03)  # of scans in turn, in widths
_MOST_NUMBERS = 1_000_000  # in the edges of one hop
_MOST_EVOLVED = 100  # dimensions; a larger covariance cannot be learnt in a run


class BasinHopping:
    def __init__(self, objective: Objective, space: Space, rng: np.random.Generator) -> None:
        self._objective, self._space, self._rng = objective, space, rng
        self._minima: list[Point] = []
        self._reaches = itertools.cycle(_REACHES)
        self._kinds: list[tuple[Callable[[], Point | None], float]] = [
            (self._along_edges, 0.15),
            (self._between_minima, 0.12),
            (self._nearby, 0.1),
            (self._anywhere, 0.1),
        ]
        if 1 < space.dimension <= _MOST_EVOLVED:  # a line has no covariance to learn
            self._kinds.append((Evolution(objective, space, rng).advance, 0.53))
        self._spent = [0.0] * len(self._kinds)

    def hop(self, descend: Callable[[Point], None]) -> None:
        """Makes the hop whose turn it is, and descends from where it lands, if it does."""
        objective, turn = self._objective, self._spent.index(min(self._spent))
        (land, share), count, best = self._kinds[turn], objective.count, objective.best
        if landing := land():
            descend(landing)
        if best - objective.best <= 1e-9 * abs(best):
            self._spent[turn] += (objective.count - count + 1) / share

    def remember(self, minimum: Point) -> None:
        kept: list[Point] = []
        for value, x in sorted([*self._minima, minimum], key=_value):
            if all(np.any(np.abs(x - other) > 1e-3 * self._space.width) for _, other in kept):
                kept.append((value, x))
        self._minima = kept[:_MINIMA]

    def _along_edges(self) -> Point | None:
        """Scans each edge through the best point, which moves as soon as a scan improves it."""
        objective, space, rng = self._objective, self._space, self._rng
        reach = next(self._reaches)
        dips = [
            scan(objective, space, objective.lowest, reach * edge, rng)
            for edge in space.sweep(rng, _MOST_NUMBERS // space.n)
        ]
        return min(filter(None, dips), key=_value, default=None)

    def _between_minima(self) -> Point | None:
        """Where minima repeat in a pattern, the step between two of them leads to a third."""
        steps = np.array([a - b for _, a in self._minima for _, b in self._minima if a is not b])
        if not len(steps):
            return self._nearby()
        return self._away(self._space.project_rows(self._objective.best_x + steps), steps)

    def _nearby(self) -> Point | None:
        space = self._space
        size: float = 10 * space.step_size * 0.002 ** self._rng.random()
        steps = size * space.noise(self._rng, (_TRIES,))
        return self._away(space.bounce(np.tile(self._objective.best_x, (_TRIES, 1)), steps), steps)

    def _anywhere(self) -> Point | None:
        return self._lowest(self._space.sample(self._rng, _FRESH_TRIES))

    def _away(self, points: Floats, steps: Floats) -> Point | None:
        """A step that is tiny, or that a wall throws back, would be lowest and lead nowhere."""
        least = 0.3 * np.abs(steps) + 1e-4 * self._space.width
        away = np.any(np.abs(points - self._objective.best_x) > least, axis=1)
        return self._lowest(points[away]) if away.any() else None

    def _lowest(self, points: Floats) -> Point:
        values = self._objective(points)
        return min(values), points[np.argmin(values)]


def _value(point: Point) -> float:
    return point[0]
