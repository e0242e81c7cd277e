"""People, time, place and natural history: against published values, SciPy and each other."""

from itertools import pairwise

import numpy as np
import pytest
from builders import three_towns, town
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.stats import gamma

from vaxplan import Scenario, allocate, simulate
from vaxplan.model.ode import engine
from vaxplan.model.ode.engine import Accuracy
from vaxplan.scenario.clusters import Clusters
from vaxplan.scenario.transmission import local_r0
from vaxplan.simulation.draws import Batch, Draw, Stack
from vaxplan.simulation.simulator import Simulator

TIGHT = Accuracy(1e-11)
AGES = {"names": ["young", "old"], "share": [0.7, 0.3]}
CONTACTS, CLOSED = np.array([[5, 1], [2.5, 2]]), np.array([[1.5, 1.2], [2.8, 2]])
TRAVEL = np.array(three_towns()["mixing"]["mobility"])
HOLIDAY = np.array([[0.6, 0.1, 0.3], [0, 0.7, 0.3], [0, 0, 1]])
MOSQUITOES = {
    "mosquitoes_per_person": 2,
    "mosquito_life_days": 10,
    "mosquito_latent_days": 8.4,
    "bites_per_day": 0.2836661,
    "mosquito_infection_chance": 0.7,
}
STRAINS = {
    "compartments": ["S", "I1", "I2", "R"],
    "forces": {"old": {"infectious": ["I1"]}, "new": {"infectious": ["I2"]}},
    "transitions": [
        {"from": "S", "to": "I1", "force": "old"},
        {"from": "S", "to": "I2", "force": "new", "rate": 1.5},
        {"from": "I1", "to": "R", "rate": "gamma"},
        {"from": "I2", "to": "R", "rate": "gamma"},
    ],
}
CHANGES = [
    {"day": 10, "factor": 0.9},
    {"day": 15.5, "until": 41, "factor": 0.4, "populations": ["AM", "SP"], "ages": "young"},
    {"day": 20, "until": 50, "contacts": CLOSED, "populations": "PA"},
    {"day": 30, "until": 45, "mobility": HOLIDAY},
    {"day": 35, "factor": 1.3, "populations": "SP"},
]
FEATURES = {
    "weights by age": {"ages": {"susceptibility": [0.5, 1], "infectiousness": [1, 0.6]}},
    "steady growth": {"populations": {"steady_growth": True}},
    "start": {
        "populations": {"exposed": {"by_age": [300, 0]}, "immune_share": {"by_age": [0, 0.3]}}
    },
    "season": {"disease": {"season": {"amplitude": 0.5, "peak_day": -40}}},
    "imports": {"populations": {"infected": None, "imported_per_day": [20, 0, 60]}},
    "changes": {"disease": {"changes": CHANGES}},
    "visitors": {"mixing": {"visitors": True}, "disease": {"changes": CHANGES}},
    "stages": {"disease": {"stages": {"E": 2, "I": 3}}},
    "strains": {
        "disease": STRAINS | {"model": None, "latent_days": None},
        "populations": {"initial": {"I2": 100}},
    },
    "mosquitoes": {
        "disease": {"model": "SEIR-SEI", "r0": 6, "parameters": MOSQUITOES, "stages": {"Em": 2}},
        "populations": {"steady_growth": True},
        "mixing": {"contacts": None, "visitors": True},
    },
}


def featured(*names, **sections):
    keys = {"ages": AGES, "mixing": {"contacts": CONTACTS}}
    keys |= {"populations": {"infected": [400, 100, 300]}, "disease": {"r0": 2.2}}
    for changes in (*(FEATURES[name] for name in names), sections):
        for section, given in changes.items():
            keys[section] = keys.get(section, {}) | given
    return Scenario(**three_towns(days=60, **keys))


def doses_for(scenario):
    return np.random.default_rng(1).uniform(100, 1000, (8, scenario.sizes.size))


def test_susceptibility_gives_the_finalsize_packages_attack_rates():
    sizes = np.array([14_799_290, 16_526_302, 28_961_159])
    contacts = [
        [0.668124999203, 0.264432505348, 0.259659087846],
        [0.236799093474, 0.411438053391, 0.389831880916],
        [0.132687028933, 0.222452402310, 0.424212321792],
    ]
    scenario = town(
        4000,
        {"model": "SIR", "beta": 0.3, "gamma": 0.2},
        {"size": sizes.sum()},
        ages={"names": ["a", "b", "c"], "size": sizes, "susceptibility": [1, 0.5, 0.5]},
        mixing={"contacts": contacts},
    )
    assert scenario.r0 == approx(1.171758, rel=1e-6)
    found = Simulator(scenario).outcome(None).by_group["infections"] / sizes
    assert found == approx([0.32850, 0.10532, 0.06995], rel=1e-4)


def test_two_strains_compete():
    course = STRAINS | {"beta": 0.3, "gamma": 0.2}
    course |= {"compartments": ["S", "I1", "I2", "R", "R2"]}
    course["transitions"] = [
        *course["transitions"][:3],
        {"from": "I2", "to": "R2", "rate": "gamma"},
    ]
    result = simulate(town(1000, course, {"infected": 1000, "initial": {"I2": 1}}))
    assert result.r0 == approx(2.25)
    assert [*result.series[["R", "R2"]].iloc[-1]] == approx([324_550.1, 454_777.5], rel=1e-6)
    alone = simulate(town(1000, course, {"infected": 1000}))
    assert alone.peaks["I2"] == 0
    assert '"new"' in alone.warnings[0]


@pytest.mark.parametrize("given", [{"r0": 3}, {"beta": 0.2836661 * 0.7}])
@pytest.mark.parametrize("ages", [None, AGES])
def test_people_and_mosquitoes(given, ages):
    course = {"model": "SIR-SEI", "infectious_days": 7, "parameters": MOSQUITOES} | given
    result = simulate(town(1000, course, {"size": 1e5}, ages=ages))
    assert (result.r0, local_r0(result.scenario)[0]) == approx((3, 3), rel=1e-5)
    assert (result.infections, result.peak_infectious) == approx((91_464.2, 9390.0), rel=1e-5)
    assert result.peak_day == approx(187.5, abs=0.05)
    assert "one serotype" in result.warnings[0]


def test_commuters_infect_the_city_only_as_visitors():
    keys = {
        "days": 500,
        "disease": {"model": "SIR", "r0": 2, "infectious_days": 5},
        "populations": {"names": ["City", "Suburb"], "size": [1e6, 1e5], "infected": [0, 100]},
    }
    mixing = {"mobility": [[1, 0], [0.3, 0.7]]}
    (warning,) = Scenario(**keys, mixing=mixing).warnings
    assert '"City"' in warning
    assert "visitors = true" in warning
    assert not Scenario(**keys, mixing=mixing | {"visitors": False}).warnings
    result = simulate(Scenario(**keys, mixing=mixing | {"visitors": True}))
    assert [*result.by_population["infections"]] == approx([796_818, 79_710], abs=1)
    assert not result.warnings


def test_transposed_contacts_are_noticed_and_can_be_turned():
    def run(contacts):
        course = {"model": "SEIR", "r0": 1.8, "latent_days": 4, "infectious_days": 6}
        ages = {"names": ["0-59", "60+"], "share": [0.8, 0.2], "fatality": [0.0005, 0.05]}
        return simulate(
            town(730, course, {"infected": 10}, ages=ages, mixing={"contacts": contacts})
        )

    assert "transpose = true" in run([[12, 4], [1, 2]]).warnings[0]
    assert "transpose = false" in run({"values": [[12, 1], [4, 2]], "transpose": True}).warnings[0]
    turned = run({"values": [[12, 4], [1, 2]], "transpose": True})
    assert (turned.deaths, turned.warnings) == (approx(4560, abs=0.5), ())


def test_immunity_and_susceptibility_by_age():
    immune = town(
        1500,
        {"model": "SEIR", "r0": 12, "latent_days": 10, "infectious_days": 8},
        {"infected": 10, "immune_share": {"by_age": [0.80, 0.98]}},
        ages={"names": ["0-14", "15+"], "share": [0.3, 0.7]},
        mixing={"contacts": [[12, 3.5], [1.5, 8]]},
    )
    assert simulate(immune).infections == approx(54_245, abs=0.5)
    susceptible = town(
        1500,
        {"model": "SIR", "r0": 1.5, "infectious_days": 5},
        {"infected": 10},
        ages={"names": ["0-59", "60+"], "share": [0.86, 0.14], "susceptibility": [0.4, 0.9]},
        mixing={"contacts": [[14.6, 1.19], [7.3, 1.7]]},
    )
    assert simulate(susceptible).infections == approx(585_102.6, abs=0.1)


@pytest.mark.parametrize("visitors", [False, True])
def test_everything_at_once_against_scipy(visitors):
    names = "weights by age", "start", "season", "imports", "changes", "stages"
    scenario = featured(*names, mixing={"visitors": visitors})
    sizes = np.outer([4e4, 9e4, 2e5], [0.7, 0.3])
    people, weights = sizes.sum(axis=1), np.outer([0.5, 1], [1, 0.6])

    def meeting(t):
        travel = HOLIDAY if 30 <= t < 45 else TRAVEL
        contacts = np.array([CONTACTS, CLOSED if 20 <= t < 50 else CONTACTS, CONTACTS]) * weights
        contacts[[0, 2]] *= [[0.4, 0.4], [0.4, 1]] if 15.5 <= t < 41 else 1
        contacts[2] *= 1.3 if t >= 35 else 1
        present = travel.T * people / (travel.T @ people)[:, None] if visitors else np.eye(3)
        return np.einsum("rq,qab,qs->rasb", travel, contacts, present).reshape(6, 6)

    beta = 2.2 / (5 * np.abs(np.linalg.eigvals(meeting(0))).max())
    assert scenario.beta == approx(beta)

    def slopes(t, y, middle):
        s, *chain = y.reshape(6, 6)
        pace = (
            beta * (1 + 0.5 * np.cos(2 * np.pi * (t + 40) / 365.25)) * (0.9 if middle > 10 else 1)
        )
        force = pace * meeting(middle) @ (sum(chain[2:]) / sizes.ravel())
        new = s * (force + np.repeat([20, 0, 60] / people, 2))
        flows = [new, *(np.array(chain) * [[2 / 3], [2 / 3], [0.6], [0.6], [0.6]])]
        return np.ravel([-new, *-np.diff(flows, axis=0)])

    y = np.zeros((6, 3, 2))
    y[1, :, 0] = 300 * people / people.sum()
    y[0] = sizes * [1, 0.7] - y[1]
    y, days = y.ravel(), [0, 10, 15.5, 20, 30, 35, 41, 45, 50, 60]
    for span in pairwise(days):
        y = solve_ivp(slopes, span, y, "DOP853", rtol=1e-10, args=[np.mean(span)]).y[:, -1]
    last, y = simulate(scenario).series.query("day == 60"), y.reshape(6, 6)
    assert last["infections"].to_numpy() == approx((sizes * [1, 0.7]).ravel() - y[0], rel=1e-6)
    assert last["I"].to_numpy() == approx(y[3:].sum(axis=0), rel=1e-6)


def test_stages_give_an_erlang_period_and_the_same_deaths():
    course = {"model": "SIRD", "beta": 0, "infectious_days": 6, "fatality": 0.1, "stages": {"I": 4}}
    result = simulate(town(30, course, {"infected": 1000}))
    assert [*result.series["I"]] == approx(1000 * gamma.sf(range(31), 4, scale=1.5), abs=1e-3)
    assert (result.deaths, result.peaks) == (approx(100), {"I": approx(1000)})
    assert [*result.series][2:] == ["S", "I", "R", "D", "infections"]


@pytest.mark.parametrize("feature", ["weights by age", "stages", "mosquitoes"])
def test_a_steady_start_grows_at_one_rate_in_every_compartment(feature):
    start = {"infected": 1e-4, "steady_growth": True, "immune_share": {"by_age": [0.1, 0.4]}}
    scenario = featured(feature, populations=start, mixing={"mobility": np.eye(3)})
    ill = [scenario.model.compartments.index(name) for name in scenario.model.infected]
    states = Simulator(scenario).states(None, np.array([0, 5.0]))
    assert states[0, -1].sum() == approx(3e-4)
    growth = states[1, ill] / states[0, ill]
    assert growth == approx(growth[0, 0] * np.ones(growth.shape), rel=1e-5)
    assert growth[0, 0] > 1.1


@pytest.mark.parametrize(
    "feature", ["weights by age", "visitors", "stages", "strains", "mosquitoes"]
)
def test_r0_of_one_is_the_threshold(feature):
    def growth(r0):
        course = {"r0": r0, "changes": []}
        start = {"infected": 1e-9, "initial": {"I2": 1e-9} if feature == "strains" else {}}
        ages = {"infectious_days": [4, 7]}
        scenario = featured(feature, disease=course, populations=start, ages=ages)
        states = Simulator(scenario).states(None, np.array([4000, 4500.0]))
        ill = [scenario.model.compartments.index(name) for name in scenario.model.infected]
        return np.divide(*states[::-1, ill].sum(axis=(1, 2)))

    assert growth(0.9995) < 1 < growth(1.0005)


@pytest.mark.parametrize("threads", [(), (2, 2)])
@pytest.mark.parametrize("feature", FEATURES)
def test_the_adjoint_matches_central_differences(monkeypatch, feature, threads):
    monkeypatch.setattr(engine, "THREAD_FROM_GROUPS", threads)
    vaccine = {"kind": "leaky", "delay_days": 3} if threads else {}
    plan = {"objective": {"infections": 1, "peak_infectious": 2}}
    scenario = featured(feature, vaccine=vaccine, plan=plan)
    simulator, doses = Simulator(scenario, totals_only=True), doses_for(scenario)
    accuracy = Accuracy(1e-9)
    value, gradient = simulator.gradient(doses, accuracy, 30)
    nudge = doses * np.random.default_rng(0).normal(size=doses.shape)
    middle, up, down = simulator.values(
        doses + np.multiply.outer([0, 1e-3, -1e-3], nudge), accuracy, 30
    )
    assert value == approx(middle, rel=1e-9)
    assert (gradient * nudge).sum() == approx((up - down) / 2e-3, rel=1e-5)


@pytest.mark.parametrize("feature", FEATURES)
def test_the_stochastic_mean_approaches_the_ode(feature):
    start = {"size": [4e7, 9e7, 2e8], "infected": [4e5, 1e5, 3e5]}
    start |= {"initial": {"I2": 1e5}} if feature == "strains" else {}
    start |= {"infected": None, "imported_per_day": [2e4, 0, 6e4]} if feature == "imports" else {}
    scenario = featured(feature, populations=start)
    expected, found = simulate(scenario), simulate(scenario, runs=4)
    infections = expected.by_population["infections"].to_numpy()
    assert found.by_population["infections"].to_numpy() == approx(infections, rel=0.01)
    assert found.peaks == approx(expected.peaks, rel=0.015)


@pytest.mark.parametrize("feature", ["imports", "visitors", "strains", "mosquitoes"])
def test_single_events_have_the_odes_mean_while_cases_are_few(feature):
    start = {"size": [4e8, 9e8, 2e9], "infected": [6, 0, 3]}
    start |= {"initial": {"I2": 2}} if feature == "strains" else {}
    start |= {"infected": None, "imported_per_day": [0.3, 0, 0.1]} if feature == "imports" else {}
    scenario = featured(feature, populations=start, disease={"r0": 1.1})
    total = simulate(scenario, runs=400).chance.samples["infections"]
    assert total.mean() == approx(simulate(scenario).infections, abs=3.5 * total.sem())


@pytest.mark.parametrize("feature", FEATURES)
def test_draws_side_by_side_are_those_run_alone(feature):
    uncertain = {
        "r0": {"low": 1.5, "high": 3},
        "infectious_days": {"low": 4, "high": 6},
        "draws": 3,
    }
    uncertain |= {"imported_per_day": {"low": 5, "high": 90}} if feature == "imports" else {}
    scenario = featured(feature, uncertainty=uncertain)
    draws = [Draw(scenario, row, True) for row in scenario.uncertainty.in_sample(0)]
    doses = doses_for(scenario)
    together = Stack(draws).gradients(doses, TIGHT, np.inf)
    for draw, (value, slopes) in zip(draws, together, strict=True):
        alone, own = Batch([draw]).gradients(doses, TIGHT, np.inf)[0]
        assert value == approx(alone, rel=1e-8)
        assert slopes == approx(own, rel=1e-5, abs=1e-8)


def test_drawn_values_keep_the_pattern_by_age_and_may_be_the_season():
    uncertain = {
        "immune_share": {"low": 0.1, "high": 0.5},
        "season_amplitude": {"low": 0, "high": 1},
    }
    scenario = featured("start", "season", uncertainty=uncertain)
    few, many = (scenario.uncertainty.scenario(np.array([x, x])) for x in (0.15, 0.44))
    assert few.immune / few.sizes == approx(np.tile([0, 0.5], (3, 1)))
    assert many.immune.sum(axis=1) == approx(0.44 * many.sizes.sum(axis=1))
    assert (many.immune + many.infected <= many.sizes * (1 + 1e-12)).all()
    assert (few.mixing.season, many.mixing.season) == ((0.15, -40), (0.44, -40))


def test_a_replanned_allocation_scores_as_simulate_does():
    names = "weights by age", "season", "imports", "visitors", "stages"
    scenario = featured(*names, plan={"schedule": "weekly"}, vaccine={"weeks": 3})
    first = allocate(scenario)
    again = allocate(scenario, given=first.plan, fixed_weeks=1)
    assert again.value == approx(first.value, rel=1e-4)
    assert simulate(scenario, again.plan).infections == approx(again.value)
    assert again.value < first.baselines["pro_rata"]


@pytest.mark.parametrize("kind", ["leaky", "all-or-nothing"])
def test_a_vaccine_acts_on_each_strain_and_its_imports_by_its_own_efficacy(kind):
    forces = STRAINS["forces"] | {"new": {"infectious": ["I2"], "imported": 1}}
    start = {"infected": None, "imported_per_day": 5}

    def infections(**vaccine):
        keys = {"disease": {"forces": forces}, "populations": start}
        scenario = featured("strains", **keys, vaccine=vaccine | {"kind": kind})
        return Simulator(scenario).outcome(doses_for(scenario)).value

    assert infections(efficacy=0.9, efficacy_against={"new": 0.3}) == approx(
        infections(efficacy=0.3)
    )
    assert infections(efficacy=0.3) > 1.02 * infections(efficacy=0.9)


@pytest.mark.parametrize("feature", ["strains", "mosquitoes", "stages"])
def test_a_two_dose_plan_is_found_and_holds_in_stochastic_runs(feature):
    second = {"efficacy": 0.9, "min_interval_weeks": 2}
    vaccine = {"efficacy": 0.5, "second_dose": second, "weeks": 4, "doses_per_week": 2e7}
    start = {"size": [4e7, 9e7, 2e8], "infected": [4e5, 1e5, 3e5]}
    start |= {"initial": {"I2": 1e5}} if feature == "strains" else {}
    scenario = featured(feature, populations=start, vaccine=vaccine | {"kind": "leaky"})
    found = allocate(scenario)
    assert found.value < found.baselines["pro_rata"]
    assert simulate(scenario, found.plan, runs=4).infections == approx(found.value, rel=0.01)


@pytest.mark.parametrize("name", FEATURES)
def test_clusters_of_one_population_each_keep_its_outcome_in_any_order(name):
    scenario, labels = featured(name), np.array([2, 0, 1])
    clusters, doses = Clusters(labels, scenario.sizes), doses_for(scenario)
    merged = clusters.total(doses.reshape(8, 3, -1)).reshape(doses.shape)
    found = Simulator(clusters.scenario(scenario)).outcome(merged).by_group["infections"]
    expected = Simulator(scenario).outcome(doses).by_group["infections"]
    assert found.reshape(3, -1)[labels].ravel() == approx(expected, rel=1e-6)
