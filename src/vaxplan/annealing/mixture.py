"""The visiting law "mixed": each round makes one of three kinds of step, all symmetric.

edge    One coordinate changes (on a simplex, two), by a length spread evenly in its logarithm.
        These cross barriers one at a time and never adapt, so their acceptance tells how much of
        the set is within reach, and steers adaptive cooling.
shaped  sigma * L z, where L L' follows the covariance of the chain's own accepted steps. These
        run along narrow valleys.
leap    The difference between two states that chains held lately. If those lay in two basins,
        the step is as long as the way from one basin to another.
"""

from typing import Any

import numpy as np

from vaxplan.annealing.moves import Moves, growth
from vaxplan.annealing.settings import Settings
from vaxplan.annealing.space import Space
from vaxplan.arrays import Flags, Floats

P = dict(
    edge=0.5,
    shaped=0.25,
    dec=4.0,
    far=0.5,
    mem=10,
    one=0.5,
    learn=1.0,
    a0=0.4,
    a1=0.0,
    pw=1.0,
    chains=4,
    res=0.3,
    steps=100,
    hop=1,
    mix=1,
    cl=0.3,
    hl=0.4,
    hd=2.0,
    c2=32,
    cmin=3,
    need=0.5,
    K=4,
    Ke=10,
    he=0.2,
    away=0.3,
    hope=3e-3,
    cull0=0.3,
)
_EDGE, _SHAPED, _LEAP = range(3)
_MOST_SHAPED = 50  # coordinates; a larger covariance cannot be learnt in a run


class Mixture(Moves):
    def __init__(
        self, space: Space, settings: Settings, states: Floats, rng: np.random.Generator
    ) -> None:
        self._space, self._rng, self._adaptive = space, rng, settings.adaptive
        self._chains = chains = len(states)
        self._sizes = np.full(chains, float(settings.step_size or 2 * space.step_size))
        self._small = len(space.free) <= _MOST_SHAPED
        if self._small:
            self._shapes = np.tile(np.eye(len(space.free)), (chains, 1, 1))
            self._roots = self._shapes.copy()
            self._shares = np.cumsum([P["edge"], P["shaped"]])
            self._memory = space.sample(rng, max(int(P["mem"] * chains), 20))
        else:
            self._shares = np.array([0.8, 1.0])

    def draw(self, rounds: int, cooled: float) -> None:
        kinds = np.searchsorted(self._shares, self._rng.random(rounds))
        self._steps = np.empty((rounds, self._chains, self._space.n))
        self._rounds = [kinds == kind for kind in (_EDGE, _SHAPED, _LEAP)]
        for chosen, make in zip(
            self._rounds, (self._edges, self._shaped, self._leaps), strict=True
        ):
            if count := int(np.count_nonzero(chosen)):
                self._steps[chosen] = make(count).reshape(count, self._chains, -1)
        self._bouncing = (kinds == (_EDGE if self._small else _SHAPED)).tolist()

    def propose(self, states: Any, turn: int) -> Any:
        confine = self._space.bounce if self._bouncing[turn] else self._space.slide
        return confine(states, self._steps[turn])

    def _edges(self, rounds: int) -> Floats:
        count = rounds * self._chains
        decades = np.where(self._rng.random(count) < P["far"], 1.3, P["dec"])
        lengths = (
            0.5 * 10 ** (-decades * self._rng.random(count)) * self._rng.standard_normal(count)
        )
        return lengths[:, None] * self._space.edges(self._rng, count)

    def _shaped(self, rounds: int) -> Floats:
        space = self._space
        if not self._small:
            return self._sizes[:, None] * space.noise(self._rng, (rounds, self._chains))
        normal = self._rng.standard_normal((self._chains, rounds, len(space.free)))
        self._drawn = normal @ self._roots.transpose(0, 2, 1)
        steps = np.zeros((rounds, self._chains, space.n))
        steps[..., space.free] = self._drawn.transpose(1, 0, 2)
        return space.level(steps * space.width * self._sizes[:, None])

    def _leaps(self, rounds: int) -> Floats:
        count, size = rounds * self._chains, len(self._memory)
        first = self._rng.integers(size, size=count)
        second = (first + self._rng.integers(1, size, count)) % size
        lengths = np.where(self._rng.random(count) < P["one"], 1.0, self._rng.random(count))
        steps = lengths[:, None] * (self._memory[first] - self._memory[second])
        single = self._rng.random(count) < P["cl"]
        edges = np.sign(self._space.edges(self._rng, count)[single])
        steps[single] = edges * np.sum(steps[single] * (edges > 0), axis=1, keepdims=True)
        return self._space.level(steps)

    def learn(self, states: Any, accepted: Flags) -> None:
        if not self._adaptive:
            return
        taken = accepted[self._rounds[_SHAPED]]
        self._sizes = np.clip(self._sizes * growth(taken), 1e-15, 1.0)
        if self._small:
            self._memory = np.concatenate([self._memory[self._chains :], states])
            if taken.any():
                self._reshape(taken)

    def _reshape(self, taken: Flags) -> None:
        size = len(self._space.free)
        kept = self._drawn * taken.T[:, :, None]
        inertia = (size**2 / 2 + 3) * P["learn"]
        shapes = inertia * self._shapes + kept.transpose(0, 2, 1) @ kept
        shapes *= size / np.trace(shapes, axis1=1, axis2=2)[:, None, None]
        self._shapes = shapes + 1e-12 * np.eye(size)
        self._roots = np.linalg.cholesky(self._shapes).astype(float)

    def gauge(self, rises: Floats) -> Floats:
        return rises[self._rounds[_EDGE]]
