"""What users wrote and stored with a released version keeps working."""

import json

import numpy as np
import oracles
import pytest
import surface
from pytest import approx
from surface import RELEASED

from vaxplan import load_fit, load_plan, load_policy, load_scenario, simulate


def test_the_public_interface_only_grows():
    now, promised = surface.interface(), surface.listed()
    assert not sorted(promised - now), "these were released, and must stay"
    assert not sorted(now - promised), "run tests/surface.py, or make these private"


@pytest.mark.parametrize(
    ("suffix", "truth"),
    [
        ("", {"immune": 0.05, "efficacy": 0.9, "changes": [(60, 0.9)], "days": 150}),
        (
            "_weekly",
            {"immune": 0, "efficacy": np.array([0.8, 0.6]), "spared": np.array([0.5, 0.75])}
            | {"leaky": True, "delay": 10, "waning": 1 / 300, "vaccinated": 0.02, "days": 40},
        ),
    ],
)
def test_a_stored_scenario_and_its_plan_mean_what_they_meant(suffix, truth):
    scenario, path = (
        load_scenario(RELEASED / f"scenario{suffix}.toml"),
        RELEASED / f"plan{suffix}.json",
    )
    stored, plan = json.loads(path.read_text()), load_plan(path)
    assert [row._asdict() for row in plan.doses] == stored["doses"]
    assert plan.shares == stored["shares"]

    sizes, contacts = np.outer([6e4, 14e4], [0.85, 0.15]), np.array([[12, 1], [6, 2]])
    people = {key: truth[key] * sizes for key in ("immune", "vaccinated") if key in truth}
    expected = oracles.metapopulation(
        **truth | people,
        sizes=sizes,
        infected=np.outer([30, 0], [0.85, 0.15]),
        beta=1.8 / 5 / max(np.linalg.eigvals(contacts)),
        mobility=[[0.95, 0.05], [0.02, 0.98]],
        contacts=contacts,
        gamma=0.2,
        sigma=1 / 3,
        doses=np.reshape([row["doses"] for row in stored["doses"]], (3, 2, 2)),
    )
    assert simulate(scenario, plan).deaths == approx((expected[6] * [0.001, 0.05]).sum(), rel=1e-6)


def holds(whole, part):
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize(("load", "name"), [(load_fit, "fit.json"), (load_policy, "policy.json")])
def test_a_stored_result_opens_whole(tmp_path, load, name):
    load(RELEASED / name).save(tmp_path / name)
    stored, again = (json.loads((folder / name).read_text()) for folder in (RELEASED, tmp_path))
    assert stored["format"] == 1
    assert holds(again, stored)
