"""The adjoint against central differences."""

import tomllib
from pathlib import Path

import numpy as np
import oracles
import pytest
from builders import random_case, three_towns, with_vaccine_kind
from pytest import approx

from vaxplan import Scenario, examples
from vaxplan.model.compartments import PRESETS
from vaxplan.model.ode import engine, tape
from vaxplan.model.ode.engine import Accuracy
from vaxplan.simulation.simulator import Simulator

TIGHT = Accuracy(1e-11)
KINDS = {
    "all-or-nothing": {},
    "leaky": {"kind": "leaky"},
    "death": {"death_efficacy": 0.95},
    "delay": {"delay_days": 10.5},
    "waning": {"protection_days": 60, "already_vaccinated_share": 0.1},
}
OBJECTIVES = [
    "infections",
    "deaths",
    "years_of_life_lost",
    "peak_I",
    {"deaths": 30, "peak_infectious": 2, "infections": 0.1},
]


def course(model):
    if model == "own":
        text = Path(examples.__file__).with_name("hospital.toml").read_text()
        parameters = {"days_in_bed": 10, "admitted": 0.1, "dying": 0.2}
        return tomllib.loads(text)["disease"] | {"parameters": parameters}
    keys = {"model": model, "beta": 0.08, "fatality": 0.02, "mu": 0.002 * (model == "SEIRS")}
    keys |= {"gamma": 0.2} if model != "SI" else {"beta": 0.02}
    keys |= {"sigma": 0.4} if "E" in model else {}
    return keys | ({"omega": 0.03} if model.endswith("RS") else {})


def check(scenario, doses, sharpness=np.inf):
    simulator, rng = Simulator(scenario, totals_only=True), np.random.default_rng(0)
    value, gradient = simulator.gradient(doses, TIGHT, sharpness)
    assert value == approx(simulator.values(doses[None], TIGHT, sharpness)[0], rel=1e-12)
    for direction in (doses, doses * rng.normal(size=doses.shape)):
        both = np.array([doses + 1e-4 * direction, doses - 1e-4 * direction])
        slope = -np.diff(simulator.values(both, TIGHT, sharpness))[0] / 2e-4
        scale = np.abs(gradient * direction).sum()
        assert scale > 1e-4 * value
        assert (gradient * direction).sum() == approx(slope, abs=1e-5 * scale)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("model", [*PRESETS, "own"])
def test_every_model_vaccine_and_objective(model, kind):
    keys = three_towns(
        days=90,
        ages={"names": ["young", "old"], "share": [0.7, 0.3]},
        mixing={"contacts": [[5, 1], [2.5, 2]]},
        vaccine={"efficacy": 0.7} | KINDS[kind],
    )
    doses = np.random.default_rng(1).uniform(100, 900, (8, 6))
    for objective in OBJECTIVES + ["peak_H"] * (model == "own"):
        plan = {"objective": objective, "life_expectancy": [50, 12]}
        scenario = Scenario(**keys | {"disease": course(model), "plan": plan})
        check(scenario, doses)
        if "peak" in str(objective):
            check(scenario, doses, sharpness=30)


@pytest.mark.parametrize("seed", range(10))
def test_random_mixes_of_them(seed):
    keys, truth = with_vaccine_kind(*random_case(seed), seed)
    check(Scenario(**keys, plan={"objective": "deaths"}), truth["doses"].reshape(5, -1))


@pytest.mark.parametrize("mobility", [np.eye(3)[[0, 0, 1]], np.eye(3) * 0.7 + [0.2, 0, 0.1]])
@pytest.mark.parametrize("ages", [15, 16, 17, 33])
def test_ages_that_fill_more_or_less_than_a_vector(ages, mobility):
    rng = np.random.default_rng(ages)
    contacts = rng.uniform(0, 1, (ages, ages))
    names = [f"a{i}" for i in range(ages)]
    mixing = {"contacts": contacts, "mobility": mobility}
    keys = three_towns(ages={"names": names, "size": 1}, mixing=mixing)
    scenario = Scenario(**keys)
    check(scenario, rng.uniform(10, 100, (8, 3 * ages)))
    expected = oracles.metapopulation(
        sizes=scenario.sizes, infected=scenario.infected, immune=scenario.immune, days=200,
        beta=scenario.beta, mobility=keys["mixing"]["mobility"], contacts=contacts,
        gamma=0.2, sigma=1 / 3,
    )  # fmt: skip
    found = Simulator(scenario).outcome(None).by_group["infections"]
    assert found == approx(expected[5].ravel(), rel=1e-6)


@pytest.mark.parametrize("room", [1, 20_000])
def test_checkpoints_change_no_bit_of_the_gradient(monkeypatch, room):
    scenario = Scenario(**three_towns(plan={"objective": {"peak_I": 1, "infections": 1}}))
    doses = np.random.default_rng(0).uniform(0, 3000, (8, 3))
    simulator = Simulator(scenario, totals_only=True)
    simulator.gradient(doses, Accuracy(), 20)  # so that the next tape has room for every step
    whole = simulator.gradient(doses, Accuracy(), 20)
    monkeypatch.setattr(engine, "TAPE_BYTES", room)
    value, gradient = simulator.gradient(doses, Accuracy(), 20)
    assert value == whole[0]
    assert (gradient == whole[1]).all()


def test_the_gradient_holds_where_a_whole_group_is_reached():
    scenario = Scenario(**three_towns(vaccine={"efficacy": 1, "uptake": 1, "weeks": 4}))
    doses, simulator = np.tile([1e4, 2e3, 3e3], (4, 1)), Simulator(scenario, totals_only=True)
    fewer = doses.copy()
    fewer[:, 0] -= 2
    slope = -np.diff(Simulator(scenario).values(np.array([doses, fewer]), TIGHT))[0] / 2
    assert simulator.gradient(doses, Accuracy(1e-6))[1][:, 0].sum() == approx(slope, rel=1e-4)


@pytest.mark.parametrize("room", [1, 10**9])
@pytest.mark.parametrize("seed", range(8))
def test_threads_that_share_the_groups_give_the_same_gradient(monkeypatch, seed, room):
    keys, truth = with_vaccine_kind(*random_case(seed), seed)
    scenario = Scenario(**keys, plan={"objective": {"deaths": 10, "peak_I": 1}})
    doses = truth["doses"].reshape(5, -1)
    alone = Simulator(scenario).gradient(doses, Accuracy(1e-5), 20)
    monkeypatch.setattr(engine, "THREAD_FROM_GROUPS", (1,) * (1 + seed % 3))
    monkeypatch.setattr(engine, "TAPE_BYTES", room)
    value, gradient = Simulator(scenario).gradient(doses, Accuracy(1e-5), 20)
    assert value == approx(alone[0], rel=1e-11)
    assert gradient == approx(alone[1], rel=1e-8, abs=1e-12)


def test_a_thread_that_fails_leaves_none_waiting(monkeypatch):
    def forward(run, member, real=tape.TapedRun.forward):
        if member[0][0] == 1:
            raise MemoryError
        real(run, member)

    monkeypatch.setattr(engine, "THREAD_FROM_GROUPS", (1, 1))
    monkeypatch.setattr(tape.TapedRun, "forward", forward)
    with pytest.raises(MemoryError):
        Simulator(Scenario(**three_towns())).gradient(np.ones((8, 3)), Accuracy())
