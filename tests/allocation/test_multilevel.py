"""Planning on clusters of populations, against the search on the populations themselves."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from vaxplan import Scenario, allocate, simulate
from vaxplan.allocation.weekly import multilevel
from vaxplan.scenario.clusters import Clusters, alike
from vaxplan.simulation.simulator import Simulator

SECOND = {"efficacy": 0.95, "min_interval_weeks": 2}


def country(count, populations=(), vaccine=(), plan=(), **sections):
    rng = np.random.default_rng(count)
    sizes = rng.lognormal(10, 1, count).round()
    return Scenario(
        days=150,
        disease={"model": "SIR", "r0": 1.6, "infectious_days": 6},
        populations={
            "names": [f"P{r}" for r in range(count)],
            "size": sizes,
            "infected_share": 10 ** rng.uniform(-4, -2, count),
            "latitude": rng.uniform(-20, -10, count),
            "longitude": rng.uniform(-50, -40, count),
        }
        | dict(populations),
        ages={"names": ["0-59", "60+"], "share": [0.8, 0.2], "fatality": [0.002, 0.01]},
        mixing={"contacts": [[9, 1], [4, 2]], "gravity": {"away": 0.1}},
        vaccine={"doses_per_week": round(0.04 * sizes.sum()), "weeks": 5, "efficacy": 0.8}
        | {"weekly_capacity": 0.1}
        | dict(vaccine),
        plan={"objective": "deaths", "schedule": "weekly"} | dict(plan),
        **sections,
    )


@pytest.fixture
def few_clusters(monkeypatch):
    monkeypatch.setattr(multilevel, "SMALLEST", (12, 0))
    monkeypatch.setattr(multilevel, "CLUSTERS", (3, 6))


def planned(scenario, **options):
    stages = set()
    result = allocate(scenario, progress=lambda stage, _: stages.add(str(stage)), **options)
    assert "Clustering the populations" in stages
    simulate(scenario, result)  # which refuses a plan that breaks a limit
    return result


def test_places_that_differ_only_in_size_merge_without_error():
    sizes = np.array([1e4, 5e4, 2e3, 3e4])
    keys = {"size": sizes, "infected_share": 1e-3, "imported_per_day": sizes * 1e-5}
    unsure = {"r0": {"low": 1.3, "high": 2}, "efficacy": {"low": 0.5, "high": 0.9}}
    whole = country(4, keys, {"second_dose": SECOND}, uncertainty=unsure)
    clusters = Clusters(np.array([0, 1, 0, 1]), whole.sizes)
    merged, draw = clusters.scenario(whole), whole.uncertainty.in_sample(0)[0]
    doses = np.zeros((5, 2, 2, 2))
    doses[:2, ..., 0] = doses[2:4, ..., 1] = merged.sizes * [0.03, 0.1]
    divided = clusters.divided(doses.reshape(5, 2, 4)).reshape(5, -1)
    found = Simulator(merged.uncertainty.scenario(draw)).outcome(doses.reshape(5, -1)).value
    assert found == approx(Simulator(whole.uncertainty.scenario(draw)).outcome(divided).value)
    assert merged.supply.most_a_week.sum() == approx(whole.supply.most_a_week.sum())


@settings(max_examples=40, deadline=None, derandomize=True)
@given(arrays(float, (9, 2), elements=st.integers(-2, 2)), st.integers(1, 12))
def test_clusters_are_as_many_as_asked_and_never_part_equals(features, count):
    labels = alike(features, np.ones(9), count)
    assert set(labels) == set(range(min(count, len(np.unique(features, axis=0)))))
    same = (features[:, None] == features).all(axis=2)
    assert (labels[:, None] == labels)[same].all()


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"plan": {"equity": 0.6}},
        {"plan": {"objective": "peak_infectious"}},
        {"vaccine": {"second_dose": SECOND}},
        {"uncertainty": {"r0": {"low": 1.4, "high": 1.9}, "draws": 3, "fresh_draws": 10}},
    ],
    ids=["plain", "equity", "peak", "two doses", "uncertain"],
)
def test_a_plan_by_clusters_is_as_good_as_the_direct_one(request, keys):
    scenario = country(24, **keys)
    direct = allocate(scenario)
    request.getfixturevalue("few_clusters")
    assert planned(scenario).value < 1.005 * direct.value < min(direct.baselines.values())


@pytest.mark.usefixtures("few_clusters")
def test_a_steady_plan_by_clusters_keeps_within_its_allowance():
    best, steady = planned(country(24)), planned(country(24, plan={"smoothing": 0.02}))
    assert steady.value <= 1.02 * best.value
    assert steady.churn < 0.5 * best.churn


@pytest.mark.usefixtures("few_clusters")
def test_planning_again_by_clusters_keeps_the_given_weeks_and_loses_nothing():
    first = planned(scenario := country(24))
    again = planned(scenario, given=first, fixed_weeks=2, last_plan=first)
    assert (again.dose_array[:2] == first.dose_array[:2]).all()
    assert again.value <= first.value * (1 + 1e-4)
