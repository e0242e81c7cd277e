"""Places whose counts say little get draws that a plan can use."""

import numpy as np
import pandas as pd
import pytest

from vaxplan import CaseSeries, InputError, Scenario, track

WEEKS = np.datetime64("2024-01-06") + 7 * np.arange(12)
KNOWN = {"latent_days": 10, "infectious_days": 7, "reporting": 0.2}
GROWTH = 0.2 / 7
RIGHT = (1 + 10 * GROWTH) * (1 + 7 * GROWTH)  # SEIR's R at that daily growth rate
SPARSE = {
    "None": [0] * 12,
    "Last": [0] * 11 + [1],
    "Three": [0] * 9 + [1] * 3,
    "Long ago": [0, 1] + [0] * 10,
}


def series(values):
    return CaseSeries(WEEKS[: len(values)], values, "incidence")


@pytest.fixture(scope="module")
def tracks():
    places = {"City": np.round(200 * np.exp(7 * GROWTH * np.arange(12))), **SPARSE}
    people = dict.fromkeys(SPARSE, 5000) | {"City": 6e6}
    return track({name: series(each) for name, each in places.items()}, people, fix=KNOWN)


@pytest.mark.parametrize("name", SPARSE)
def test_a_town_with_a_case_or_none_leans_on_the_whole(tracks, name):
    town = tracks[name]
    assert town.latest.estimate["r0"] == pytest.approx(RIGHT, rel=0.15)
    effective = town.latest.estimate["r0"] * town.latest.estimate["shares"]["S"]
    for r in (town.reproduction, town.reproduction_in_hindsight):
        assert r.estimate[-1] == pytest.approx(effective, rel=1e-3)
    draws = town.latest.draws
    assert RIGHT / 10 < np.quantile(draws["r0"], 0.025) < RIGHT < max(draws["r0"]) < 4 * RIGHT
    assert min(draws["shares"]["S"]) > 0.9
    assert "fewer than 20 cases" in town.latest.warnings[-1]


def test_one_warning_names_the_towns(tracks):
    (said,) = (text for text in tracks.warnings if "fewer than 20 cases" in text)
    assert all(name in said for name in SPARSE)


def test_a_scenario_takes_the_draws_of_every_town(tracks, tmp_path):
    tracks.save(tmp_path / "fit.json")
    scenario = Scenario(folder=tmp_path, days=7, uncertainty={"fit": "fit.json", "draws": 400})
    assert set(scenario.populations) == {"City", *SPARSE}


@pytest.mark.parametrize("name", ["Last", "Three", "Long ago"])
def test_a_town_alone_has_bounded_draws(name):
    town = track(series(SPARSE[name]), 5000, fix=KNOWN)
    assert max(town.latest.draws["r0"]) < 10
    assert min(town.latest.draws["shares"]["S"]) > 0.8


def test_no_draw_uses_up_a_village():
    village = track(series([0, 0, 0, 2, 9, 25]), 2000, fix=KNOWN).latest
    assert min(village.draws["shares"]["S"]) > 0.49 * village.estimate["shares"]["S"]
    assert max(village.draws["r0"]) < 10 * village.estimate["r0"]


def test_no_cases_anywhere_is_an_error():
    with pytest.raises(InputError, match="all zero"):
        track({"A": series([0] * 5), "B": series([0] * 5)}, 1000, fix=KNOWN)


def test_a_line_lists_finished_outbreak_is_seen_to_be_over():
    weekly = {"Over": [0, 0, 10, 37, 52, 23, 4, 0, 0, 0, 0, 0], "Going": [10] * 12}
    rows = [(town, day) for town, own in weekly.items() for day in WEEKS.repeat(own)]
    source, options = pd.DataFrame(rows, columns=["town", "onset"]), {"fix": KNOWN, "forecast": 0}
    over = track(source, 1e5, by="town", kind="linelist", every="week", **options)["Over"]
    assert over.curves[0].observed == weekly["Over"]
    assert over.infections.estimate[-1] * 7 * KNOWN["reporting"] < 0.5
