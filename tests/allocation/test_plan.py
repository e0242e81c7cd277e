import json

import pytest
from builders import three_towns
from pytest import approx

from vaxplan import InputError, Plan, Scenario, allocate, load_plan, simulate
from vaxplan.allocation import simulation

AGES = {"names": ["young", "old"], "share": [0.7, 0.3]}


def test_a_saved_plan_gives_its_value_again(tmp_path):
    scenario = Scenario(**three_towns(ages=AGES))
    result = allocate(scenario, method="gradient")
    result.save(tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json").doses == list(result.doses)
    assert simulate(scenario, tmp_path / "plan.json").infections == approx(result.value, rel=1e-12)


def test_a_stored_plan_of_format_1_opens(tmp_path):
    doses = [{"week": w, "population": "PA", "age": None, "doses": 10_000} for w in range(1, 9)]
    (tmp_path / "p.json").write_text(json.dumps({"format": 1, "kind": "plan", "doses": doses}))
    scenario = Scenario(**three_towns(vaccine={"uptake": 1}))
    expected = simulate(scenario, Plan({"PA": 1})).infections
    assert simulate(scenario, tmp_path / "p.json").infections == approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "Population;Share\nsp;0,75\nPA;0,25\n",
        "week,population,doses\n" + "".join(f"{w},SP,7500\n{w},PA,2500\n" for w in range(1, 9)),
    ],
)
def test_a_plan_written_by_hand(tmp_path, text):
    (tmp_path / "plan.csv").write_text(text)
    scenario = Scenario(**three_towns(ages=AGES))
    expected = simulate(scenario, Plan({"SP": 0.75, "PA": 0.25})).infections
    assert simulate(scenario, tmp_path / "plan.csv").infections == approx(expected)


def test_stock_carries_over():
    scenario = Scenario(**three_towns(populations={"infected": 0}))
    series = simulate(scenario, Plan(doses=[(10, "SP", None, 80_000)])).series
    assert series.groupby("day").V.sum()[[63, 70]].tolist() == approx([0, 72_000])


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (Plan(doses=[(1, "SP", None, 10_001)]), "10,000 have been delivered"),
        (Plan({"AM": 1}), "uptake allow 32,000"),
        (Plan(doses=[(8, "PA", None, 30_000)]), "weekly_capacity allows 27,000"),
        (Plan({"AM": 0.3, "SP": 0.8}), "sum to 1.1"),
        (Plan({"AMZ": 0.1}), 'Did you mean "AM"'),
        (Plan(doses=[(0, "SP", None, 1)]), "Use 1 to 29"),
        (Plan(doses=[(1, "SP", None, -1)]), "negative"),
        (Plan(doses=[(1, "SP", None, 1)] * 2), "given twice"),
        (Plan(doses=[(1, "SP", "old", 1)]), "no ages"),
        (Plan(), "neither shares"),
    ],
)
def test_a_plan_that_does_not_suit_the_scenario_is_refused(plan, words):
    with pytest.raises(InputError, match=words):
        simulate(Scenario(**three_towns(vaccine={"weekly_capacity": 0.3})), plan)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"kind": "plan", "format": 2}', "Upgrade"),
        ('{"kind": "fit", "format": 1}', "does not hold a plan"),
        ('{"kind": "plan", "format": 1, "doses": [3]}', "not a list of week"),
        ("{", "not valid JSON"),
    ],
)
def test_a_file_that_is_no_plan_is_refused(tmp_path, text, words):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(InputError, match=words):
        load_plan(tmp_path / "plan.json")


@pytest.mark.parametrize(("limit", "rows"), [(700, 603), (300, 201)])
def test_a_long_series_is_merged_without_losing_anyone(monkeypatch, limit, rows):
    monkeypatch.setattr(simulation, "MOST_SERIES_ROWS", limit)
    result = simulate(Scenario(**three_towns(ages=AGES)))
    assert len(result.series) == rows
    assert result.series[result.series.day == 200].infections.sum() == approx(result.infections)
    assert "adds up" in result.warnings[-1]
