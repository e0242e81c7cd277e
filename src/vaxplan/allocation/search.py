"""The search for the best shares: annealing to explore, then a descent from the best places."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vaxplan.allocation.descent import descend
from vaxplan.allocation.problem import Problem
from vaxplan.annealing import Simplex, anneal
from vaxplan.arrays import Floats
from vaxplan.errors import InputError
from vaxplan.model.engine import Accuracy

METHODS = ("auto", "anneal", "gradient", "paper")
MOST_ANNEALED = 2_000
MOST_SHARES = 100_000
ROUGH, FINE = Accuracy(1e-4), Accuracy(1e-6)
_CHAINS = 4
_FEW_SHARES = 200
_MOST_DESCENT_STEPS = 1_000

Progress = Callable[[str, float], None]


class Search(NamedTuple):
    shares: Floats
    converged: bool
    values: Floats  # [iteration]
    path: Floats  # [iteration, population]
    annealed: int  # how many of the iterations were temperatures; the rest are the descent's


def search(problem: Problem, method: str, seed: int, progress: Progress) -> Search:
    count, scenario = len(problem.scales), problem.outbreak.scenario
    limit = MOST_SHARES if method in ("auto", "gradient") else MOST_ANNEALED
    if count > limit:
        raise InputError(
            f"{scenario.name}: {count:,} shares is over the limit of {limit:,} for the method "
            f"{method}. Merge some populations or ages"
            + (", or use auto." if limit < MOST_SHARES else ".")
        )
    if problem.region.total == 0:
        return Search(
            np.zeros(count), True, np.zeros(0), np.zeros((0, len(scenario.populations))), 0
        )

    starts = [problem.baselines["pro_rata"], problem.baselines["equal"]]
    values: list[float] = []
    path: list[Floats] = []
    if method != "gradient" and count <= MOST_ANNEALED:
        run = _anneal(problem, method == "paper", seed, progress)
        values, path = list(run.trace.fun), [_feasible(problem, x) for x in run.trace.x]
        ends = [_feasible(problem, run.chain_x[i]) for i in np.argsort(run.chain_fun)]
        starts = [*ends, *starts]
    annealed, shares, converged = len(values), starts[0], True
    if method != "paper":
        if count > _FEW_SHARES:  # descents are dear: the best chain's end, and pro rata
            starts = [starts[0], problem.baselines["pro_rata"]]
        distinct = list({start.tobytes(): start for start in starts}.values())
        descents = []
        for number, start in enumerate(distinct):

            def gradient(x: Floats, done: float = number / len(distinct)) -> tuple[float, Floats]:
                progress("Polishing", done)
                return problem.gradient(x, FINE)

            descents.append(
                descend(gradient, problem.region, problem.scales, start, _MOST_DESCENT_STEPS)
            )
        best = min(descents, key=lambda descent: descent.values[-1])
        shares, converged = best.shares[-1], best.converged
        values, path = values + best.values, path + best.shares
    by_population = [x.reshape(len(scenario.populations), -1).sum(axis=1) for x in path]
    return Search(shares, converged, np.array(values), np.array(by_population), annealed)


def _feasible(problem: Problem, x: Floats) -> Floats:
    """The annealer knows each group's limit, but not the one that a population's ages share."""
    return x if problem.region.is_simplex else problem.region.nearest(x, problem.scales)


def _anneal(problem: Problem, as_published: bool, seed: int, progress: Progress) -> Any:
    def objective(rows: Floats) -> Floats:
        if not problem.region.is_simplex:
            rows = np.array([_feasible(problem, x) for x in rows])
        return problem.values(rows, ROUGH)

    count, region = len(problem.scales), problem.region
    settings: dict[str, Any] = {"method": "paper"}
    if not as_published:
        affordable = max(400, 60_000 // problem.outbreak.engine.groups)
        settings = {
            "x0": np.array(list(problem.baselines.values())),
            "chains": _CHAINS,
            "max_evaluations": min(400 * count + 200, affordable),
        }
    return anneal(
        objective,
        Simplex(count, upper=region.upper, total=min(region.total, region.upper.sum())),
        seed=seed,
        vectorized=True,
        polish=False,
        trace=True,
        callback=lambda state: progress("Annealing", state.progress),
        **settings,
    )
