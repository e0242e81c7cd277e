"""A finite stochastic shortest-path problem, whose states are described on demand."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vaxplan.arrays import Flags, Floats, Ints
from vaxplan.errors import InputError


class Choices(NamedTuple):
    """The actions of some states, laid end to end, and the outcomes of those actions likewise."""

    actions: Ints  # how many each state has
    cost: Floats  # of each action
    outcomes: Ints  # how many each action has
    target: NDArray[np.integer[Any]]  # of each outcome
    probability: Floats  # of each outcome


@dataclass(frozen=True)
class Problem:
    """States are numbered from 0, and `goals` marks those where the process ends.

    Costs are not negative. `heuristic` must not exceed any state's optimal value.
    """

    goals: Flags
    expand: Callable[[Ints], Choices]
    start: int = 0
    heuristic: Floats | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.start < len(self.goals):
            raise InputError(
                f"The start is state {self.start}. Give one from 0 to {len(self.goals) - 1}."
            )
        bound = self.heuristic
        if bound is not None and not (bound.shape == self.goals.shape and np.isfinite(bound).all()):
            raise InputError("The heuristic needs one finite number for each state.")

    @classmethod
    def from_arrays(
        cls,
        probability: ArrayLike,
        cost: ArrayLike,
        goals: Iterable[int],
        start: int = 0,
        heuristic: ArrayLike | None = None,
    ) -> "Problem":
        """From `probability[state, action, next state]` and `cost[state, action]`."""
        chances, costs = np.asarray(probability, float), np.asarray(cost, float)
        if costs.ndim != 2 or chances.shape != (*costs.shape, len(costs)):
            raise InputError(
                f"The probabilities have shape {chances.shape} and the costs {costs.shape}. "
                "Give (states, actions, states) and (states, actions)."
            )

        def expand(states: Ints) -> Choices:
            rows = chances[states].reshape(-1, len(costs))
            action, target = np.nonzero(rows)
            return Choices(
                np.full(len(states), costs.shape[1]),
                costs[states].ravel(),
                np.bincount(action, minlength=len(rows)),
                target,
                rows[action, target],
            )

        bound = None if heuristic is None else np.asarray(heuristic, float)
        return cls(np.isin(np.arange(len(costs)), list(goals)), expand, start, bound)
