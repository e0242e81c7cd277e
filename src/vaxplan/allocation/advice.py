"""Whether to follow a plan or the best simple rule, and why the two differ."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.scenario import Scenario
from vaxplan.simulation.assessment import PLAN, Assessment
from vaxplan.simulation.horizon import AfterHorizon
from vaxplan.simulation.simulator import Outcome
from vaxplan.simulation.stress import Stress

WORTHWHILE = 0.01  # a smaller gain than this is not worth leaving a simple rule for
_MOST_NAMED = 3


class Advice(NamedTuple):
    """The plan beside the best simple rule. A gain is a share of the rule's objective.

    Attributes:
        follow: "plan", or the name of the rule that is recommended in its place.
        because: Why a rule is recommended: it wins "after_horizon", it is "as_good" in the
            scenario, or the plan's gain is "within_uncertainty". None if the plan is.
        rule: The best simple rule.
        gain: The plan's gain over it, on average if anything is uncertain.
        low: The least gain in the stress tests, or the 2.5% quantile over the draws.
        high: The greatest gain in the stress tests, or the 97.5% quantile.
        wins: In how many of those tests or draws the plan does better.
        trials: How many there are.
        mechanism: Where most of the gain comes from: less "transmission", or the "protection" of
            those whom an infection harms most.
        populations: The few populations with most of the gain.
        ages: The few age groups that get most of the doses that the plan moves. Under
            "protection", only those whom an infection harms more than the average count.
    """

    follow: str
    because: str | None
    rule: str
    gain: float
    low: float
    high: float
    wins: int
    trials: int
    mechanism: str
    populations: tuple[str, ...]
    ages: tuple[str, ...]


def best_rule(baselines: Mapping[str, float]) -> str:
    """Among ties, the one that is simplest to explain."""
    rules = {name: value for name, value in baselines.items() if name != "none"}
    tied = [name for name, value in rules.items() if value <= min(rules.values()) * (1 + 1e-6)]
    return next((name for name in ("pro_rata", "oldest_first") if name in tied), tied[0])


def gain_over(rule: Floats | float, plan: Floats | float) -> Floats:
    return np.divide(np.subtract(rule, plan), np.maximum(rule, 1e-300))


def overtaken(value: float, baselines: Mapping[str, float], later: AfterHorizon) -> str | None:
    """The rule that is no better than the plan by the last day, but clearly better after it."""
    rule = best_rule(later.baselines)
    ahead = value <= baselines[rule] * (1 + 1e-6)
    return rule if ahead and gain_over(later.baselines[rule], later.value) < -WORTHWHILE else None


def advise(
    scenario: Scenario,
    values: Mapping[str, float],
    outcomes: Mapping[str, Outcome],
    later: AfterHorizon,
    stresses: tuple[Stress, ...],
    draws: Assessment | None,
) -> Advice:
    baselines = {name: value for name, value in values.items() if name != PLAN}
    if draws is None:
        rule = best_rule(baselines)
        plans, rules = np.array([(s.value, s.baselines[rule]) for s in stresses]).T
        gain = measured = float(gain_over(values[rule], values[PLAN]))
        gains, of_r0 = gain_over(rules, plans), np.array([s.key == "r0" for s in stresses])
        low, high = min(gains.min(), gain), max(gains.max(), gain)
        sure = all(
            gain_over(rules[some].sum() + values[rule], plans[some].sum() + values[PLAN])
            > WORTHWHILE
            for some in (of_r0, slice(None))
        )
    else:
        risks = {name: score.risk_value for name, score in draws.scores.items()}
        rule = best_rule({name: risks[name] for name in baselines})
        plans, rules = (draws.samples[name].to_numpy() for name in (PLAN, rule))
        gain, gains = float(gain_over(rules.mean(), plans.mean())), gain_over(rules, plans)
        low, high = np.quantile(gains, [0.025, 0.975])
        measured = float(gain_over(risks[rule], risks[PLAN]))
        sure = risks[rule] - risks[PLAN] > draws.margin(rule)
    follow, because = PLAN, None
    if winner := overtaken(values[PLAN], baselines, later):
        follow, because = winner, "after_horizon"
    elif measured < WORTHWHILE or not sure:
        follow, because = rule, "as_good" if measured < WORTHWHILE else "within_uncertainty"
    spread = float(low), float(high), int((gains > 1e-6).sum()), len(gains)
    why = _why(scenario, outcomes[PLAN], outcomes[rule])
    return Advice(follow, because, rule, gain, *spread, *why)


def _why(
    scenario: Scenario, plan: Outcome, rule: Outcome
) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    """The objective is the infections times the harm that each does. Which factor falls more?"""

    def fall(before: float, after: float) -> float:
        return math.log(before / after) if min(before, after) > 0 else 0.0

    fewer = fall(rule.by_group["infections"].sum(), plan.by_group["infections"].sum())
    spread = fewer >= fall(rule.burden.sum(), plan.burden.sum()) / 2
    saved = (rule.burden - plan.burden).reshape(scenario.sizes.shape).sum(axis=1)
    moved = (plan.by_group["doses"] - rule.by_group["doses"]).reshape(scenario.sizes.shape)
    by_age = moved.sum(axis=0)
    by_age *= by_age > 0.02 * plan.by_group["doses"].sum()
    if not spread:  # doses for those at little risk are no sign of protection
        harm, cases = (
            each.reshape(scenario.sizes.shape).sum(axis=0)
            for each in (rule.burden, rule.by_group["infections"])
        )
        by_age *= harm * cases.sum() >= harm.sum() * cases
    named = _leading(scenario.populations, saved), _leading(scenario.ages, by_age)
    return "transmission" if spread else "protection", *named


def _leading(names: tuple[str, ...], amounts: Floats) -> tuple[str, ...]:
    if len(names) < 2:
        return ()
    order = np.argsort(-amounts, kind="stable")[:_MOST_NAMED]
    return tuple(names[i] for i in order if amounts[i] > 0.1 * amounts.max() > 0)
