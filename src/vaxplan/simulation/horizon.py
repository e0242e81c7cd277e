"""What becomes of a vaccination after the scenario's last day."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.jobs import Jobs, run_pieces
from vaxplan.parallel import cores, in_order
from vaxplan.scenario import Scenario
from vaxplan.simulation.draws import Draw
from vaxplan.simulation.risk import Risk
from vaxplan.simulation.simulator import Simulator, check_accuracy

FOLLOW_UP_DAYS = 730  # past the last day, or past the last change of transmission
_MOST_FOLLOW_UPS = 5  # for an outbreak that must end, but is slow to
_NEGLIGIBLE = 1e-3  # of an outbreak's infections


class AfterHorizon(NamedTuple):
    """The plan and the usual rules, run on past the scenario's last day with no more doses.

    Attributes:
        day: The last day to which any was run. One whose outbreak was over stopped sooner.
        value: The plan's objective by then. Under uncertainty it is the measure of risk.
        baselines: The same for no vaccine and for each rule.
        ended: Whether the outbreak was over by then under all of them.
        last_wave_day: The day after which hardly anyone was infected, or else `day`.
    """

    day: int
    value: float
    baselines: dict[str, float]
    ended: bool
    last_wave_day: int


def extended(scenario: Scenario, days: int) -> Scenario:
    """The same scenario with another last day."""
    unsure = scenario.uncertainty
    stated = unsure and replace(unsure, stated=unsure.stated._with(days=days))
    return scenario._with(days=days, uncertainty=stated, extended=True)


def last_day(scenario: Scenario, later: AfterHorizon) -> int:
    """The day to which `to_end` counts. An outbreak with no end gets its follow-up only once."""
    if scenario.extended and not later.ended:
        return scenario.days
    return max(later.last_wave_day, scenario.days)


def run_on(
    scenario: Scenario, strategies: Mapping[str, Floats | None], seed: int, jobs: Jobs | None = None
) -> AfterHorizon:
    """The last of the strategies is the plan. Under uncertainty, on the in-sample draws."""
    draws = scenario.uncertainty.in_sample(seed) if scenario.uncertainty else [None]
    shared = scenario, list(strategies.values())
    if jobs and jobs.scheduler and len(draws) > 1:  # here, threads already use every core
        runs = list(run_pieces(_runs, shared, draws, jobs))
    else:
        runs = [_runs(shared, inputs) for inputs in draws]
    values, quiet, days = np.array(runs).T
    *others, plan = Risk(scenario.risk, scenario.tail).of(values).tolist()
    baselines = dict(zip(strategies, others, strict=False))
    return AfterHorizon(
        int(days.max()), plan, baselines, bool((quiet < days).all()), int(quiet.max())
    )


def to_the_end(scenario: Scenario, strategies: Mapping[str, Floats | None], seed: int) -> Scenario:
    """With `[plan] to_end`, the scenario made as long as these strategies' outbreaks."""
    if not scenario.to_end:
        return scenario
    return extended(scenario, last_day(scenario, run_on(scenario, strategies, seed)))


def _is_endless(scenario: Scenario) -> bool:
    """Whether susceptible people or cases keep coming, by births, waning or imports."""
    model, supply = scenario.model, scenario.supply
    return (
        any(step.target == model.susceptible for step in model.transitions)
        or model.forces != model.mixed_forces
        or any(product.waning for product in (supply.products if supply else ()))
    )


def _runs(shared: tuple[Scenario, list[Floats | None]], inputs: Floats | None) -> Floats:
    scenario, vaccinations = shared
    draw = Draw(scenario, inputs, totals_only=True)
    given = (None if each is None else draw.given(each) for each in vaccinations)
    return np.array(list(in_order(partial(_run, draw.simulator), given, cores())))


def _run(simulator: Simulator, vaccination: Floats | None) -> tuple[float, float, int]:
    """The objective, the day after which infections are negligible, and the last day that was run.

    The two days are the same if infections go on.
    """
    scenario, moment, accuracy = simulator.scenario, None, check_accuracy(simulator.scenario)
    changes = [*(day for day, _ in scenario.changes), *(each.day for each in scenario.measures)]
    day, model = math.ceil(max([scenario.days, *changes])), scenario.model
    infected = [name in model.infected for name in model.compartments] + [False]
    days, infections = np.zeros(0), np.zeros(0)
    for _ in range(1 if _is_endless(scenario) else _MOST_FOLLOW_UPS):
        day += FOLLOW_UP_DAYS
        times = np.arange(day, moment.day if moment else 0, -28.0)[::-1]
        totals, moment = simulator.follow(vaccination, times, accuracy, moment)
        days, infections = np.append(days, times), np.append(infections, totals[:, -1])
        ill, quiet = totals[:, infected].sum(axis=1), float(day)
        # A few cases that are multiplying are the start of another wave.
        growing = ill[-1] > ill[-2] > 0 and infections[-1] > infections[-2]
        if not growing and ill[-1] <= 0.01 * _NEGLIGIBLE * infections[-1]:
            quiet = days[np.argmax(infections >= (1 - _NEGLIGIBLE) * infections[-1])]
        if quiet < day:
            break
    if simulator.objective.peaks:
        longer = Simulator(scenario._with(days=day), totals_only=True)
        return longer.outcome(vaccination, accuracy).value, quiet, day
    assert moment is not None
    return float((simulator.objective.linear * moment.state).sum()), quiet, day
