import json

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from vaxplan import CaseSeries, InputError, fit, load_policy, solve_policy

PEOPLE, DAYS = 400, np.arange(1.0, 21)


def seir(beta, sigma, gamma):
    def slope(_, y):
        new = beta * y[0] * y[2] / PEOPLE
        return [-new, new - sigma * y[1], sigma * y[1] - gamma * y[2]]

    return solve_ivp(slope, (0, 20), [PEOPLE - 2, 0, 2], t_eval=DAYS, rtol=1e-9, atol=1e-9).y


@pytest.fixture
def stored(tmp_path):
    """Writes a fit with every parameter fixed, and gives its path."""

    def write(model, **fixed):
        series = CaseSeries(DAYS, DAYS, "prevalence")
        fixed |= {"initial_infected": 2}
        found = fit(series, PEOPLE, model=model, loss="mse", lead=1, fix=fixed)
        found.save(tmp_path / "fit.json")
        return tmp_path / "fit.json"

    return write


def test_sir_rates_carry_over_as_they_are(stored, cli):
    found = cli("policy", "--fit", stored("SIR", beta=0.4, gamma=0.2), "--json").json
    direct = solve_policy(PEOPLE, 0.4, 0.2, start=found["start"])
    assert (found["value"], found["action"]) == (approx(direct.value), direct.action)
    assert found["fit"]["step"] == 1


def test_seir_keeps_r0_and_the_time_infected(stored, tmp_path):
    policy = solve_policy(fit=stored("SEIR", beta=0.9, sigma=0.5, gamma=0.25), step=0.5, runs=100)
    s, e, i = seir(0.9, 0.5, 0.25)[:, -1]
    assert policy.start == (round(s), round(e + i))
    assert (policy.model.gamma, policy.model.beta) == approx((0.5 / 6, 3.6 * 0.5 / 6))
    assert "stages are merged" in policy.warnings[0]
    policy.save(tmp_path / "policy.json")
    assert load_policy(tmp_path / "policy.json").warnings == policy.warnings


def test_fast_rates_get_a_shorter_step(stored):
    path = stored("SIR", beta=1.7, gamma=0.44)
    policy = solve_policy(fit=path, start=(390, 10), runs=100)
    assert (policy.model.beta, policy.model.gamma, policy.start) == (
        approx(0.85),
        approx(0.22),
        (390, 10),
    )
    assert "there are 2" in policy.warnings[0]
    assert solve_policy(fit=path, infection="exponential").model.beta == approx(1.7)
    with pytest.raises(InputError, match=r"step under 0\.588"):
        solve_policy(fit=path, step=1)


def test_models_without_lasting_immunity(stored):
    for model, fixed in ("SIS", {"gamma": 0.2}), ("SI", {}):
        with pytest.raises(InputError, match="do not become immune"):
            solve_policy(fit=stored(model, beta=0.4, **fixed))
    waning = solve_policy(fit=stored("SIRS", beta=0.4, gamma=0.2, omega=0.01), runs=100)
    assert "loss of immunity" in waning.warnings[0]


def test_a_group_is_chosen_by_name(cli, tmp_path):
    rows = [f"{town},{day:g},{day}" for town in ("São Paulo", "Santos") for day in DAYS]
    (tmp_path / "cases.csv").write_text("\n".join(["town,day,ill", *rows]), encoding="utf-8")
    fixed = [x for pair in ("beta=0.4", "gamma=0.2", "initial_infected=2") for x in ("--fix", pair)]
    options = ["--by", "town", "--kind", "prevalence", "--population", 50, "--loss", "mse", *fixed]
    path = tmp_path / "fit.json"
    path.write_text(json.dumps(cli("fit", tmp_path / "cases.csv", *options, "--json").json))
    assert (
        cli("policy", "--fit", path, "--group", "sao paulo", "--json").json["fit"]["group"]
        == "São Paulo"
    )
    assert "Add --group" in cli("policy", "--fit", path).err
    assert 'Did you mean "Santos"' in cli("policy", "--fit", path, "--group", "Santo").err
