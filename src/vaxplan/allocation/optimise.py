"""`allocate`: search, round to whole doses, and set the plan beside the baselines."""

import os
from typing import NamedTuple

import numpy as np
import pandas as pd

from vaxplan.allocation.outbreak import Outbreak
from vaxplan.allocation.plan import Doses
from vaxplan.allocation.constant.problem import Problem
from vaxplan.allocation.result import Allocation
from vaxplan.allocation.constant.rounding import whole_doses
from vaxplan.allocation.constant.search import METHODS, Progress, Search, check_size, search
from vaxplan.arrays import Floats
from vaxplan.errors import InputError, quote, suggest
from vaxplan.scenario import Scenario, load_scenario


class _Outcome(NamedTuple):
    shares: Floats
    vaccination: Floats
    totals: dict[str, Floats]  # doses, infections and deaths, each by group
    value: float
    still_infected: float


def allocate(
    scenario: Scenario | str | os.PathLike[str],
    *,
    method: str = "auto",
    seed: int = 0,
    progress: Progress | None = None,
) -> Allocation:
    """Divide a scenario's vaccine so that its objective is least.

    Args:
        scenario: A `Scenario`, or the path of a scenario file.
        method: "anneal" anneals, then polishes. "gradient" only descends from the baselines.
            "auto" anneals where the problem is small enough. "paper" is the papers' annealing.
        seed: The same seed gives the same plan.
        progress: Called with the stage's name and how far it is, from 0 to 1.
    """
    if method not in METHODS:
        raise InputError(
            f"method: {quote(method)} is not a method. {suggest(str(method), METHODS)}"
        )
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    problem = Problem(scenario)
    check_size(problem, method)
    judge = _Judge(problem)
    simple = {"none": np.zeros(len(problem.scales))} | problem.baselines
    baselines = {name: judge(shares, whole=False) for name, shares in simple.items()}
    found = search(problem, method, seed, progress or (lambda stage, done: None))
    plan = judge(found.shares, whole=True)

    feasible = list(simple if problem.supply else problem.baselines)  # a rate's shares sum to 1
    if plan.value > min(baselines[name].value for name in feasible):
        # Rounding may be all that the plan lacks, so compare whole doses with whole doses.
        baselines = {name: judge(shares, whole=True) for name, shares in simple.items()}
        plan = min([plan, *(baselines[name] for name in feasible)], key=lambda o: o.value)

    shares = plan.shares.reshape(len(scenario.populations), -1).sum(axis=1)
    return Allocation(
        scenario,
        value=plan.value,
        baselines={name: outcome.value for name, outcome in baselines.items()},
        shares=dict(zip(scenario.populations, shares.tolist(), strict=True)),
        doses=_rows(scenario, plan.vaccination) if problem.supply else None,
        by_group=_by_group(scenario, plan),
        by_strategy=pd.DataFrame(
            {"strategy": name} | {key: values.sum() for key, values in outcome.totals.items()}
            for name, outcome in (baselines | {"plan": plan}).items()
        ),
        trace=found.trace,
        method=method,
        seed=seed,
        converged=found.converged,
        warnings=(
            *scenario.warnings,
            *_warnings(problem, plan, baselines["none"], found),
        ),
    )


class _Judge:
    """Evaluates shares at full accuracy, as they are or in whole doses."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._scenario = problem, problem.outbreak.scenario
        self._outbreak = Outbreak(self._scenario)

    def __call__(self, shares: Floats, whole: bool) -> _Outcome:
        scenario, supply = self._scenario, self._problem.supply
        given = (
            whole_doses(shares, supply) if whole and supply else self._problem.vaccination(shares)
        )
        outcome = self._outbreak.outcome(given)
        ill = sum(outcome.daily[name][-1] for name in scenario.model.infected)
        return _Outcome(shares, given, outcome.by_group, outcome.value, ill)


def _rows(scenario: Scenario, doses: Floats) -> tuple[Doses, ...]:
    groups = [(name, age) for name in scenario.populations for age in scenario.ages or [None]]
    return tuple(
        Doses(week, *group, int(amount))
        for week, amounts in enumerate(doses, 1)
        for group, amount in zip(groups, amounts, strict=True)
    )


def _by_group(scenario: Scenario, plan: _Outcome) -> pd.DataFrame:
    sizes, shares = scenario.sizes, plan.shares
    if len(shares) < sizes.size:  # a rate is the same at every age
        shares = (shares[:, None] * sizes / sizes.sum(axis=1, keepdims=True)).ravel()
    return pd.DataFrame(
        {
            "population": np.repeat(scenario.populations, sizes.shape[1]),
            "age": list(scenario.ages or [None]) * len(sizes),
            "size": sizes.ravel(),
            "share": shares,
            **plan.totals,
        }
    )


def _warnings(problem: Problem, plan: _Outcome, none: _Outcome, found: Search) -> list[str]:
    scenario, said = problem.outbreak.scenario, []
    sizes = scenario.sizes.sum(axis=1)
    if found.rugged:
        said.append(
            "Plans that favour different populations are each best among their neighbours. This is "
            "the best one found; another --seed may find a slightly better, and quite "
            "different, one."
        )
    if not found.converged:
        said.append("The polish ran out of steps, so a slightly better plan may exist.")
    if problem.supply is None and np.ptp(sizes) > 1e-9 * sizes.max():
        said.append(
            "The populations differ in size, so a share of the per-capita rate is not a share of "
            "the doses: see the doses that each implies, or give doses_per_week."
        )
    if problem.supply is not None and problem.region.total < 1 - 1e-9:
        said.append(
            f"Uptake and capacity leave {1 - problem.region.total:.1%} of every week's supply "
            "unused under a constant schedule. "
            "With more doses than takers, fewer weeks may do better."
        )
    if plan.value >= none.value > 0:
        said.append(f"No plan was found that has fewer {scenario.objective} than no vaccine.")
    if plan.still_infected > 0.05 * plan.totals["infections"].sum():
        said.append(
            f"{plan.still_infected:,.0f} people are still infected on day {scenario.days}, and "
            "later infections are not counted: the plan may only put them off. Try more days."
        )
    return said
