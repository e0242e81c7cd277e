"""The search for many populations: plan for clusters of them, then refine.

Populations are clustered by what a dose does in them (the objective's slopes, by week and age) and
by their limits for each person. Neighbours make poor clusters: a city and the towns around it
need different plans. The full search runs on a few clusters. Its plan gives new slopes, and so more
and better clusters, on which it is refined. The last steps are taken on the populations themselves.
"""

from contextlib import suppress

import numpy as np

from vaxplan.allocation.planner import SearchResult, TrackedObjective
from vaxplan.allocation.weekly.descent import Descent
from vaxplan.allocation.weekly.orders import as_order
from vaxplan.allocation.weekly.problem import Problem
from vaxplan.allocation.weekly.search import refine, refinement, rough, search, traced
from vaxplan.allocation.weekly.smoothing import Steady, smoothest
from vaxplan.arrays import Floats, Progress
from vaxplan.errors import InputError
from vaxplan.i18n import Message
from vaxplan.scenario.clusters import Clusters, alike
from vaxplan.scenario.limits import LARGE
from vaxplan.simulation.uncertain import search_cost

# Populations, and groups in one evaluation. The clusters may lead to a slightly worse minimum, so
# they are used only where the direct search is slow.
SMALLEST = 256, 4_000
CLUSTERS = 32, 128
_WEEKS_SEEN = 4  # of the slopes
_MIDDLE_STEPS = 100
# On a large problem, stop once so many steps gain less than this share.
_WINDOW, _GAIN = 8, 4e-4


def search_by_levels(
    problem: Problem, method: str, seed: int, progress: Progress, hint: Floats | None
) -> tuple[SearchResult, Steady | None]:
    """With `smoothing`, it also gives the clusters' steadiest plan."""
    if (
        len(problem.sizes) >= SMALLEST[0]
        and problem.cost.work >= SMALLEST[1]
        and method != "anneal"
    ):
        with suppress(_Conflict):
            return _by_levels(problem, method, seed, progress, hint)
    return search(problem, method, seed, progress, hint), None


class _Conflict(Exception):
    """Bounds are rounded to whole doses, so the clusters' may conflict where the places' do not."""


def _by_levels(
    problem: Problem, method: str, seed: int, progress: Progress, hint: Floats | None
) -> tuple[SearchResult, Steady | None]:
    progress(Message("Clustering the populations"), 0)
    hints = [] if hint is None else [problem.feasible(problem.doses(hint))]
    features = [_scaled(problem, problem.feasible_set.upper / problem.weights)]
    features.append(_slopes(problem, problem.feasible(problem.rules["pro_rata"])))
    clusters, coarse = _merged(problem, features, CLUSTERS[0], seed)
    merged = coarse.vaccination(clusters.total(hints[0])) if hints else None
    found = search(coarse, method, seed, progress, merged)
    doses = problem.feasible(clusters.divided(coarse.doses(found.vaccination)))

    progress(Message("Clustering the populations"), 0.5)
    features.append(_slopes(problem, doses))
    clusters, coarse = _merged(problem, features, CLUSTERS[1], seed)
    middle, stages = Descent(coarse, coarse.feasible(clusters.total(doses))), refinement(coarse)
    refine(middle, [stage._replace(steps=_MIDDLE_STEPS) for stage in stages], progress)
    doses, near = problem.feasible(clusters.divided(middle.best)), None
    if problem.scenario.smoothing:
        near = smoothest(coarse, middle.best, rough(coarse), progress, None)
        near = near._replace(doses=problem.feasible(clusters.divided(near.doses)))

    stages = refinement(problem)
    if problem.cost.work > LARGE:
        stages = [s._replace(window=_WINDOW, gain=_GAIN * len(stages)) for s in stages]
    if hints:
        starts = np.array([doses, *hints])
        doses = starts[problem.values(starts, rough(problem), stages[-1].sharpness).argmin()]
    refine(best := Descent(problem, doses), stages, progress)
    order = found.order and as_order(problem, found.order.every)
    trace, vaccination = traced(problem, best, [], []), problem.vaccination(best.best)
    return SearchResult(vaccination, trace, best.stop, found.multimodal, order), near


def _slopes(problem: Problem, doses: Floats) -> Floats:
    return _scaled(problem, problem.gradient(doses, rough(problem), problem.cost.sharpness[0])[1])


def _scaled(problem: Problem, values: Floats) -> Floats:
    """A few weeks of them as [population, feature], with a mean square of 1 over the people."""
    weeks = np.unique(np.linspace(0, len(values) - 1, _WEEKS_SEEN).round().astype(int))
    features = values[weeks].swapaxes(0, 1).reshape(values.shape[1], -1)
    square = np.average((features**2).sum(axis=1), weights=problem.sizes.sum(axis=1))
    return features / (np.sqrt(square) or 1)


def _merged(
    problem: Problem, features: list[Floats], count: int, seed: int
) -> tuple[Clusters, Problem]:
    clusters = Clusters(alike(np.hstack(features), problem.sizes.sum(axis=1), count), problem.sizes)
    scenario = clusters.scenario(problem.scenario)
    cost, given = TrackedObjective(search_cost(scenario, seed)), clusters.total(problem.given)
    assert scenario.supply is not None
    try:
        return clusters, Problem(cost, scenario.supply, given, problem.openings)
    except InputError:
        raise _Conflict from None
