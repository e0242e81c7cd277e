"""Markov chains that advance together: propose, evaluate, accept or stay."""

from typing import Any

import numpy as np

from vaxplan.annealing.moves import Moves
from vaxplan.annealing.objective import Objective
from vaxplan.arrays import Flags, Floats


class Chains:
    """Each chain's state and value, and the best that it has held.

    States are the rows of an array, or a list of a user's objects.
    """

    def __init__(self, states: Any, values: list[float]) -> None:
        self.states, self.values = states, values
        self.best_states, self.best_values = states.copy(), values.copy()

    def __len__(self) -> int:
        return len(self.values)

    @property
    def leader(self) -> int:
        """The chain whose current value is lowest."""
        return self.values.index(min(self.values))

    def advance(self, moves: Moves, objective: Objective, slack: Floats) -> tuple[Flags, Floats]:
        """Runs one round for each row of `slack`, the largest rises that are accepted.

        Returns whether each proposal was accepted and how much it changed the value. A chain at
        +inf accepts anything, and so walks until it finds a finite value.
        """
        states, current, best = self.states, self.values, self.best_values
        accepted, rises = [], []
        for turn, allowed in enumerate(slack.tolist()):
            candidates = moves.propose(states, turn)
            for chain, value in enumerate(objective(candidates)):
                rise = value - current[chain]
                refused = rise > allowed[chain]  # False for inf - inf
                rises.append(rise)
                accepted.append(not refused)
                if not refused:
                    states[chain], current[chain] = candidates[chain], value
                    if value < best[chain]:
                        self.best_states[chain], best[chain] = candidates[chain], value
        return np.array(accepted).reshape(slack.shape), np.array(rises).reshape(slack.shape)
