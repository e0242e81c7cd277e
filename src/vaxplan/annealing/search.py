"""One run: place the chains, then cool them step by step."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from vaxplan.annealing import distributions
from vaxplan.annealing.budget import Budget
from vaxplan.annealing.chains import Chains
from vaxplan.annealing.mixture import Mixture
from vaxplan.annealing.moves import Moves, Steps, UserMoves
from vaxplan.annealing.objective import Objective
from vaxplan.annealing.settings import Settings, acceptance_index
from vaxplan.annealing.space import Space
from vaxplan.annealing.thermostat import Thermostat

_BLOCK = 200_000  # random numbers drawn at a time


class Search:
    """Chains on a space, or on the states that a user's move reaches from one start."""

    def __init__(
        self,
        objective: Objective,
        domain: Space | Callable[..., Any],
        starts: Any,
        settings: Settings,
        budget: Budget,
        rng: np.random.Generator,
        opening: Callable[[], None] | None = None,
    ) -> None:
        """`opening` is called once the starts are evaluated, and before the random sample is."""
        self._objective, self._budget, self._rng = objective, budget, rng
        self._q = acceptance_index(settings)
        self._moves: Moves
        values = objective(starts) if len(starts) else []
        if opening:
            opening()
        if isinstance(domain, Space):
            points = domain.sample(rng, budget.sample)
            sample = objective(points) if len(points) else []
            if not values:
                starts, values = points, sample
            chosen = _spread(values, budget.chains)
            states = starts[chosen]
            if settings.visiting == "mixed":
                self._moves = Mixture(domain, settings, states, rng)
            else:
                self._moves = Steps(domain, settings, budget.chains, rng)
            self._block = max(1, _BLOCK // (budget.chains * domain.n))
        else:
            self._moves = UserMoves(domain, settings, rng)
            sample, walker = list(values), starts
            for _ in range(budget.sample):
                walker = self._moves.propose(walker, 0)
                sample += objective(walker)
            chosen, states = [0] * budget.chains, starts * budget.chains
            self._block = max(1, _BLOCK // budget.chains)
        self.chains = Chains(states, [values[index] for index in chosen])
        mixed = isinstance(self._moves, Mixture)
        self._thermostat = Thermostat(settings, budget.steps, sample, mixed)
        self.finished = False

    def cool(self) -> Iterator[tuple[float, float]]:
        """Yields the temperature and acceptance rate of each step, while evaluations last."""
        for step in range(self._budget.steps):
            wanted = self._budget.rounds_at(step)
            rounds = int(min(wanted, self._objective.left // len(self.chains)))
            if rounds:
                temperature = self._thermostat.at(step)
                yield temperature, self._hold(temperature, rounds)
            if rounds < wanted:
                return
        self.finished = self._budget.rounds > 0

    def _hold(self, temperature: float, rounds: int) -> float:
        """Runs the chains at one temperature."""
        moves, chains, thermostat = self._moves, self.chains, self._thermostat
        taken = 0
        for done in range(0, rounds, self._block):
            shape = (min(self._block, rounds - done), len(chains))
            moves.draw(shape[0], temperature / thermostat.first)
            slack = distributions.tolerated_rises(self._rng, shape, self._q, temperature)
            accepted, rises = chains.advance(moves, self._objective, slack)
            moves.learn(chains.states, accepted)
            if thermostat.adaptive:
                thermostat.observe(moves.gauge(rises))
            taken += int(np.count_nonzero(accepted))
        return taken / (rounds * len(chains))


def _spread(values: list[float], chains: int) -> list[int]:
    """Each chain's start: the starts in turn, or the best of them if there are too many."""
    best = sorted(sorted(range(len(values)), key=values.__getitem__)[:chains])
    return [best[chain % len(best)] for chain in range(chains)]
