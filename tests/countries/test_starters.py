import tomllib
from importlib import metadata
from itertools import cycle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vaxplan import Scenario, load_scenario
from vaxplan.countries import Province, country_names, load_country, starter, store
from vaxplan.presets import NAMES


def test_every_country_gives_a_scenario():
    for code, disease in zip(country_names(), cycle([None, *NAMES])):
        country = load_country(code)
        scenario = Scenario(**starter(code, disease).keys)
        assert len(scenario.populations) == len(country.provinces)
        assert [each for each in scenario.warnings if "serotype" not in each] == [], code
        assert 2 < np.sum(country.contacts, axis=1).min() < 40, code


@pytest.mark.parametrize("disease", [None, *NAMES])
def test_init_writes_the_same_scenario_in_both_languages(disease, cli, tmp_path):
    found = []
    for lang, mark in ("en", "# GUESS: "), ("pt", "# PALPITE: "):
        chosen = ["--disease", disease] if disease else []
        run = cli("init", "--country", "BRA", *chosen, "--out", tmp_path / lang, "--lang", lang)
        (path,) = (tmp_path / lang).iterdir()
        text = path.read_text(encoding="utf-8")
        assert f"{text.count(mark)} val" in run.err
        assert all(source in text for source in ("WorldPop", "Prospects"))
        assert "São Paulo" in load_scenario(path).populations
        found.append(tomllib.loads(text) | {"name": ""})
    assert found[0] == found[1]


def test_measles_starts_with_immunity_that_is_marked_as_a_guess():
    found = starter("BRA", "sarampo")
    assert min(found.keys["populations"]["immune_share"]["by_age"]) > 0.7
    assert {"populations.immune_share", "vaccine.doses_per_week"} <= found.guesses.keys()


def test_without_the_package_only_a_country_is_refused(cli, tmp_path, monkeypatch):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(store.metadata, "distribution", absent)
    store.locations.cache_clear()
    load_country.cache_clear()
    run = cli("init", "--country", "BRA", "--out", tmp_path)
    assert run.code == 2
    assert 'pip install "vaxplan[app]"' in run.err
    for disease in NAMES:
        assert cli("init", "--disease", disease, "--out", tmp_path).code == 0
        assert len(load_scenario(tmp_path / f"{disease}-scenario.toml").populations) == 3


def test_an_example_does_not_go_with_a_country(cli, tmp_path):
    assert "not both" in cli("init", "brazil", "--country", "BRA", "--out", tmp_path).err
    assert list(tmp_path.iterdir()) == []


@given(st.lists(st.text(), min_size=1, max_size=8))
def test_any_names_stay_names(names):
    keys = starter(places=[Province(name, "", 1000) for name in names]).keys
    assert keys["populations"]["names"] == names
    assert "mixing" not in keys or "gravity" not in keys["mixing"]
