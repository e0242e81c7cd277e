"""Packs, expiry, priority, weekly floors and smoothing, checked by plain loops over the doses."""

import tomllib

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from vaxplan import InputError, Plan, Scenario, allocate, simulate
from vaxplan.allocation.solving import planner_for
from vaxplan.allocation.weekly.linear import programs

AGES = ["0-19", "20-59", "60+"]
SUPPLY = {"doses_per_week": 5000, "weeks": 6, "efficacy": 0.8}
TWINS = {
    "days": 400,
    "disease": {"model": "SIR", "r0": 1.6, "infectious_days": 5},
    "populations": {"names": ["North", "South"], "size": 500_000, "infected": 50},
    "mixing": {"mobility": [[0.999, 0.001], [0.001, 0.999]]},
    "vaccine": {"doses_per_week": 20_000, "weeks": 30, "efficacy": 0.9},
}


def towns(vaccine=(), plan=(), sizes=(60_000, 30_000, 10_000), **keys):
    count = len(sizes)
    stated = {
        "days": 200,
        "disease": {"model": "SIR", "r0": 1.7, "infectious_days": 6},
        "populations": {
            "names": list("ABC"[:count]),
            "size": list(sizes),
            "infected": [1, 5, 30][:count],
        },
        "ages": {"names": AGES, "share": [0.3, 0.5, 0.2], "fatality": [1e-4, 2e-3, 0.02]},
        "mixing": {"contacts": [[10, 4, 1], [2.4, 8, 1], [1.5, 2.5, 2]]},
        "vaccine": None if vaccine is None else SUPPLY | dict(vaccine),
        "plan": {"objective": "deaths", "schedule": "weekly"} | dict(plan),
    }
    return Scenario(**{key: value for key, value in (stated | keys).items() if value is not None})


def churn(doses):
    shipped = doses.sum(axis=2)
    return np.abs(shipped[1:] - shipped[:-1]).sum() / shipped.sum()


def oldest_first_waste(deliveries, used, life):
    """The doses that expire each week. Fails if a week's doses are not in stock."""
    shelf, wasted = [], []
    for week, wanted in enumerate(used):
        shelf.append([week, deliveries[week]])
        for batch in shelf:
            taken = min(batch[1], wanted)
            batch[1], wanted = batch[1] - taken, wanted - taken
        assert wanted < 1e-6
        wasted.append(sum(left for came, left in shelf if week - came + 1 == life))
        shelf = [batch for batch in shelf if week - batch[0] + 1 < life]
    return wasted


@st.composite
def programmes(draw):
    weeks = draw(st.integers(2, 5))
    deliveries = draw(
        st.lists(st.sampled_from([0, 333, 2000, 7001]), min_size=weeks, max_size=weeks)
    )
    assume(any(deliveries))
    vaccine = {
        "doses_per_week": deliveries,
        "weeks": weeks,
        "uptake": draw(st.sampled_from([0.15, 0.9])),
        "weekly_capacity": draw(st.sampled_from([0.03, 1])),
        "pack": draw(st.sampled_from([1, 7, 50])),
        "shelf_life_weeks": draw(st.sampled_from([1, 2, 9])),
    }
    if draw(st.booleans()):
        vaccine["second_dose"] = {"efficacy": 0.95, "min_interval_weeks": 1}
    plan = {
        "equity": draw(st.sampled_from([0, 0.3, 0.8])),
        "smoothing": draw(st.sampled_from([0, 0.02])),
    }
    plan["equity_each_week"] = plan["equity"] > 0 and draw(st.booleans())
    if draw(st.booleans()):
        order = draw(st.permutations(AGES))[: draw(st.integers(1, 3))]
        plan["priority"] = {"ages": order, "reached": draw(st.sampled_from([0.3, 0.8, 1]))}
    return vaccine, plan


@settings(max_examples=30, deadline=None, derandomize=True)
@given(programmes())
def test_no_plan_breaks_a_pack_an_expiry_a_priority_or_a_weekly_floor(programme):
    vaccine, plan = programme
    scenario = towns(vaccine, plan, sizes=(30_000, 10_000))
    try:
        result = allocate(scenario, method="gradient")
    except InputError as conflict:
        assert plan["equity"] > 0  # otherwise giving nothing is a plan
        assert "equity" in str(conflict)  # noqa: PT017
        return
    doses, deliveries, pack = result.dose_array, vaccine["doses_per_week"], vaccine["pack"]
    assert (doses.sum(axis=2) % pack == 0).all()
    waste = oldest_first_waste(deliveries, doses.sum(axis=(1, 2)), vaccine["shelf_life_weeks"])
    assert result.by_week["expired"].tolist() == approx(waste)
    for week in range(len(doses)) if plan["equity_each_week"] else ():
        owed = plan["equity"] * sum(deliveries[: week + 1]) * np.array([0.75, 0.25])
        assert (doses[: week + 1].sum(axis=(0, 2)) > owed - pack).all()
    rows = result.to_frame()
    firsts = rows[rows["dose"] == 1] if "dose" in rows else rows
    order = plan.get("priority", {"ages": []})["ages"]
    for row in firsts[firsts["doses"] > 0].itertuples():
        for earlier in order[: order.index(row.age) if row.age in order else None]:
            had = firsts[(firsts["age"] == earlier) & (firsts["week"] <= row.week)]["doses"].sum()
            takers = vaccine["uptake"] * scenario.sizes[:, AGES.index(earlier)].sum()
            assert had >= plan["priority"]["reached"] * takers - 1e-6
    assert simulate(scenario, result).value == approx(result.value, rel=1e-6)
    assert result.value <= min(v for name, v in result.baselines.items() if name != "none")


def test_the_rules_keep_the_plans_constraints_and_still_use_the_supply():
    plan = {"equity": 0.6, "equity_each_week": True, "priority": ["60+", "20-59"]}
    scenario = towns({"pack": 50, "shelf_life_weeks": 2, "uptake": 0.8}, plan)
    rules = planner_for(scenario, "gradient", 0, np.zeros((0, 3, 3))).rules
    for name, doses in rules.items():
        cells = np.ndenumerate(doses.reshape(6, 3, 3))
        rows = [(week + 1, "ABC"[r], AGES[a], n) for (week, r, a), n in cells]
        assert simulate(scenario, Plan(doses=rows)).broken == (), name
        assert doses.sum() > 0.98 * 30_000, name


def test_a_rule_that_follows_the_announced_order_is_left_as_it_is():
    order = {"priority": {"ages": ["60+"], "reached": 0.2}}
    bound, free = (allocate(towns(plan=plan), method="gradient") for plan in (order, {}))
    assert bound.baselines["oldest_first"] == approx(free.baselines["oldest_first"], rel=1e-6)


def test_smoothing_gives_up_nothing_where_the_best_plan_is_steady():
    plans = ({"smoothing": share} for share in (0, 0.05))
    best, steady = (allocate(towns(plan=plan, sizes=[60_000]), method="gradient") for plan in plans)
    assert steady.value == approx(best.value, rel=1e-5)


def test_expiry_allows_exactly_what_some_use_of_each_batch_allows():
    deliveries, life = [9000, 0, 2000, 0, 0, 500], 2
    scenario = towns({"doses_per_week": deliveries, "shelf_life_weeks": life})
    feasible = planner_for(scenario, "gradient", 0, np.zeros((0, 3, 3)))._problem.feasible_set
    pairs = [(came, used) for came in range(6) for used in range(came, min(came + life, 6))]
    by_batch, by_week = (np.array([[p[k] == w for p in pairs] for w in range(6)]) for k in (0, 1))
    verdicts = set()
    for weekly in np.random.default_rng(0).choice([0, 0, 400, 1800, 4000], (60, 6)):
        possible = linprog(np.zeros(len(pairs)), by_batch, deliveries, by_week, weekly).success
        doses = weekly[:, None, None] * scenario.sizes / scenario.sizes.sum()
        assert feasible.hold(doses[None], 1e-6)[0] == possible
        verdicts.add(possible)
    assert verdicts == {True, False}


def test_stock_that_expired_in_the_weeks_given_is_not_planned_again():
    scenario = towns({"doses_per_week": [9000, 1000, 0, 0], "weeks": 4, "shelf_life_weeks": 2})
    given = Plan(doses=[(1, "A", "60+", 500), (2, "A", "60+", 500)])
    result = allocate(scenario, given=given, method="gradient")
    assert result.by_week["doses"].tolist() == [500, 500, 1000, 0]
    assert result.by_week["expired"].tolist() == [0, 8000, 0, 0]


def test_a_floor_that_comes_too_late_is_warned_of_and_can_be_held_each_week():
    late = allocate(Scenario(**TWINS, plan={"schedule": "weekly", "equity": 1}))
    assert any("equity_each_week = true" in warning for warning in late.warnings)
    held = allocate(Scenario(**TWINS, plan={"equity": 1, "equity_each_week": True}))
    assert held.by_group["infections"].tolist() == approx([166_132, 166_132], abs=1)
    assert held.costs == {"equity_each_week": approx(held.value - late.value, rel=0.01)}
    assert not held.warnings


def test_each_cost_is_the_gap_to_the_plan_without_that_constraint():
    priority = {"priority": {"ages": ["20-59"], "reached": 0.3}}
    bound, free = (allocate(towns(plan=plan), method="gradient") for plan in (priority, {}))
    assert bound.value > 1.05 * free.value
    assert bound.costs == {"priority": approx(bound.value - free.value, rel=0.01)}


def test_a_low_quota_does_not_force_doses_on_later_ages():
    """The old are best served in full here, though the order would let the others start sooner."""
    disease = {"model": "SIR", "r0": 3, "infectious_days": 12}
    order = {"priority": {"ages": AGES[::-1], "reached": 0.1}}
    bound, free = (
        allocate(towns({"weeks": 4}, plan, disease=disease), method="gradient")
        for plan in (order, {})
    )
    assert bound.value == approx(free.value, rel=0.002)


@pytest.mark.parametrize(
    ("vaccine", "plan", "key", "words"),
    [
        (
            {"doses_per_week": [30_000, 0, 0], "weeks": 3, "weekly_capacity": 0.1},
            {"equity": 0.9, "equity_each_week": True},
            "equity_each_week",
            "as fast as they arrive",
        ),
        (
            {
                "doses_per_week": [30_000, 0, 0],
                "weeks": 3,
                "weekly_capacity": 0.1,
                "shelf_life_weeks": 1,
            },
            {"equity": 0.9},
            "shelf_life_weeks",
            "equity",
        ),
        ({"pack": 1000, "weekly_capacity": 0.05}, {"equity": 0.9}, "pack", "equity"),
        (
            {"ineligible": ["0-19"], "uptake": {"by_group": [[1, 1, 1], [1, 1, 1], [1, 1, 0]]}},
            {"equity": 0.9, "equity_each_week": True, "priority": ["60+"]},
            "priority",
            "equity",
        ),
    ],
)
def test_a_conflict_is_named(vaccine, plan, key, words):
    with pytest.raises(InputError, match=words) as raised:
        allocate(towns(vaccine, plan), method="gradient")
    assert raised.value.place.key == key


@pytest.mark.parametrize(
    ("vaccine", "plan", "row", "words"),
    [
        ({"pack": 50}, {}, (1, "A", "60+", 120), "whole number of packs"),
        ({"shelf_life_weeks": 1}, {}, (2, "A", "60+", 6000), "only 5,000 are in stock"),
        ({}, {"priority": ["60+"]}, (1, "A", "0-19", 10), "order of priority"),
        ({}, {"equity": 0.1, "equity_each_week": True}, (2, "A", "60+", 10), "by week 1"),
    ],
)
def test_a_written_plan_that_breaks_one_is_refused(vaccine, plan, row, words):
    with pytest.raises(InputError, match=words):
        simulate(towns(vaccine, plan), Plan(doses=[row]))


@pytest.mark.parametrize(
    ("vaccine", "plan", "words"),
    [
        ({"pack": 10}, {"schedule": "constant"}, "pack needs a plan made week by week"),
        ({"pack": 30_001}, {}, "pack: .* more than the whole supply of 30,000"),
        ({"pack": 1000, "weekly_capacity": 0.01}, {}, "pack: .* the most is 600"),
        ({}, {"equity_each_week": True}, "no floor to hold"),
        ({}, {"priority": ["60+", "60+"]}, "duplicate"),
        ({}, {"priority": ["65+"]}, 'Did you mean "60\\+"'),
        ({}, {"smoothing": 2}, "too large"),
    ],
)
def test_bad_keys_are_refused(vaccine, plan, words):
    with pytest.raises(InputError, match=words):
        towns(vaccine, plan)


def test_the_states_are_planned_steadily_in_packs_within_one_percent(shared):
    keys = tomllib.loads((shared / "cases/brazil_states.toml").read_text("utf-8")) | {"days": 730}
    keys["plan"]["smoothing"], keys["vaccine"]["pack"] = 0.01, 50
    result = allocate(Scenario(folder=shared / "cases", **keys))
    assert result.value <= 1.01 * 66_863
    assert result.churn == approx(churn(result.dose_array))
    assert result.churn <= 0.12
    assert (result.dose_array.sum(axis=2) % 50 == 0).all()


def test_smoothing_works_with_two_doses_and_two_products():
    course = {"efficacy": 0.9, "min_interval_weeks": 2, "max_interval_weeks": 4}
    products = [
        {"name": "X", "doses_per_week": 3000, "weeks": 8, "efficacy": 0.5, "second_dose": course},
        {"name": "Y", "doses_per_week": 1000, "weeks": 8, "efficacy": 0.7},
    ]

    def made(smoothing):
        return allocate(towns(None, {"smoothing": smoothing}, vaccines=products), method="gradient")

    best, steady = made(0), made(0.02)
    assert steady.value <= 1.02 * best.value
    assert steady.churn < 0.5 * best.churn


@pytest.mark.parametrize("vaccine", [{}, {"shelf_life_weeks": 2}])
def test_rounding_by_the_linear_program_first_keeps_every_limit(monkeypatch, vaccine):
    second = {"second_dose": {"efficacy": 0.95, "min_interval_weeks": 2, "max_interval_weeks": 3}}
    scenario = towns(second | vaccine, {"equity": 0.5, "priority": ["60+"]})
    planner = planner_for(scenario, "gradient", 0, np.zeros((0, 3, 6)))
    exact = planner.rules["pro_rata"]
    monkeypatch.setattr(programs, "_MANY_MOVES", 0)
    doses = planner.whole(exact)
    assert (doses == doses.round()).all()
    assert abs(doses - exact).max() < 3
    assert planner._problem_of(doses).feasible_set.hold(planner._problem.doses(doses)[None])
