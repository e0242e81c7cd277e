"""The way into the integrator: lays out its arrays, checks their shapes, and shares out work."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from vaxplan.arrays import Floats, Ints
from vaxplan.jit import cores
from vaxplan.model import kernels
from vaxplan.model.compartments import Model
from vaxplan.model.mixing import Mixing

_KINDS = {"linear": kernels.LINEAR, "infection": kernels.INFECTION, "dose": kernels.DOSE}
_NO_TAPE = (np.zeros((0, 4)), np.zeros((0, 0)))
_WORTH_A_THREAD = 10_000  # cells times steps: about half a millisecond


class Candidates(NamedTuple):
    """What to run. Each first axis has one entry for each candidate, or a single one for all."""

    states: Floats  # [candidate, compartment then counter, group]
    rates: Floats  # [candidate, transition, group]
    clocks: Floats  # [candidate, ...], as `make_clocks` lays them out
    protected: Floats  # [candidate, week from 0, group]: the share that doses have protected


def make_clocks(
    start: Floats | float,
    decay: Floats | float,
    levels: Floats,
    slopes: Floats | float,
    changes: Floats,
) -> Floats:
    """How beta moves, from n rising `changes` and n + 1 `levels` for each candidate."""
    count = changes.shape[1]
    clocks = np.empty((len(levels), 4 + 3 * count))
    clocks[:, 0], clocks[:, 1], clocks[:, 4 + 2 * count :] = start, decay, changes
    clocks[:, 2 : 4 + 2 * count : 2], clocks[:, 3 : 4 + 2 * count : 2] = levels, slopes
    return clocks


class Accuracy(NamedTuple):
    tolerance: float = 1e-8  # of each step, relative
    least_infected: float = 1e-200  # how deep a trough is followed at that relative accuracy
    most_steps: int = 2_000_000  # a run that needs more gives NaN


class Gradient(NamedTuple):
    value: float
    rates: Floats
    protected: Floats


class Engine:
    """A model on its groups. Each of `counters` lists the transitions whose flows it adds up."""

    def __init__(
        self, model: Model, mixing: Mixing, sizes: Floats, counters: Sequence[Sequence[int]]
    ) -> None:
        row = {name: i for i, name in enumerate(model.compartments)}
        table = [
            (_KINDS[t.kind], row[t.source], row.get(t.target, kernels.NOWHERE))
            for t in model.transitions
        ]
        tallies = [(k, len(row) + i) for i, counted in enumerate(counters) for k in counted]
        populations, ages = sizes.shape
        if mixing.mobility.shape != (populations,) * 2 or mixing.contacts.shape != (ages,) * 2:
            raise ValueError("the mixing does not have the shape of the groups")
        self.rows, self.groups = len(row) + len(counters), sizes.size
        padding = [0.0] * len(counters)
        self._shapes = ((self.rows, self.groups), (len(table), self.groups), (self.groups,))
        self._each_group = np.arange(self.groups, dtype=np.int64)
        self._steps_seen = 0
        self._system: kernels.System = (
            np.array(table, dtype=np.int64),
            np.array(tallies, dtype=np.int64).reshape(-1, 2),
            np.array([model.infectious.get(name, 0.0) for name in row] + padding),
            np.array([float(name in model.infected) for name in row] + padding),
            np.divide(1.0, sizes, out=np.zeros(sizes.shape), where=sizes > 0).ravel(),
            np.array(mixing.mobility.indptr, dtype=np.int64),
            np.array(mixing.mobility.indices, dtype=np.int64),
            np.array(mixing.mobility.data, dtype=float),
            np.array(mixing.contacts.T, dtype=float, order="C"),
        )

    def run(
        self, candidates: Candidates, times: Floats, accuracy: Accuracy, bins: Ints | None = None
    ) -> Floats:
        """The state [candidate, time, row, bin] at rising `times`, with groups added into `bins`.

        A time before a candidate's start gives its first state. The result does not depend on
        the number of threads.
        """
        arrays, count = self._checked(candidates)
        if bins is None:
            bins, width = self._each_group, self.groups
        elif bins.shape != (self.groups,) or bins.min() < 0:
            raise ValueError("each group needs a bin")
        else:
            width = bins.max() + 1
        out, steps = np.zeros((count, len(times), self.rows, width)), np.zeros(count, np.int64)
        task = (self._system, arrays, times, accuracy[:], bins, out, steps, _NO_TAPE)
        work = count * (self.rows * self.groups + 4) * (self._steps_seen + len(times) // 8)
        threads = 1 if work < 2 * _WORTH_A_THREAD else min(cores(), count, work // _WORTH_A_THREAD)
        if threads == 1:
            kernels.integrate(*task, 0, 1)
        else:
            with ThreadPoolExecutor(threads - 1) as pool:
                jobs = [
                    pool.submit(kernels.integrate, *task, n, threads) for n in range(1, threads)
                ]
                kernels.integrate(*task, 0, threads)
            for job in jobs:
                job.result()
        self._steps_seen = steps.item(0)
        return out

    def gradient(
        self, candidate: Candidates, end: float, weights: Floats, accuracy: Accuracy
    ) -> Gradient:
        """J = sum(weights * state at `end`) for one candidate, and its derivatives."""
        arrays, count = self._checked(candidate)
        if count != 1 or weights.shape != self._shapes[0]:
            raise ValueError("a gradient takes one candidate, and a weight for each row and group")
        room, steps = 0, np.array([self._steps_seen + 8], np.int64)
        while steps[0] > room:
            room = steps.item(0)
            tape = (np.empty((room, 4)), np.empty((room, weights.size)))
            out = np.zeros((1, 1, self.rows, self.groups))
            task = (np.array([float(end)]), accuracy[:], self._each_group, out, steps, tape)
            kernels.integrate(self._system, arrays, *task, 0, 1)
        taken = self._steps_seen = max(steps.item(0), 0)
        rates, clock, protected = (array[0] for array in arrays[1:])
        result = Gradient(
            float((weights * out).sum()), np.zeros_like(rates), np.zeros_like(protected)
        )
        tape = (tape[0][:taken], tape[1][:taken])
        kernels.adjoint(self._system, rates, protected, clock, tape, weights.copy(), *result[1:])
        return result

    def _checked(self, candidates: Candidates) -> tuple[tuple[Floats, Floats, Floats, Floats], int]:
        states, rates, clocks, protected = candidates
        lengths = {len(states), len(rates), len(clocks), len(protected), 1}
        if (
            (states.shape[1:], rates.shape[1:], protected.shape[2:]) != self._shapes
            or len(lengths) > 2
            or 0 in lengths
            or clocks.shape[1] < 4
            or clocks.shape[1] % 3 != 1
        ):
            raise ValueError("the candidates do not have the shapes of this model and its groups")
        return (states, rates, clocks, protected), max(lengths)
