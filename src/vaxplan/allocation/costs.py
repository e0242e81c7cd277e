"""What each of a plan's logistical constraints costs in the objective."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vaxplan.allocation.planner import Planner, SearchResult
from vaxplan.allocation.solving import planner_for
from vaxplan.arrays import Floats, Progress
from vaxplan.i18n import Message
from vaxplan.scenario import Scenario
from vaxplan.simulation.simulator import reported_accuracy


def constraint_costs(
    planner: Planner, found: SearchResult, plan: Floats, given: Floats, seed: int, tell: Progress
) -> dict[str, float]:
    """By scenario key: how much lower the objective would be without that one alone."""
    scenario, best = planner.cost.scenario, found.unsmoothed
    supply, costs = scenario.supply, dict[str, float]()

    def excess(worse: Floats, better: Floats) -> float:
        one, other = planner.cost.values(np.array([worse, better]), reported_accuracy(scenario))
        return float(one - other) if one > other * (1 + 1e-7) else 0.0

    if scenario.smoothing:
        costs["smoothing"] = excess(found.vaccination, best)
    if supply and supply.packed:
        costs["pack"] = excess(plan, found.vaccination)
    for key, relaxed in _relaxed(scenario._with(smoothing=0.0)):
        freer = planner_for(relaxed, "gradient", seed, given, planner.cost.workers).search(
            "gradient", seed, lambda *_: tell(Message("Pricing the constraints"), 0), best
        )
        costs[key] = excess(best, freer.vaccination)
    return costs


def _relaxed(scenario: Scenario) -> Iterator[tuple[str, Scenario]]:
    if (supply := scenario.supply) and supply.expires:
        lasting = tuple(replace(product, shelf_life=0) for product in supply.products)
        yield "shelf_life_weeks", scenario._with(vaccine=replace(supply, products=lasting))
    if scenario.priority:
        yield "priority", scenario._with(priority=None)
    if scenario.equity_each_week:
        yield "equity_each_week", scenario._with(equity_each_week=False)
