"""A plan past its last day, under stress, and beside the best simple rule."""

import tomllib
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from vaxplan import Plan, Scenario, allocate, examples, load_scenario, simulate
from vaxplan.allocation.advice import _why
from vaxplan.report.plans.allocation import allocation_report

REOPENING = {
    "days": 365,
    "disease": {
        "model": "SEIR",
        "r0": 2,
        "latent_days": 4,
        "infectious_days": 6,
        "changes": [{"day": 0, "factor": 0.6}, {"day": 330, "factor": 1}],
    },
    "populations": {"names": ["Town"], "size": 1_000_000, "infected": 300},
    "ages": {"names": ["0-59", "60+"], "share": [0.8, 0.2], "fatality": [0.0005, 0.05]},
    "mixing": {"contacts": [[12, 1], [4, 2]]},
    "vaccine": {"doses_per_week": 25_000, "weeks": 8, "efficacy": 0.9},
    "plan": {"objective": "deaths", "schedule": "weekly"},
}
TOWNS = {
    "days": 300,
    "disease": {"model": "SIR", "r0": 1.8, "infectious_days": 5},
    "populations": {"names": ["A", "B"], "size": [300_000, 100_000], "infected": [0, 200]},
    "mixing": {"mobility": [[0.999, 0.001], [0.002, 0.998]]},
    "vaccine": {"doses_per_week": 15_000, "weeks": 6, "efficacy": 0.9},
    "plan": {"schedule": "weekly"},
}


def changed(keys, **sections):
    merged = {k: keys.get(k, {}) | v if isinstance(v, dict) else v for k, v in sections.items()}
    return Scenario(**keys | merged)


def answer(result):
    return " ".join(allocation_report(result).answer)


def test_a_plan_that_only_puts_the_outbreak_off_gives_way_to_oldest_first():
    result = allocate(Scenario(**REOPENING))
    later = result.to_dict()["after_horizon"]
    assert result.value == approx(53, abs=1)
    assert later["value"] == approx(3665.6, abs=0.5)
    assert later["baselines"]["oldest_first"] == approx(645.7, abs=0.1)
    assert (result.advice.follow, result.advice.because) == ("oldest_first", "after_horizon")
    assert '"Oldest first" wins with 646' in result.warnings[0]
    assert answer(result).startswith('Follow the simple rule "Oldest first"')
    assert not any("populations" in warning for warning in result.warnings)


def test_planning_to_the_end_protects_the_old_and_simulates_to_the_same_value():
    scenario = changed(REOPENING, plan={"to_end": True})
    result = allocate(scenario)
    assert result.value == approx(645.7, rel=1e-3)
    assert result.dose_array[..., 0].sum() == 0
    assert not any("horizon" in warning for warning in result.warnings)
    assert simulate(scenario, result).deaths == approx(result.value, rel=1e-3)


def test_the_states_warn_of_their_horizon(shared):
    result = allocate(shared / "cases/brazil_states.toml")
    assert result.after_horizon.value == approx(68_689, rel=2e-3)
    assert any("horizon, day 240" in warning for warning in result.warnings)


def test_an_outbreak_with_no_end_is_followed_for_two_years():
    disease = {"model": "SIRS", "immune_days": 200}
    result = allocate(changed(TOWNS, disease=disease), method="gradient")
    later = result.after_horizon
    assert (later.day, later.ended) == (1030, False)
    assert later.value == approx(
        simulate(changed(TOWNS, disease=disease, days=1030), result).value, rel=1e-4
    )
    assert any("no end in sight" in warning for warning in result.warnings)


def test_the_two_years_are_not_added_again_to_a_results_own_scenario():
    disease = {"model": "SIRS", "immune_days": 200}
    scenario = changed(TOWNS, disease=disease, plan={"to_end": True})
    result = allocate(scenario, method="gradient")
    assert result.scenario.days == 1030
    for each in (scenario, result.scenario):
        assert simulate(each, result).value == approx(result.value, rel=1e-6)
    assert allocate(result.scenario, method="gradient").scenario.days == 1030


def test_a_wave_after_a_change_beyond_the_last_day_is_counted():
    disease = {"changes": [{"day": 0, "factor": 0.5}, {"day": 1200, "factor": 1}]}
    later = allocate(changed(TOWNS, disease=disease), method="gradient").after_horizon
    assert later.ended
    assert later.value > 100_000


def test_each_stress_is_the_same_doses_in_a_scenario_written_out_by_hand():
    result = allocate(Scenario(**TOWNS), method="gradient")
    worlds = [
        *(changed(TOWNS, disease={"r0": 1.8 * x}) for x in (0.8, 0.9, 1.1, 1.2)),
        changed(TOWNS, vaccine={"efficacy": 0.72}),
        changed(TOWNS, vaccine={"delay_days": 14}),
        changed(TOWNS, populations={"infected": [150, 50]}),
    ]
    pro_rata = Plan({"A": 0.75, "B": 0.25})
    for row, world in zip(result.to_dict()["stress"], worlds, strict=True):
        assert row["value"] == approx(simulate(world, result).value, rel=1e-4), row["change"]
        assert row["baselines"]["pro_rata"] == approx(simulate(world, pro_rata).value, rel=1e-4)


def test_what_a_stress_warning_says_to_add_can_be_added():
    from vaxplan.allocation.diagnostics import _REMEDIES

    section = tomllib.loads("\n".join(_REMEDIES.values()))
    assert len(changed(TOWNS, uncertainty=section).uncertainty.inputs) == len(_REMEDIES)


@pytest.mark.parametrize(
    "sections",
    [
        {"vaccine": {"rate": 0.02}, "plan": {}},
        {"plan": {"schedule": "constant"}},
        {"plan": {"objective": "peak_infectious", "schedule": "weekly"}},
        {
            "vaccine": TOWNS["vaccine"]
            | {"second_dose": {"efficacy": 0.95, "min_interval_weeks": 2}}
        },
    ],
)
def test_every_kind_of_plan_is_checked(sections):
    result = allocate(Scenario(**TOWNS | sections), method="gradient")
    assert result.after_horizon.value == approx(result.value, rel=0.01)
    assert result.after_horizon.baselines.keys() == result.baselines.keys()
    by_r0 = [each.value for each in result.stress if each.key == "r0"]
    assert by_r0[0] < by_r0[1] < result.value < by_r0[2] < by_r0[3]
    assert all(s.value > result.value for s in result.stress if s.key in ("efficacy", "supply"))


@pytest.mark.parametrize(("doses", "ages"), [([0, 100], ("60+",)), ([100, 0], ())])
def test_protection_is_never_put_down_to_doses_for_those_at_little_risk(doses, ages):
    def outcome(infections, doses):
        counts = {"infections": np.array(infections, float), "doses": np.array(doses, float)}
        return SimpleNamespace(by_group=counts, burden=counts["infections"] * [0.0005, 0.05])

    why = _why(Scenario(**REOPENING), outcome([900, 50], doses), outcome([900, 100], [50, 50]))
    assert why == ("protection", (), ages)


def test_a_rule_that_is_as_good_is_recommended():
    one = {"populations": {"names": ["A"], "size": 400_000, "infected": 200}, "mixing": {}}
    result = allocate(Scenario(**TOWNS | one), method="gradient")
    assert (result.advice.follow, result.advice.because) == ("pro_rata", "as_good")


def test_under_uncertainty_the_advice_is_that_of_the_fresh_draws():
    unsure = {"r0": {"low": 1.5, "high": 2.1}, "draws": 4, "fresh_draws": 20}
    result = allocate(changed(TOWNS, uncertainty=unsure), method="gradient")
    samples, advice = result.uncertainty.samples, result.advice
    rule = samples.drop(columns=["plan", "none"]).mean().idxmin()
    assert (advice.rule, advice.trials, result.stress) == (rule, 20, ())
    assert advice.gain == approx(1 - samples["plan"].mean() / samples[rule].mean())
    assert advice.wins == (samples["plan"] < samples[rule]).sum()
    assert result.after_horizon.value == approx(result.value, rel=0.01)


@pytest.fixture(scope="module")
def demo():
    keys = tomllib.loads(examples.example("brazil")[1].decode())
    return keys, allocate(Scenario(**keys))


def test_the_demos_plan_holds_up_over_the_range_of_r0(demo):
    keys, result = demo
    certain = {key: value for key, value in keys.items() if key != "uncertainty"}
    certain["plan"] = {"objective": "deaths", "schedule": "weekly"}
    oldest_first = np.array([22_313, 75_352, 121_458, 167_006, 212_488])
    worlds = (changed(certain, disease={"r0": r0}) for r0 in (1.2, 1.35, 1.5, 1.65, 1.8))
    deaths = np.array([simulate(world, result).deaths for world in worlds])
    assert deaths.mean() <= 0.94 * oldest_first.mean()
    assert (deaths <= 1.05 * oldest_first).all()
    assert (result.advice.follow, result.advice.rule) == ("plan", "oldest_first")
    assert result.warnings == ()


def test_another_seed_moves_no_state_of_the_demo_by_two_percent(demo):
    keys, result = demo
    other = allocate(changed(keys, uncertainty={"fresh_draws": 10}), seed=4)
    assert other.dose_array.sum(axis=(0, 2)) == approx(result.dose_array.sum(axis=(0, 2)), rel=0.02)


@pytest.mark.parametrize("name", ["start", "brazil", "hospital", "measles"])
def test_the_starter_files_plan_for_a_range_to_the_end_and_steadily(name, tmp_path):
    (path := tmp_path / "s.toml").write_bytes(examples.example(name)[1])
    scenario = load_scenario(path)
    assert (scenario.to_end, scenario.smoothing, scenario.warnings) == (True, 0.01, ())
    assert "r0" in scenario.uncertainty.described
