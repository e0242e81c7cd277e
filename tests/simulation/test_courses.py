"""Second doses and several products in the model, against independent truth."""

import individuals
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from vaxplan import Plan, Scenario, simulate
from vaxplan.model import vaccination
from vaxplan.model.ode.engine import Accuracy
from vaxplan.simulation.draws import Batch, Draw
from vaxplan.simulation.simulator import Simulator

TIGHT = Accuracy(1e-10)
SECOND = {"efficacy": 0.9, "min_interval_weeks": 2}


def products(a=None, second=None, b=None, disease=None, **sections):
    first = {"name": "A", "doses_per_week": 9000, "weeks": 6, "efficacy": 0.5, "delay_days": 10}
    other = {"name": "B", "doses_per_week": 3000, "weeks": 6, "efficacy": 0.7, "delay_days": 4}
    return Scenario(
        days=90,
        disease={"model": "SIR", "r0": 1.8, "gamma": 0.15, "fatality": 0.02} | (disease or {}),
        populations={"names": ["P", "Q"], "size": [60_000, 40_000], "infected": [200, 50]},
        vaccines=[first | {"second_dose": SECOND | (second or {})} | (a or {}), other | (b or {})],
        **sections,
    )


def doses():
    """[week, population, stream] as a vaccination."""
    x = np.random.default_rng(1).uniform(0.7, 1, (6, 2, 3)) * [2500, 1500, 1400]
    x[:2, :, 1] = 0
    return x.reshape(6, -1)


def test_all_or_nothing_products_follow_the_coverage_equation():
    had = {"already_vaccinated_share": 0.1}, {"already_vaccinated_share": 0.04}
    scenario, x = products(*had), doses().reshape(6, 2, 3)
    sizes, gains, delays = scenario.sizes[:, 0], [0.5, 0.4, 0.7], np.array([10, 10, 4])
    start = 0.5 * 0.1 + 0.4 * 0.04

    def slope(t, y):
        s, i, _ = y.reshape(3, 2)
        part = ((t - delays) / 7 - np.arange(6)[:, None])[:, None]
        q = start + (x * part.clip(0, 1)).sum(axis=0) @ gains / sizes
        pace = (x * ((part >= 0) & (part < 1))).sum(axis=0) @ gains / sizes / 7
        new = 1.8 * 0.15 * s * i / sizes
        return np.concatenate((-new - s * pace / (1 - q), new - 0.15 * i, new))

    ill = np.array([200.0, 50.0])
    y = np.concatenate(((sizes - ill) * (1 - start), ill, ill))
    expected = solve_ivp(slope, (0, 90), y, rtol=1e-10, atol=1e-8).y[4:, -1]
    found = Simulator(scenario).outcome(doses()).by_group["infections"]
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("model", ["SIR", "SIRS"])
def test_strata_by_dose_give_what_the_one_coverage_does(model, monkeypatch):
    disease = {"model": model} | ({"omega": 0.03} if model == "SIRS" else {})
    had = {"already_vaccinated_share": 0.1}, {"already_vaccinated_share": 0.04}
    scenario = products(*had, {"already_vaccinated_share": 0.2}, disease)
    merged = Simulator(scenario)
    monkeypatch.setattr(vaccination, "merges", lambda *_: False)
    apart = Simulator(scenario)
    assert apart.engine.rows > merged.engine.rows
    assert apart.outcome(doses()).value == pytest.approx(merged.outcome(doses()).value, rel=1e-6)


KINDS = {
    "merged": {},
    "leaky": {"a": {"kind": "leaky"}},
    "waning": {"a": {"protection_days": 40}, "b": {"protection_days": 90}},
    "death": {"a": {"death_efficacy": 0.8}, "second": {"death_efficacy": 0.99}},
    "dead": {"a": {"death_efficacy": 0.8, "kind": "leaky"}, "disease": {"model": "SIRD"}},
    "births": {"disease": {"mu": 0.002}},
    "earlier": {"a": {"kind": "leaky", "already_vaccinated_share": 0.2}},
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_adjoint_matches_finite_differences(kind):
    simulator = Simulator(products(**KINDS[kind], plan={"objective": "deaths"}), totals_only=True)
    x = doses()
    slopes = simulator.gradient(x, TIGHT)[1]
    for cell in np.flatnonzero(x)[::3].tolist() + np.flatnonzero(x)[1::4].tolist():
        step = np.eye(x.size)[cell].reshape(x.shape)
        up, down = simulator.values(np.array([x + step, x - step]), TIGHT)
        assert slopes.flat[cell] == pytest.approx((up - down) / 2, rel=2e-4)


@pytest.mark.parametrize("kind", ["merged", "leaky", "waning", "death", "births"])
def test_the_stochastic_mean_approaches_the_ode(kind):
    scenario = products(**KINDS[kind], plan={"objective": "deaths"})
    streams = [(1, "A"), (2, "A"), (1, "B")]
    cells = np.ndenumerate(doses().reshape(6, 2, 3))
    plan = Plan(doses=[(w + 1, "PQ"[r], None, n, *streams[s]) for (w, r, s), n in cells])
    exact, runs = simulate(scenario, plan), simulate(scenario, plan, runs=60)
    for key in ("infections", "deaths"):
        error = runs.chance.samples[key].sem()
        assert error < 0.02 * getattr(exact, key)
        assert abs(getattr(runs, key) - getattr(exact, key)) < 4 * error


@pytest.mark.parametrize(
    ("kind", "days"), [("leaky", None), ("leaky", 180), ("all-or-nothing", 180)]
)
def test_courses_agree_with_individuals_who_queue(kind, days):
    size = 300_000
    model = simulate(
        Scenario(**individuals.keys(size, kind, days)), Plan(doses=individuals.rows(size))
    )
    found = np.mean([individuals.run(size, kind, days, seed) for seed in range(3)], axis=0)
    assert [model.infections, model.deaths] == pytest.approx(found, rel=0.04)


@pytest.mark.parametrize("kind", ["leaky", "all-or-nothing"])
def test_a_course_completed_before_day_0_is_one_dose_of_its_efficacy(kind):
    shared = {"kind": kind, "protection_days": 50, "already_vaccinated_share": 0.3}
    last = {"efficacy": 0.9, "death_efficacy": 0.96}
    course = products(shared, last | {"already_vaccinated_share": 0.3})
    single = products(shared | last | {"second_dose": None})
    assert simulate(course).deaths == pytest.approx(simulate(single).deaths, rel=1e-6)


def uncertain():
    inputs = {
        "uptake": {"low": 0.25, "high": 0.9},
        "vaccines": {"A": {"doses_per_week": {"low": 6000, "high": 9000}}},
    }
    inputs["vaccines"]["A"]["second_dose"] = {"efficacy": {"low": 0.3, "high": 1}}
    return products({"uptake": 0.8}, uncertainty=inputs)


def test_a_shortfall_keeps_the_intervals_and_has_the_right_slopes():
    scenario, x = uncertain(), doses()
    assert list(scenario.uncertainty.described) == [
        "uptake",
        "vaccines.A.doses_per_week",
        "vaccines.A.second_dose.efficacy",
    ]
    draw = Draw(scenario, np.array([0.1, 7200, 0.8]), totals_only=True)
    given = draw.given(x).reshape(6, 2, 3)
    assert given[0].ravel() == pytest.approx(x[0] * [0.8, 0.8, 1, 0.8, 0.8, 1])
    assert given[..., [0, 2]].sum(axis=(0, 2)) == pytest.approx([6000, 4000])
    assert given[..., 1].sum(axis=0) == pytest.approx(given[..., 0].sum(axis=0))
    slopes = Batch([draw]).gradients(x, TIGHT, np.inf)[0][1]
    for cell in np.flatnonzero(x):
        step = np.eye(x.size)[cell].reshape(x.shape)
        up, down = Batch([draw]).values(np.array([x + step, x - step]), TIGHT, np.inf)[:, 0]
        assert slopes.flat[cell] == pytest.approx((up - down) / 2, rel=1e-3, abs=1e-5)


def test_a_second_dose_drawn_below_the_first_does_no_harm():
    simulator, x = Draw(uncertain(), np.array([0.8, 9000, 0.3])).simulator, doses()
    firsts = x * ([1, 0, 1] * 2)
    assert simulator.outcome(x).value == pytest.approx(simulator.outcome(firsts).value)


def strains(**vaccine):
    rows = [
        {"from": "S", "to": f"I{x}", "rate": beta, "force": x} for x, beta in (("a", 1), ("b", 0.9))
    ]
    rows += [{"from": f"I{x}", "to": "R", "rate": 0.2} for x in "ab"]
    disease = {"compartments": ["S", "Ia", "Ib", "R"], "transitions": rows, "beta": 0.4}
    disease["forces"] = {x: {"infectious": [f"I{x}"]} for x in "ab"}
    second = SECOND | {"efficacy_against": {"b": 0.6}}
    return Scenario(
        days=150,
        disease=disease,
        populations={"names": ["P"], "size": 1e5, "initial": {"Ia": 100, "Ib": 100}},
        vaccine={"doses_per_week": 1e4, "weeks": 6, "efficacy": 0.5, "second_dose": second}
        | {"efficacy_against": {"b": 0.2}}
        | vaccine,
    )


@pytest.mark.parametrize("kind", ["leaky", "all-or-nothing"])
def test_each_strain_meets_its_own_efficacy(kind):
    second = SECOND | {"efficacy_against": {"b": 0.6}, "already_vaccinated_share": 0.3}
    scenario = strains(kind=kind, already_vaccinated_share=0.5, second_dose=second)
    if kind == "leaky":  # those with no dose, one and two
        shares, risks = [0.5, 0.2, 0.3], np.array([[1, 1], [0.5, 0.8], [0.1, 0.4]])
    else:  # those open to both strains, and to b alone
        shares = [0.5 + 0.2 * 0.5 + 0.3 * 0.1, 0.2 * 0.3 + 0.3 * 0.3]
        risks = np.array([[1, 1], [0, 1]])

    def slope(t, y):
        flows = y[3:, None] * risks * y[:2] * [0.4, 0.36] / 1e5
        return [*(flows.sum(axis=0) - 0.2 * y[:2]), flows.sum(), *-flows.sum(axis=1)]

    y = [100, 100, 200, *(99_800 * np.array(shares))]
    expected = solve_ivp(slope, (0, 150), y, rtol=1e-10, atol=1e-10).y[2, -1]
    assert simulate(scenario).infections == pytest.approx(expected, rel=1e-6)

    simulator = Simulator(strains(kind=kind), totals_only=True)
    x = np.array([[5000, 0]] * 2 + [[3000, 2000]] * 4, float)
    slopes = simulator.gradient(x, TIGHT)[1]
    for cell in (0, 5, 6, 11):
        step = np.eye(x.size)[cell].reshape(x.shape)
        up, down = simulator.values(np.array([x + step, x - step]), TIGHT)
        assert slopes.flat[cell] == pytest.approx((up - down) / 2, rel=2e-4)
