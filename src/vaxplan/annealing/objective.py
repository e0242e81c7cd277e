"""The user's function, wrapped to count and cap its evaluations and remember the best."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from vaxplan.annealing import checks
from vaxplan.i18n import Message


class OutOfEvaluations(Exception):
    """A batch would pass the cap. None of it was evaluated."""


class Objective:
    """Turns a batch of states into a list of values, in which +inf stands for any failure.

    A batch is an array with a point in each row, or a list of a user's states.
    """

    def __init__(
        self, func: Callable[..., Any], args: tuple[Any, ...], vectorized: bool, limit: int
    ) -> None:
        self._func, self.args, self._vectorized = func, args, vectorized
        self.limit = limit
        self.count = 0
        self.failures = 0
        self.best = math.inf
        self.best_x: Any = None

    @property
    def left(self) -> int:
        return self.limit - self.count

    @property
    def lowest(self) -> tuple[float, Any]:
        return self.best, self.best_x

    @contextmanager
    def at_most(self, evaluations: int) -> Iterator[None]:
        """A block that ends quietly when it would need more than so many evaluations."""
        limit, self.limit = self.limit, min(self.limit, self.count + evaluations)
        with suppress(OutOfEvaluations):
            yield
        self.limit = limit

    def __call__(self, batch: Any) -> list[float]:
        size = len(batch)
        if self.count + size > self.limit:
            raise OutOfEvaluations
        given = batch.copy()  # func may keep or change its argument
        if self._vectorized:
            values = _many(self._func(given, *self.args), size)
        else:
            values = []
            for row in range(size):
                value = self._func(given[row], *self.args)
                values.append(float(value) if isinstance(value, float) else _one(value))
        if not math.isfinite(sum(values)):
            values = [value if math.isfinite(value) else math.inf for value in values]
            self.failures += values.count(math.inf)
        least = min(values)
        if least < self.best or not self.count:
            state = batch[values.index(least)]
            self.best, self.best_x = least, state if isinstance(batch, list) else state.copy()
        self.count += size
        return values


def _one(value: Any) -> float:
    array = np.asarray(value)
    if array.size == 1 and array.dtype.kind in "biufO":
        try:
            return float(array.item())
        except (TypeError, ValueError):
            pass
    remedy = Message("Return one real number.")
    raise checks.refusal(checks.value_of("func"), value, remedy)


def _many(result: Any, size: int) -> list[float]:
    array = np.asarray(result)
    if array.shape not in ((size,), (size, 1)) or array.dtype.kind not in "biuf":
        remedy = Message(
            "With vectorized=True, return one real number for each of the {n:,} rows.", n=size
        )
        raise checks.refusal(checks.value_of("func"), result, remedy)
    values: list[float] = array.astype(float, copy=False).ravel().tolist()
    return values
