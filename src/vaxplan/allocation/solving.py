"""From a scenario to a plan in whole doses, judged at full accuracy beside the usual rules."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vaxplan.allocation.constant import planner as constant
from vaxplan.allocation.constraints import place
from vaxplan.allocation.planner import METHODS, Planner, SearchResult, TrackedObjective, no_trace
from vaxplan.allocation.weekly import planner as weekly
from vaxplan.arrays import Floats, Progress
from vaxplan.errors import InputError, suggest
from vaxplan.jobs.workers import Workers
from vaxplan.scenario import Scenario
from vaxplan.simulation.horizon import extended, last_day, run_on
from vaxplan.simulation.risk import Risk
from vaxplan.simulation.simulator import Outcome, Simulator, check_accuracy, reported_accuracy
from vaxplan.simulation.uncertain import search_cost

ORDER = "best_age_order"
_PUT_OFF = 1.005  # a plan whose objective grows by more after the last day is made again
_MOST_EXTENSIONS = 2


class Strategy(NamedTuple):
    vaccination: Floats
    outcome: Outcome  # in the central scenario
    value: float  # under uncertainty, the measure of risk over the in-sample draws
    draws: Floats | None = None  # the objective in each of those


class Solution(NamedTuple):
    found: SearchResult  # the search's plan, or the rule that beat it
    strategies: dict[str, Strategy]  # "none", each rule, perhaps ORDER, and last "plan"


def check_method(method: str) -> None:
    if method not in METHODS:
        remedy = suggest(str(method), METHODS)
        raise InputError("{--method}: {name:q} is not a method. {fix}", name=method, fix=remedy)


def planner_for(
    scenario: Scenario, method: str, seed: int, given: Floats, workers: Workers | None = None
) -> Planner:
    """With `workers`, the planner can be used until their `with` block ends."""
    supply = scenario.supply
    if scenario.vaccine is None:
        raise InputError(
            "{at}: there is nothing to allocate. Add this section, with doses_per_week or a rate.",
            at=place(scenario, "vaccine"),
        )
    if supply is not None and not supply.deliveries.any():
        where = place(scenario, "vaccine", "doses_per_week")
        raise InputError("{where}: it is 0. Give some doses.", where=where)
    if scenario.schedule == "constant":
        constant.check_size(scenario, method)
        return constant.Constant(TrackedObjective(search_cost(scenario, seed, workers), workers))
    if supply is None:
        raise InputError(
            '{where}: a "weekly" plan needs a supply, not a rate. '
            'Give doses_per_week in [vaccine], or set schedule = "constant".',
            where=place(scenario, "plan", "schedule"),
        )
    weekly.check_size(scenario, supply, method)
    return weekly.Weekly(
        TrackedObjective(search_cost(scenario, seed, workers), workers), supply, given
    )


def solve(
    planner: Planner,
    method: str,
    seed: int,
    given: Floats,
    progress: Progress,
    hint: Floats | None,
    changed: Callable[[Planner], None] = lambda _: None,
) -> tuple[Planner, SearchResult]:
    """Search. With `to_end`, a planner for a later last day may take over, as `changed` is told."""
    scenario, workers = planner.cost.scenario, planner.cost.workers
    if days := _later_end(planner, None, seed):
        changed(planner := planner_for(extended(scenario, days), method, seed, given, workers))
    found = planner.search(method, seed, progress, hint)
    for _ in range(_MOST_EXTENSIONS):
        if not (days := _later_end(planner, found.vaccination, seed)):
            break
        changed(planner := planner_for(extended(scenario, days), method, seed, given, workers))
        found = planner.search(method, seed, progress, found.unsmoothed)
    return planner, found


def _later_end(planner: Planner, plan: Floats | None, seed: int) -> int | None:
    """With `to_end`, the day to plan for, if this plan or else the best rule needs a later one."""
    scenario = planner.cost.scenario
    if not scenario.to_end:
        return None
    tried = np.array([*planner.rules.values()] if plan is None else [plan])
    values = planner.cost.values(tried, check_accuracy(scenario))
    jobs = planner.cost.workers.jobs if planner.cost.workers else None
    later = run_on(scenario, {"plan": tried[values.argmin()]}, seed, jobs)
    if plan is not None and not (later.ended and later.value > _PUT_OFF * values.min()):
        return None
    return day if (day := last_day(scenario, later)) > scenario.days else None


def so_far(planner: Planner) -> SearchResult:
    best = planner.rules["pro_rata"] if planner.cost.best is None else planner.cost.best
    return SearchResult(best, no_trace(len(planner.cost.scenario.populations)), "interrupted")


def judge(planner: Planner, found: SearchResult) -> Solution:
    cost = planner.cost
    simulator, accuracy = Simulator(cost.scenario), reported_accuracy(cost.scenario)
    risk = Risk(cost.scenario.risk, cost.scenario.tail)

    def strategy(vaccination: Floats) -> Strategy:
        outcome = simulator.outcome(vaccination, accuracy)
        if cost.ensemble is None:
            return Strategy(vaccination, outcome, outcome.value)
        draws = cost.ensemble.outcomes(vaccination, accuracy)
        return Strategy(vaccination, outcome, float(risk.of(draws)), draws)

    def judged(vaccinations: dict[str, Floats]) -> dict[str, Strategy]:
        return dict(zip(vaccinations, cost.each(strategy, [*vaccinations.values()]), strict=True))

    others = {"none": np.zeros(found.vaccination.shape)} | planner.rules
    others |= {ORDER: found.order.vaccination} if found.order else {}
    strategies = judged(others | {"plan": planner.whole(found.vaccination)})
    rivals = {name: x for name, x in others.items() if planner.allows(x)}
    if any(strategies[name].value < strategies["plan"].value for name in rivals):
        # Rounding may be all that the plan lacks, so compare whole doses with whole doses.
        strategies |= judged({n: planner.whole(x) for n, x in rivals.items() if x.any()})
        if (best := min(["plan", *rivals], key=lambda name: strategies[name].value)) != "plan":
            strategies["plan"], found = (
                strategies[best],
                found._replace(vaccination=rivals[best], best=None),
            )
    return Solution(found, strategies)
