import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from policy_oracle import Brute, column, problems
from pytest import approx
from scipy.stats import geom

from vaxplan import InputError, solve_policy
from vaxplan.policy import outcomes
from vaxplan.policy.comparison import compare


def moments(outcome):
    counts = outcome.expected_new_infections, outcome.expected_doses, outcome.expected_steps
    return [outcome.expected_cost, outcome.cost_sd, *counts]


def check(outcome, truth):
    mean, sd, *counts = moments(outcome)
    assert [mean, *counts] == approx([truth[0], *truth[2:]], rel=1e-9, abs=1e-9)
    assert sd**2 == approx(truth[1] ** 2, abs=1e-11 * (1 + mean**2 + sd**2))


@given(problems(9), st.sampled_from([0, 0.7, -0.7]))
def test_moments_solve_the_linear_systems(problem, k):
    policy, brute = solve_policy(**problem, risk=k, runs=100), Brute(**problem)
    check(policy.outcome, brute.moments(column(policy, "action"))[policy.start])
    check(policy.evaluate(0.35), brute.moments(dict.fromkeys(brute.live, 0.35))[policy.start])
    assert k or policy.value == approx(policy.expected_cost, rel=1e-10)


def test_a_function_can_be_a_rule():
    policy, brute = solve_policy(12, 0.75, 0.25, runs=100), Brute(12, 0.75, 0.25)
    outcome = policy.evaluate(lambda s, i: np.where(i > 2, 0.45, 0))
    check(outcome, brute.moments({(s, i): 0.45 * (i > 2) for s, i in brute.live})[policy.start])
    with pytest.raises(InputError, match="from 0 to 1"):
        policy.evaluate(lambda s, i: s)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"risk": 0.8, "goal": "either"},
        {"max_doses": 4.5, "efficacy": 0.7, "infection": "exponential"},
    ],
)
def test_simulation_agrees_with_the_exact_moments(options):
    policy, count = solve_policy(60, 0.6, 0.2, start=(55, 2), **options), 40_000
    runs, exact = outcomes.simulate(policy._rule, policy.start, count, 1), moments(policy.outcome)
    squares = (runs.cost - exact[0]) ** 2
    for seen, truth in zip(
        [squares, *runs[:4]], [exact[1] ** 2, exact[0], *exact[2:]], strict=True
    ):
        assert seen.mean() == approx(truth, abs=4 * seen.std() / math.sqrt(count))


def test_one_case_alone_costs_a_geometric_number_of_steps():
    outcome = solve_policy(1, 0, 0.1, infection_cost=1, runs=50_000).outcome
    law = geom(0.1)
    assert [outcome.expected_cost, outcome.cost_sd] == approx([law.mean(), law.std()])
    assert outcome.quantiles["0.5"] == law.ppf(0.5)
    assert outcome.quantiles["0.95"] == approx(law.ppf(0.95), abs=1)
    edge = law.ppf(0.95)
    assert outcome.tail_mean == approx(edge + law.sf(edge) / 0.1 / 0.05, abs=4 * outcome.tail_error)
    assert outcome.tail_error == approx(math.sqrt(2 * 100 / 2500), rel=0.15)


def test_an_outbreak_too_long_to_simulate_keeps_its_exact_figures():
    policy = solve_policy(1, 0, 1e-9)
    assert [policy.value, policy.expected_cost] == approx([4e9, 4e9], rel=1e-12)
    assert policy.outcome.tail_mean is None
    assert "no quantiles" in policy.warnings[0]


def test_caution_costs_on_average_and_saves_in_the_worst_cases():
    neutral, cautious = (solve_policy(100, 0.25, 0.25, start=(98, 2), risk=k) for k in (0, 0.5))
    comparison = compare([cautious, neutral])
    extra, saving = comparison.caution(cautious).values()
    assert 0 < extra < saving
    assert cautious.value > cautious.expected_cost
    fixed = [neutral.evaluate(share).expected_cost for share in neutral.model.actions]
    assert min(rule.expected_cost for rule in comparison.rules.values()) == approx(min(fixed))
    assert neutral.expected_cost < min(fixed)


def test_caution_that_a_simple_rule_beats_on_both_counts_gets_a_warning():
    mild, extreme = (compare([solve_policy(100, 0.75, 0.25, risk=k)], [0.4]) for k in (0.5, 0.999))
    assert mild.warnings == []
    assert extreme.rules[0.4].tail_mean < extreme.policies[0].outcome.tail_mean
    assert "40% at every step costs less" in extreme.warnings[0]
