"""Joining a case file's places to a list of them."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vaxplan import Scenario
from vaxplan.data.cells.matching import match_places
from vaxplan.data.cells.places import Lookup
from vaxplan.errors import fold

STATES = ["Pará", "Paraná", "Paraíba", "Mato Grosso", "Mato Grosso do Sul", "São Paulo"]


def test_every_way_of_writing_a_state_joins_every_other(shared):
    rows = list(pd.read_csv(shared / "data/brazil_states.csv").itertuples())
    forms = ["{0.nome}", "{0.uf}", "{0.codigo_uf}", "{0.codigo_uf} {0.nome}", "BR-{0.uf}"]
    lists = [[form.format(row) for row in rows] for form in forms]
    lists.append([fold(row.nome).upper() for row in rows])
    for labels in lists:
        for places in lists:
            expected = dict(zip(labels, places, strict=True))
            assert match_places(labels[::-1], places) == (expected, {}, ())


def test_municipalities_join_by_code_and_namesakes_are_left_to_the_user():
    places = ["2201903 Bom Jesus", "4302303 Bom Jesus", "3303302 Niterói", "3302700 Maricá"]
    found = match_places(["330330 NITEROI", "330270", "Bom Jesus"], places)
    assert found.matched == {"330330 NITEROI": places[2], "330270": places[3]}
    assert found.unsettled == {"Bom Jesus": (places[0], places[1])}


@pytest.mark.parametrize(
    ("label", "first"),
    [
        ("Mato Grosso Sul", "Mato Grosso do Sul"),
        ("Paraiva", "Paraíba"),
        ("S. Paulo", "São Paulo"),
        ("355030 São Paulo", "São Paulo"),
        ("3550308", "São Paulo"),
        ("Paraná (RN)", "Paraná"),
        ("Total", None),
    ],
)
def test_a_doubt_is_offered_and_never_matched(label, first):
    found = match_places([label], STATES)
    assert found.matched == {}
    assert next(iter(found.unsettled[label]), None) == first


def test_a_state_is_not_taken_for_one_whose_name_holds_its_own():
    found = match_places(["Mato Grosso", "PA"], ["Mato Grosso do Sul", "Paraná", "Paraíba"])
    assert found.matched == {}


def test_two_labels_for_one_place_are_both_in_doubt():
    found = match_places(["SP", "São Paulo", "PA"], STATES)
    assert found.unsettled == {"SP": ("São Paulo",), "São Paulo": ("São Paulo",)}


def test_a_capital_is_not_its_state():
    assert match_places(["São Paulo", "Paraná", "Natal", "Santos", "Itu"], STATES).matched == {}
    for towns in ["São Paulo", "Santos", "Campinas"], ["São Paulo", "Rio de Janeiro"]:
        assert match_places(["SP"], towns)[:2] == ({}, {"SP": ("São Paulo",)})
    assert Lookup(["São Paulo", "Bahia"]).find("SP") == [0]
    assert Lookup(["RJ", "SP"]).find("São Paulo") == [1]


def test_iso_codes_join_a_list_of_that_countrys_provinces():
    states = ["New York", "Texas", "Georgia"]
    assert match_places(["US-TX", "US-NY"], states).matched == {
        "US-TX": "Texas",
        "US-NY": "New York",
    }
    assert Lookup(["US-TX", "US-NY"]).find("New York") == [1]
    assert Lookup(["New York", "Boston", "Chicago"]).find("US-NY") == []
    assert match_places(["TX"], states).unsettled == {"TX": ("Texas",)}


NAMES = st.lists(st.text(max_size=12) | st.sampled_from([*STATES, "SP", "35", "PA"]), unique=True)


@given(NAMES, NAMES)
def test_each_label_and_place_is_accounted_for_once(labels, places):
    found = match_places(labels, places)
    assert sorted([*found.matched, *found.unsettled]) == sorted(labels)
    assert sorted([*found.matched.values(), *found.unused]) == sorted(places)


@pytest.mark.parametrize("labels", [["SP", "PA"], ["BR-SP", "BR-PA"], ["35", "15"]])
def test_a_track_by_state_joins_sizes_and_a_scenario_by_name(labels, cli, tmp_path):
    days = pd.date_range("2021-03-01", periods=28)
    rows = [
        (day, label, count) for label, count in zip(labels, (900, 20), strict=True) for day in days
    ]
    pd.DataFrame(rows, columns=["date", "uf", "cases"]).to_csv(tmp_path / "cases.csv", index=False)
    sizes = "estado,pessoas\nPará,8000000\nSão Paulo,46000000\n"
    (tmp_path / "sizes.csv").write_text(sizes, encoding="utf-8")
    options = ["--by", "uf", "--kind", "incidence", "--disease", "covid-19", "--json"]
    run = cli("track", tmp_path / "cases.csv", "--sizes", tmp_path / "sizes.csv", *options)
    assert run.code == 0, run.err
    (tmp_path / "fit.json").write_text(run.out, encoding="utf-8")
    names = {"names": ["Pará", "São Paulo"]}
    scenario = Scenario(days=30, start_from="fit.json", populations=names, folder=tmp_path)
    assert scenario.sizes.ravel().tolist() == [8e6, 46e6]
