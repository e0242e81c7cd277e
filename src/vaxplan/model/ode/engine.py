"""The way into the integrator: lays out its arrays, checks their shapes, and shares out work."""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vaxplan.arrays import Floats, Ints
from vaxplan.model.compartments import Model
from vaxplan.model.mixing import Mixing
from vaxplan.model.ode import kernels, layout
from vaxplan.model.ode.barrier import ALONE, Member, together
from vaxplan.model.ode.routes import mixer
from vaxplan.model.ode.simd import WIDTH
from vaxplan.model.ode.tape import Arrays, Control, Spares, TapedRun
from vaxplan.model.ode.terms import terms_of
from vaxplan.parallel import ForkJoin, checkpoint, cores

TAPE_BYTES = 640_000_000
THREAD_FROM_GROUPS = (20_000, 200_000, 200_000)  # at each, a gradient takes one more thread
STRETCH = 10_000_000  # cells times steps between two checkpoints: about a tenth of a second
_NO_TAPE = np.zeros((0, layout.MESH)), np.zeros(0), WIDTH
_PACKED_FROM = 1e-4  # the tolerance from which six digits are enough on the tape
_WORTH_A_THREAD = 10_000  # cells times steps: about half a millisecond
_WORTH_A_RESTART = 100.0  # steps: a stretch takes fresh memory, which costs about two
_LEAST_IMPORTED = 1e-3  # imports refill a trough, so it need not be followed below this


class Candidates(NamedTuple):
    """What to run. Each first axis has one entry for each candidate, or a single one for all."""

    states: Floats  # [candidate, compartment then counter, group]
    rates: Floats  # [candidate, transition, group]
    schedules: Floats  # [candidate, ...], as `make_schedules` lays them out
    # The share that has had each stream's dose. With one stream, that axis may be left out.
    coverage: Floats  # [candidate, week from 0, stream, group]


def make_schedules(
    start: Floats | float,
    decay: Floats | float,
    levels: Floats,
    slopes: Floats | float,
    changes: Floats,
) -> Floats:
    """beta over time, from n rising `changes` and n + 1 `levels` for each candidate."""
    count = changes.shape[1]
    schedules = np.empty((len(levels), 4 + 3 * count))
    schedules[:, 0], schedules[:, 1], schedules[:, 4 + 2 * count :] = start, decay, changes
    schedules[:, 2 : 4 + 2 * count : 2], schedules[:, 3 : 4 + 2 * count : 2] = levels, slopes
    return schedules


class Accuracy(NamedTuple):
    tolerance: float = 1e-8  # of each step, relative
    least_infected: float = 1e-200  # how deep a trough is followed at that relative accuracy
    most_steps: int = 2_000_000  # a run that needs more gives NaN


class Gradient(NamedTuple):
    value: float
    coverage: Floats


class Dosing(NamedTuple):
    """The dose streams, as `ode.coverage` describes them."""

    delay: float | tuple[float, ...] = 0.0  # days from a dose to its effect, for each stream
    renewal: Floats = np.zeros(0)  # the rate at which births replace each group's vaccinated
    pools: Floats | None = None  # by default, every stream draws on those who have had no dose

    def streams(self, model: Model, groups: int) -> layout.Streams:
        delays = np.array(self.delay, float, ndmin=1)
        pools, count = self.pools, len(delays)
        pools = np.array([[1] + [-1] * count] * count if pools is None else pools, float)
        if self.renewal.shape not in ((0,), (groups,)):
            raise ValueError("the renewal does not have the shape of the groups")
        if pools.shape != (count, count + 1) or any(pools[s, 1 + s] != -1 for s in range(count)):
            raise ValueError("each stream needs a pool, from which its own doses are taken")
        if any(not 0 <= step.stream < count for step in model.transitions):
            raise ValueError("a transition's stream has no delay")
        return layout.Streams(pools, delays, np.array(self.renewal, float))

    def same(self, other: "Dosing") -> bool:
        return all(np.array_equal(a, b) for a, b in zip(self, other, strict=True))  # type: ignore[arg-type]


def by_stream(coverage: Floats, streams: int, groups: int) -> Floats:
    """The coverage with all four axes. One without weeks may give its first stream alone."""
    coverage = coverage.reshape(*coverage.shape[:2], 1, -1) if coverage.ndim == 3 else coverage
    if coverage.shape[2:] != (streams, groups) and coverage.shape[1:] != (1, 1, groups):
        raise ValueError("the coverage does not have the shapes of the streams and the groups")
    return coverage


def infectiousness(model: Model, counters: int) -> Floats:
    """[force, row]."""
    names = (*model.compartments, *[""] * counters)
    return np.array([[f.infectious.get(c, 0.0) for c in names] for f in model.mixed_forces], float)


class _Part(NamedTuple):
    """One thread's share of a gradient."""

    groups: slice
    forwards: layout.System
    backwards: layout.System  # with the mixing transposed


# From each row's total [time, row] and the last state [row, group]: J and its derivatives in both.
Measure = Callable[[Floats, Floats], tuple[float, Floats, Floats]]
_Task = tuple[Arrays, Floats, Control, Ints, Floats, Ints]


class Engine:
    """A model on its groups. Each of `counters` lists the transitions whose flows it adds up."""

    def __init__(
        self,
        model: Model,
        mixing: Mixing,
        sizes: Floats,
        counters: Sequence[Sequence[int]],
        dosing: Dosing = Dosing(),  # noqa: B008
    ) -> None:
        row, forces, steps = model.compartments, model.mixed_forces, len(model.transitions)
        populations, ages = sizes.shape
        if mixing.mobility.shape != (populations,) * 2 or mixing.contacts.shape != (ages,) * 2:
            raise ValueError("the mixing does not have the shape of the groups")
        self.split = True  # whether a large gradient is divided among threads
        self.rows, self.groups = len(row) + len(counters), sizes.size
        self._shapes = ((self.rows, self.groups), (steps, self.groups))
        streams, self._layout = dosing.streams(model, self.groups), sizes.shape
        self._terms = terms_of(model, counters, len(streams.delays))
        self._each_group = np.arange(self.groups, dtype=np.int64)
        by_path = {path: mixing.routes(path, sizes) for path in {f.path for f in forces}}
        self._steps_seen, self._routes = 0, [by_path[force.path] for force in forces]
        self._least = _LEAST_IMPORTED if len(model.forces) > len(forces) else 0.0
        self._system = layout.System(
            self._terms.forwards,
            self._terms.taped,
            len(row),
            infectiousness(model, len(counters)),
            np.array([float(name in model.infected) for name in row] + [0.0] * len(counters)),
            np.array([mixing.per_head(force.path, sizes).ravel() for force in forces]),
            mixer(mixing.days, self._routes, slice(0, populations)),
            streams,
            float(mixing.season.amplitude),
            float(mixing.season.peak_day),
            layout.offsets(self.rows, self.groups, steps, len(forces), streams),
        )
        links = len(self._system.mixer.shares) * ages // 20  # in the time that a cell takes
        steps_each = STRETCH / ((self.rows + steps) * (self.groups + 4) // 2 + links)
        self._budget = max(steps_each, min(6 * steps_each, _WORTH_A_RESTART)) + 1

    @cached_property
    def _spares(self) -> Spares:
        return Spares.shared()

    @cached_property
    def _parts(self) -> list[_Part]:
        """Their number depends on the size alone, so that any machine gives the same result."""
        (populations, ages), whole, parts = self._layout, self._system, []
        count = 1 + self.split * sum(self.groups >= n for n in THREAD_FROM_GROUPS)
        for first, last in pairwise(sorted({populations * n // count for n in range(count + 1)})):
            own = slice(first * ages, last * ages)
            streams = whole.streams._replace(mu=whole.streams.mu[own])
            sizes = self.rows, own.stop - own.start, self._shapes[1][0], len(whole.weights)
            forwards, backwards = (
                whole._replace(
                    terms=terms,
                    per_head=whole.per_head[:, own].copy(),
                    mixer=mixer(whole.mixer.days, self._routes, slice(first, last), transposed),
                    streams=streams,
                    offsets=layout.offsets(*sizes, streams),
                )
                for transposed, terms in zip((False, True), self._terms[:2], strict=True)
            )
            parts.append(_Part(own, forwards, backwards))
        return parts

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
        task = arrays, np.ascontiguousarray(times, float), self._control(accuracy), bins, out, steps
        work = count * (self.rows * self.groups + 4) * (self._steps_seen + len(times) // 8)
        threads = 1 if work < 2 * _WORTH_A_THREAD else min(cores(), count, work // _WORTH_A_THREAD)
        if threads == 1:
            self._integrate(task)
        else:
            with ForkJoin(threads - 1) as pool:
                pool.run(lambda n: self._integrate(task, n, threads), threads)
        self._steps_seen = steps.item(0)
        return out

    def follow(
        self, candidate: Candidates, times: Floats, accuracy: Accuracy
    ) -> tuple[Floats, Floats]:
        """One candidate's totals [time, row] and its last state [row, group]."""
        times, totals = np.ascontiguousarray(times, float), np.zeros((1, len(times), self.rows, 1))
        bins, steps = np.zeros(self.groups, np.int64), np.zeros(1, np.int64)
        task = self._one(candidate), times, self._control(accuracy), bins, totals, steps
        state = self._integrate(task)
        return totals[0, :, :, 0], state

    def gradient(
        self, candidate: Candidates, times: Floats, measure: Measure, accuracy: Accuracy
    ) -> Gradient:
        """What `measure` makes of one candidate's run through `times`, and its derivative."""
        states, rates, schedules, coverage = self._one(candidate)
        lanes = WIDTH // 2 if accuracy.tolerance >= _PACKED_FROM else WIDTH
        most = TAPE_BYTES // (
            8 * 7 * len(self._terms.taped) * lanes * layout.blocks_of(self.groups)
        )
        tape = min(self._steps_seen * 5 // 4 + 64, most + 1), lanes
        parts, control, runs = self._parts, self._control(accuracy), []
        times = np.ascontiguousarray(times, float)
        for own, system, _ in parts:
            y, k, p = (np.ascontiguousarray(a[..., own]) for a in (states, rates, coverage))
            runs.append(TapedRun(system, (y, k, schedules, p), times, control, tape, self._spares))
        edges = [0, *(own.stop for own, _, _ in parts)]
        together(lambda n, member: runs[n].forward(member), edges)
        if runs[0].steps < 0:
            return Gradient(np.nan, np.full_like(candidate.coverage[0], np.nan))
        self._steps_seen = runs[0].steps

        totals = reduce(np.add, [run.totals for run in runs])
        state = np.concatenate([run.state for run in runs], axis=1)
        value, cotangents, costate = measure(totals, state)
        if (cotangents.shape, costate.shape) != (totals.shape, state.shape):
            raise ValueError("the derivatives do not have the shapes of the run")

        def walk_back(n: int, member: Member) -> None:
            own, _, backwards = parts[n]
            runs[n].backward(backwards, member, cotangents, costate[:, own].copy())

        together(walk_back, edges)
        self._spares.free += [run.memory for run in runs]
        by_coverage = np.concatenate([run.by_coverage for run in runs], axis=2)
        return Gradient(value, by_coverage.reshape(candidate.coverage.shape[1:]))

    def _control(self, accuracy: Accuracy) -> Control:
        tolerance, least, most = accuracy
        return tolerance, max(least, self._least), most, self._budget

    def _integrate(self, task: _Task, first: int = 0, stride: int = 1) -> Floats:
        """Run every stride-th candidate in stretches, and give the last one's last state."""
        room = np.empty(self._shapes[0]), np.empty(layout.memory_for(self._system))
        tape = layout.Tape(*_NO_TAPE, np.zeros(layout.CURSOR), *room)
        cursor, times, out = tape.cursor, task[1], task[4]
        cursor[layout.CANDIDATE] = first
        while not kernels.integrate(self._system, *task, tape, ALONE, stride):
            within = max(cursor[layout.TIME], 0) / times[-1] if times[-1] > 0 else 0
            checkpoint((cursor[layout.CANDIDATE] + within) / len(out))
        return tape.state

    def _one(self, candidate: Candidates) -> Arrays:
        arrays, count = self._checked(candidate)
        if count != 1:
            raise ValueError("only one candidate can be followed")
        return arrays

    def _checked(self, candidates: Candidates) -> tuple[Arrays, int]:
        states, rates, schedules, coverage = candidates
        lengths = {len(states), len(rates), len(schedules), len(coverage), 1}
        if (
            (states.shape[1:], rates.shape[1:]) != self._shapes
            or len(lengths) > 2
            or 0 in lengths
            or schedules.shape[1] < 4
            or schedules.shape[1] % 3 != 1
        ):
            raise ValueError("the candidates do not have the shapes of this model and its groups")
        coverage = by_stream(coverage, len(self._system.streams.delays), self.groups)
        plain = np.ascontiguousarray  # the kernels reach them through pointers
        return (plain(states), plain(rates), plain(schedules), plain(coverage)), max(lengths)
