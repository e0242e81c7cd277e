"""The search for weekly doses: multistart descent, basin hopping, then local refinement."""

import itertools
from collections.abc import Callable

import numpy as np

from vaxplan.allocation.planner import (
    BASIN_HOPPING,
    DISTINCT,
    REFINING,
    SearchResult,
    run_annealing,
)
from vaxplan.allocation.result import Trace
from vaxplan.allocation.weekly.descent import Descent, Stage
from vaxplan.allocation.weekly.orders import best_order
from vaxplan.allocation.weekly.problem import Problem
from vaxplan.arrays import Floats, Progress
from vaxplan.i18n import Message
from vaxplan.model.ode.engine import Accuracy
from vaxplan.scenario.limits import LARGE

FEW_DECISIONS = 40
FINE = Accuracy(1e-6)
_TINY, _SMALL, _PROBED = 20, 100, 250  # groups in one evaluation
_PROBES = 4  # rounds of basin hopping, after which to stop if all ended in the one minimum
_CLOSE = 0.003  # a basin hop that soon comes within this share of the best is followed further
_BASIN_HOPPING_WORK = 1500  # basin hops times groups


def rough(problem: Problem) -> Accuracy:
    work = problem.cost.work
    return Accuracy(1e-5 if work <= _TINY else 1e-4 if work <= _SMALL else 1e-3)


def search(
    problem: Problem, method: str, seed: int, progress: Progress, hint: Floats | None
) -> SearchResult:
    rng, work = np.random.default_rng(seed), problem.cost.work
    progress(Message("Trying the usual rules"), 0)
    starts = list(problem.rules.values())
    if hint is not None:
        starts.append(problem.doses(hint))
    starts = [problem.feasible(x) for x in {x.tobytes(): x for x in starts}.values()]
    values: list[float] = []
    shares: list[Floats] = []
    if method == "anneal" or (method == "auto" and starts[0].size <= FEW_DECISIONS):
        values, shares, ends = _anneal(problem, starts, rng, progress)
        starts += ends

    first = Stage(rough(problem), problem.cost.sharpness[0], 0, 1e-6)
    descents = [Descent(problem, start) for start in starts]
    # Each round's steps, and how many descents go on.
    rounds = [(120, len(descents))] if work <= _SMALL else [(20, 2), (70, 2)]
    rounds = [(8, 2), (40, 1)] if work > LARGE else rounds
    for number, (steps, kept) in enumerate(rounds, 1):
        name = Message("Descending, round {number}", number=number)
        descents = _multistart(problem, descents, first._replace(steps=steps), name, progress)[
            :kept
        ]
    order = None
    if problem.feasible_set.takers.any(axis=0).sum() > 1 and not problem.scenario.priority:
        order = best_order(problem, rough(problem), rng, progress)
        late = Descent(problem, problem.feasible(problem.doses(order.vaccination)))
        name = Message("Descending from that order")
        for steps, _ in rounds:  # it goes on while it keeps up with the best descent's own pace
            _multistart(problem, [late], first._replace(steps=steps), name, progress)
            if late.value > [descents[0].value, *descents[0].values[: len(late.values)]][-1]:
                break
        else:
            descents = sorted([*descents, late], key=lambda descent: descent.value)
    best = descents[0]
    multimodal = _elsewhere(descents[-1], best)
    if len(problem.sizes) > 1 and (multimodal or work <= _PROBED):
        best, differ = _basin_hopping(problem, best, first, rng, progress)
        multimodal |= differ

    refine(best, refinement(problem), progress)
    trace = traced(problem, best, values, shares)
    return SearchResult(problem.vaccination(best.best), trace, best.stop, multimodal, order)


def refine(descent: Descent, stages: list[Stage], progress: Progress) -> None:
    tell = _teller(progress, REFINING, sum(stage.steps for stage in stages))
    for stage in stages:
        descent.advance(stage, tell)


def traced(problem: Problem, best: Descent, values: list[float], shares: list[Floats]) -> Trace:
    """The descent's path, after the values and shares of any annealing."""
    given = problem.given.sum(axis=(0, 2))
    total = problem.given.sum() + problem.feasible_set.delivered
    path = (np.array(shares + best.shares).reshape(-1, len(given)) + given) / total
    return Trace(np.array(values + best.values), path, len(values))


def refinement(problem: Problem) -> list[Stage]:
    work, sharpness = problem.cost.work, problem.cost.sharpness
    accuracy, steps, gain = rough(problem), 2000, 3e-5
    if work <= _TINY:
        accuracy, gain = FINE, 2e-7 * len(sharpness)
    elif work <= _SMALL:
        gain = 3e-6
    elif work > LARGE:
        steps, gain = 300, 3e-4
    return [Stage(accuracy, p, steps, gain * len(sharpness)) for p in sharpness]


def _teller(progress: Progress, name: str, steps: int) -> Callable[[], None]:
    calls = itertools.count()
    return lambda: progress(name, next(calls) / steps)


def _multistart(
    problem: Problem, descents: list[Descent], stage: Stage, name: str, progress: Progress
) -> list[Descent]:
    tell = _teller(progress, name, stage.steps * len(descents))
    problem.cost.each(lambda descent: descent.advance(stage, tell), descents)
    return sorted(descents, key=lambda descent: descent.value)


def _elsewhere(descent: Descent, best: Descent) -> bool:
    """Whether it is at another minimum: apart from the best, and no longer closing in."""
    apart, recent = abs(descent.value - best.value), descent.values[-25:] or [descent.value]
    return apart > max(10 * DISTINCT * best.value, 10 * (recent[0] - descent.value))


def _basin_hopping(
    problem: Problem, best: Descent, stage: Stage, rng: np.random.Generator, progress: Progress
) -> tuple[Descent, bool]:
    """Where doses can bring only some populations to herd immunity, each choice is a minimum.

    So descend from plans that serve populations in turn, in nearly the order of their coverage.
    Returns the best descent, and whether any ended elsewhere.
    """
    people, differ = problem.sizes.sum(axis=1), False
    stage = stage._replace(steps=30, gain=1e-5)
    rounds = min(2 * len(people), _BASIN_HOPPING_WORK // problem.cost.work // 2, 30)
    for done in range(rounds):
        progress(BASIN_HOPPING, done / rounds)
        if done == _PROBES and not differ:
            break
        starts = []
        for _ in range(2):
            order = np.argsort(-best.best.sum(axis=(0, 2)) / people).tolist()
            for _ in range(rng.integers(1, 3)):
                order.insert(int(rng.integers(2)) * len(order), order.pop(rng.integers(len(order))))
            doses = problem.feasible_set.in_turn(np.argsort(order)[:, None], problem.sizes)
            starts.append(Descent(problem, problem.feasible(doses)))
        tried = _multistart(problem, starts, stage, "", lambda *_: None)
        close = [d for d in tried if d.value < best.value * (1 + _CLOSE) or not differ]
        _multistart(problem, close, stage._replace(steps=4 * stage.steps), "", lambda *_: None)
        for descent in tried:
            differ |= _elsewhere(descent, best)
            if descent.value < best.value * (1 - 1e-6):
                best = descent
    return best, differ


def _anneal(
    problem: Problem, starts: list[Floats], rng: np.random.Generator, progress: Progress
) -> tuple[list[float], list[Floats], list[Floats]]:
    """Over a box of doses, each point of which is projected on the feasible set."""
    most = problem.feasible_set.upper.ravel()

    def plan(point: Floats) -> Floats:
        return problem.feasible(point.reshape(problem.feasible_set.shape))

    run = run_annealing(
        lambda rows: problem.values(np.array([plan(row) for row in rows]), rough(problem)),
        [(0, high) for high in most],
        progress,
        x0=np.array([np.minimum(start.ravel(), most) for start in starts]),
        seed=rng,
        chains=4,
        max_evaluations=min(100 * len(most) + 200, problem.cost.annealing_budget),
    )
    shares = [plan(point).sum(axis=(0, 2)) for point in run.trace.x]
    return list(run.trace.fun), shares, [plan(point) for point in run.chain_x]
