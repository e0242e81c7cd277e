"""Each way of vaccinating, with each kind of objective, through every check of `allocate`."""

import numpy as np
import pytest
from pytest import approx

from vaxplan import Scenario, allocate, simulate
from vaxplan.model.ode.engine import Accuracy
from vaxplan.simulation import uncertain
from vaxplan.simulation.draws import Draw
from vaxplan.simulation.monte_carlo import run_draws

SUPPLY = {"doses_per_week": 500, "weeks": 3}
COURSE = {"efficacy": 0.5, "second_dose": {"efficacy": 0.9, "min_interval_weeks": 2}}
LEAKY = {"kind": "leaky", "efficacy": 0.6, "death_efficacy": 0.9, "protection_days": 100}
VACCINES = {
    "rate": ({"rate": 0.01, "efficacy": 0.8}, "constant"),
    "constant": (SUPPLY, "constant"),
    "leaky": (SUPPLY | LEAKY, "weekly"),
    "course": (SUPPLY | COURSE, "weekly"),
    "for everyone": ({"doses_per_week": 10_000, "weeks": 1}, "weekly"),
}


def towns(vaccine, objective, model="SEIR", **sections):
    keys, schedule = VACCINES[vaccine]
    return Scenario(
        days=80,
        disease={"model": model, "r0": 2, "latent_days": 2, "infectious_days": 5, "fatality": 0.01},
        populations={"names": ["A", "B"], "size": [9000, 1000], "infected": [1, 10]},
        vaccine=keys,
        plan={"objective": objective, "schedule": schedule},
        **sections,
    )


@pytest.mark.parametrize("objective", ["deaths", "peak_infectious"])
@pytest.mark.parametrize("vaccine", ["rate", "constant", "leaky"])
def test_a_plan_is_checked_past_its_last_day(vaccine, objective):
    result = allocate(towns(vaccine, objective), method="gradient")
    longer = result.scenario._with(days=result.after_horizon.day)
    assert result.after_horizon.value == approx(simulate(longer, result).value, rel=1e-4)


@pytest.mark.parametrize(("model", "objective"), [("SEIR", "peak_E"), ("SEIRD", "deaths")])
@pytest.mark.parametrize("vaccine", VACCINES)
def test_draws_on_fewer_rows_equal_those_on_the_whole_model(vaccine, model, objective):
    scenario = towns(vaccine, objective, model, uncertainty={"r0": {"low": 1.5, "high": 2.5}})
    vaccination = np.array([0.9, 0.1])
    if supply := scenario.supply:
        vaccination = np.zeros((len(supply.deliveries), 2, len(supply.streams)))
        vaccination[..., 0] = np.outer(supply.deliveries, [0.9, 0.1])
        vaccination = vaccination.reshape(len(vaccination), -1)
    draw, days = np.array([2.3]), np.arange(0, 81, 10)
    found = run_draws(scenario, [vaccination], draw[None], days, None, None, peaks=True)
    whole = Draw(scenario, draw).simulator.outcome(vaccination, Accuracy(1e-5), all_peaks=True)
    expected = {key: whole.by_group[key].sum() for key in ("infections", "deaths")} | {
        "value": whole.value,
        "peak_infectious": whole.peaks["peak_infectious"][1],
        "daily infections": whole.daily["infections"][days],
    }
    for key, value in expected.items():
        assert found[key][0, 0] == approx(value, rel=1e-6), key


@pytest.mark.parametrize(
    "objective", ["deaths", "peak_infectious", {"deaths": 1, "peak_infectious": 0}]
)
def test_a_large_scenario_reports_what_running_its_draws_again_would(monkeypatch, objective):
    unsure = {"r0": {"low": 1.5, "high": 2.5}, "draws": 3, "fresh_draws": 10}
    scenario = towns("constant", objective, uncertainty=unsure)
    again = allocate(scenario, method="gradient")
    monkeypatch.setattr(uncertain, "LARGE", 1)
    kept = allocate(scenario, method="gradient")
    assert kept.baselines == approx(again.baselines, rel=1e-6)
    assert kept.uncertainty.outcomes == approx(again.uncertainty.outcomes, rel=1e-6)
    assert kept.uncertainty.samples.equals(again.uncertainty.samples)
