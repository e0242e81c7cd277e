"""What becomes of a vaccination after the scenario's last day."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.jobs import Jobs, run_pieces
from vaxplan.model.ode.engine import Accuracy
from vaxplan.parallel import cores, in_order
from vaxplan.scenario import Scenario
from vaxplan.simulation.draws import Draw
from vaxplan.simulation.risk import Risk

FOLLOW_UP_DAYS = 730  # past the last day, or past the last change of transmission
_MOST_FOLLOW_UPS = 5  # for an outbreak that must end, but is slow to
_NEGLIGIBLE = 1e-3  # of an outbreak's infections
_LARGE = 20_000  # groups


class AfterHorizon(NamedTuple):
    """The plan and the usual rules, run on past the scenario's last day with no more doses.

    Attributes:
        day: The day to which they were run.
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


def check_accuracy(scenario: Scenario) -> Accuracy:
    """For the runs that check a plan, which must cost little beside the search for it."""
    return Accuracy(1e-6 if scenario.sizes.size <= _LARGE else 1e-3)


def extended(scenario: Scenario, days: int) -> Scenario:
    """The same scenario with another last day."""
    unsure = scenario.uncertainty
    stated = unsure and replace(unsure, stated=unsure.stated._with(days=days))
    return scenario._with(days=days, uncertainty=stated)


def run_on(
    scenario: Scenario, strategies: Mapping[str, Floats | None], seed: int, jobs: Jobs | None = None
) -> AfterHorizon:
    """The last of the strategies is the plan. Under uncertainty, on the in-sample draws."""
    changes = [*(day for day, _ in scenario.changes), *(each.day for each in scenario.measures)]
    day = math.ceil(max([scenario.days, *changes]))
    draws = scenario.uncertainty.in_sample(seed) if scenario.uncertainty else [None]
    for _ in range(1 if _is_endless(scenario) else _MOST_FOLLOW_UPS):
        day += FOLLOW_UP_DAYS
        shared = extended(scenario, day), list(strategies.values())
        if jobs and jobs.scheduler and len(draws) > 1:  # here, threads already use every core
            runs = list(run_pieces(_runs, shared, draws, jobs))
        else:
            runs = [_runs(shared, inputs) for inputs in draws]
        values, quiet = np.array(runs).T
        if ended := bool(quiet.max() < day):
            break
    *others, plan = Risk(scenario.risk, scenario.tail).of(values).tolist()
    baselines = dict(zip(strategies, others, strict=False))
    return AfterHorizon(day, plan, baselines, ended, int(quiet.max()))


def to_the_end(scenario: Scenario, strategies: Mapping[str, Floats | None], seed: int) -> Scenario:
    """With `[plan] to_end`, the scenario made as long as these strategies' outbreaks."""
    if not scenario.to_end:
        return scenario
    return extended(scenario, max(run_on(scenario, strategies, seed).last_wave_day, scenario.days))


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
    return np.array(list(in_order(partial(_run, Draw(scenario, inputs)), vaccinations, cores())))


def _run(draw: Draw, vaccination: Floats | None) -> tuple[float, float]:
    """The objective, and the day after which infections are negligible: the last if they go on."""
    simulator = draw.simulator
    scenario, given = simulator.scenario, None if vaccination is None else draw.given(vaccination)
    days = np.arange(scenario.days, 0, -28.0)[::-1].copy()  # a view would be compiled for anew
    value, totals = simulator.follow(given, days, check_accuracy(scenario))
    ill = totals[
        :, [name in scenario.model.infected for name in scenario.model.compartments] + [False]
    ]
    ill, infections = ill.sum(axis=1), totals[:, -1]
    # A few cases that are multiplying are the start of another wave.
    growing = ill[-1] > ill[-2] > 0 and infections[-1] > infections[-2]
    if growing or ill[-1] > 0.01 * _NEGLIGIBLE * infections[-1]:
        return value, scenario.days
    return value, days[np.argmax(infections >= (1 - _NEGLIGIBLE) * infections[-1])]
