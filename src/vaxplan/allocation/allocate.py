"""`allocate`: search, round to whole doses, and set the plan beside the usual rules."""

import os
from dataclasses import replace
from typing import Any

from vaxplan.allocation import tables
from vaxplan.allocation.advice import advise
from vaxplan.allocation.costs import constraint_costs
from vaxplan.allocation.diagnostics import horizon_warnings, plan_warnings, stress_warnings
from vaxplan.allocation.planner import Planner, SearchResult
from vaxplan.allocation.result import AgeOrder, Allocation, Interrupted
from vaxplan.allocation.solving import (
    ORDER,
    Strategy,
    check_method,
    judge,
    planner_for,
    so_far,
    solve,
)
from vaxplan.allocation.sweeps import Sweep, read_sweep, run_sweeps
from vaxplan.allocation.weekly.smoothing import churn
from vaxplan.arrays import Progress
from vaxplan.i18n import Message
from vaxplan.jobs import Jobs
from vaxplan.jobs.workers import Workers
from vaxplan.scenario import Scenario, load_scenario
from vaxplan.simulation.given import AnyPlan, Given, read_given, read_last_plan
from vaxplan.simulation.horizon import run_on
from vaxplan.simulation.owed import owed_by_week
from vaxplan.simulation.stress import stress
from vaxplan.simulation.uncertain import assess


def allocate(
    scenario: Scenario | str | os.PathLike[str],
    *,
    method: str = "auto",
    seed: int = 0,
    progress: Progress | None = None,
    given: AnyPlan | None = None,
    fixed_weeks: int | None = None,
    sweep: Sweep | None = None,
    jobs: Jobs | None = None,
    last_plan: AnyPlan | None = None,
) -> Allocation:
    """Divide a scenario's vaccine so that its objective is least.

    Args:
        scenario: A `Scenario`, or the path of a scenario file.
        method: "gradient" runs projected gradient descent from each baseline (multistart).
            "anneal" runs simulated annealing first, to find more starts. "auto" anneals only if
            the problem is small. "paper" is the published annealing, for constant shares.
        seed: The same seed gives the same plan.
        progress: Called with the name of a stage and the share of it that is done, from 0 to 1.
            It may be called from any thread.
        given: The doses already given, as a `Plan`, an `Allocation` or the path of a plan file.
            Their weeks are kept as they are, and the later weeks are planned.
        fixed_weeks: How many weeks of `given` to keep. By default, all that it lists.
        sweep: Plans again for other multiples of the supply, or other equity floors. Give "supply",
            "equity", a list of both, or the values to try, as in {"supply": [0.5, 1, 2]}.
        jobs: Where sweeps and uncertainty draws run. By default, in this process.
        last_plan: An earlier weekly plan, from which the search also starts.

    Returns:
        The plan, its outcome, and the outcomes of the usual rules.

    Raises:
        InputError: The scenario has no vaccine, its constraints conflict, or it is too large.
        KeyboardInterrupt: On Ctrl-C. Its `allocation` is the best plan so far.

    Example:
        >>> result = vaxplan.allocate(vaxplan.Scenario(
        ...     days=100,
        ...     disease={"model": "SIR", "r0": 2.0, "infectious_days": 5},
        ...     populations={"names": ["A", "B"], "size": [9000, 1000], "infected": [0, 10]},
        ...     vaccine={"doses_per_week": 500, "weeks": 2},
        ... ), method="gradient")
        >>> result.value <= result.baselines["pro_rata"]
        True
    """
    check_method(method)
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    fixed, points = read_given(scenario, given, fixed_weeks), read_sweep(sweep, scenario)
    last = read_last_plan(scenario, last_plan)
    with Workers(jobs) as workers:
        searching = [planner := planner_for(scenario, method, seed, fixed.doses, workers)]
        tell, result = progress or (lambda stage, done: None), None
        if jobs is not None:
            jobs.check()
        try:
            planner, found = solve(planner, method, seed, fixed.doses, tell, last, searching.append)
            scenario = planner.cost.scenario
            tell(Message("Scoring the plan"), 0)
            result, strategies = _describe(planner, found, fixed, method, seed)
            vaccinations = {name: strategy.vaccination for name, strategy in strategies.items()}
            result = _checked(result, strategies, jobs, tell)
            costs = constraint_costs(planner, found, vaccinations["plan"], fixed.doses, seed, tell)
            result = replace(result, costs=costs)
            if points:
                shared = (scenario, method, seed, fixed.doses, vaccinations["plan"])
                result = replace(result, sweeps=run_sweeps(points, shared, workers, tell))
        except KeyboardInterrupt:
            if result is None:
                tell(Message("Saving the best plan so far"), 0)
                planner = searching[-1]
                result = _describe(planner, so_far(planner), fixed, method, seed)[0]
                raise Interrupted(result) from None
            cut = Message(
                "The plan is complete, but its sweeps or its scoring on fresh draws were "
                "interrupted."
            )
            result = replace(result, finished=False, warnings=(*result.warnings, cut))
            raise Interrupted(result) from None
    return result


def _checked(
    result: Allocation, strategies: dict[str, Strategy], jobs: Jobs | None, tell: Progress
) -> Allocation:
    """With its scores on fresh draws or under stress, past the last day, and the advice."""
    scenario, seed = result.scenario, result.seed
    vaccinations = {name: strategy.vaccination for name, strategy in strategies.items()}
    values = {name: strategy.value for name, strategy in strategies.items()}
    judged = {name: each.draws for name, each in strategies.items() if each.draws is not None}
    if assessment := assess(scenario, vaccinations, seed, jobs, tell, judged):
        values = dict(assessment.values)  # unlike the search's, these see peaks between the days
        result = replace(
            result,
            value=values["plan"],
            baselines={name: values[name] for name in result.baselines},
            by_strategy=result.by_strategy.assign(value=lambda f: f["strategy"].map(values)),
            uncertainty=assessment,
            warnings=(*result.warnings, *assessment.warnings),
        )
    tell(Message("Checking the plan"), 0)
    later = run_on(scenario, vaccinations, seed, jobs)
    stresses = () if assessment else stress(scenario, vaccinations, result.fixed_weeks)
    outcomes = {name: strategy.outcome for name, strategy in strategies.items()}
    warnings = (
        *horizon_warnings(scenario, result.value, result.baselines, later),
        *stress_warnings(stresses, result.value),
    )
    return replace(
        result,
        advice=advise(scenario, values, outcomes, later, stresses, assessment),
        after_horizon=later,
        stress=stresses,
        warnings=(*warnings, *result.warnings),
    )


def _describe(
    planner: Planner, found: SearchResult, fixed: Given, method: str, seed: int
) -> tuple[Allocation, dict[str, Strategy]]:
    """The result, with its baselines and last the plan."""
    scenario = planner.cost.scenario
    found, strategies = solution = judge(planner, found)
    plan, supply, finished = strategies["plan"], scenario.supply, found.stop != "interrupted"
    sensitivity = planner.sensitivity(found.unsmoothed) if finished else None
    gap = sensitivity.gap if sensitivity else None
    listed = {name: strategy for name, strategy in strategies.items() if name != ORDER}
    shares, of_doses = found.vaccination, dict[str, Any]()
    if supply is not None:
        doses, streams = supply.by_stream(plan.vaccination), len(supply.streams)
        exact = found.vaccination if scenario.schedule == "constant" else plan.vaccination
        shares = exact.sum(axis=0).reshape(-1, streams).sum(axis=1) / supply.deliveries.sum()
        of_doses = {
            "dose_array": doses.sum(axis=3) if supply.several else doses[..., 0],
            "churn": churn(doses.sum(axis=(2, 3))),
            "by_week": tables.by_week(supply, plan.vaccination, sensitivity),
            "by_vaccine": tables.by_vaccine(supply, plan.vaccination, sensitivity),
            "owed": owed_by_week(plan.vaccination, supply),
            "binding": tables.binding(scenario, supply, found.vaccination, sensitivity),
        }
    age_order = None
    if found.order is not None:
        value, ages = strategies[ORDER].value, tuple(scenario.ages[a] for a in found.order.ages)
        age_order = AgeOrder(ages, value, value / plan.value - 1 if plan.value else 0.0)
    by_population = shares.reshape(len(scenario.populations), -1).sum(axis=1)
    result = Allocation(
        scenario,
        value=plan.value,
        baselines={name: strategy.value for name, strategy in listed.items() if name != "plan"},
        shares=dict(zip(scenario.populations, by_population.tolist(), strict=True)),
        doses=tables.dose_rows(scenario, supply, plan.vaccination) if supply else None,
        by_group=tables.by_group(scenario, shares, plan),
        by_strategy=tables.by_strategy(scenario, listed),
        trace=found.trace,
        method=method,
        seed=seed,
        converged=found.stop not in ("step_limit", "interrupted"),
        warnings=(*scenario.warnings, *fixed.warnings, *plan_warnings(scenario, solution, gap)),
        finished=finished,
        stop=found.stop,
        gap=gap,
        fixed_weeks=len(fixed.doses),
        age_order=age_order,
        curves=tables.curves(strategies),
        worse_off=tables.worse_off(scenario, strategies, "population"),
        worse_off_ages=tables.worse_off(scenario, strategies, "age"),
        **of_doses,
    )
    return result, listed
