"""Each population gets its own shape, or none. Shapes are told apart by their western edge."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapes import feature, map_warnings, scenario_of, square

from vaxplan import InputError

TOWNS = [
    feature(square(x, 0), OBJECTID=x + 1, CD_MUN=code, NM_MUN=name, AREA=x + 0.5)
    for x, (code, name) in enumerate(
        [
            ("3550308", "São Paulo"),
            ("3509502", "Campinas"),
            ("3304557", "Rio de Janeiro"),
            ("2201903", "Bom Jesus"),
            ("4302303", "Bom Jesus"),
        ]
    )
]
STATES = [feature(square(x, 0), uf=uf) for x, uf in enumerate(["SP", "RJ", "MG", "PA"])]


def wests(scenario):
    rings, found = scenario.boundaries.rings, [[] for _ in scenario.populations]
    for owner, box in zip(rings.owners, rings.boxes(), strict=True):
        if owner >= 0:
            found[owner].append(round(box[0, 0]))
    return found


@pytest.mark.parametrize(
    ("names", "features", "expected"),
    [
        (["CAMPINAS", "sao paulo"], TOWNS, [[1], [0]]),
        (["430230", "3509502", "330455 RIO DE JANEIRO"], TOWNS, [[4], [1], [2]]),
        (["Bom Jesus (RS)", "Bom Jesus - PI"], TOWNS, [[4], [3]]),
        (["Piauí", "SP", "43"], TOWNS, [[3], [0, 1], [4]]),
        (["Sul", "Sudeste"], TOWNS, [[4], [0, 1, 2]]),
        (["Para", "33", "Minas Gerais"], STATES, [[3], [1], [2]]),
        (["A", "B"], [feature(square(x, 0), n=n) for x, n in enumerate("ABAC")], [[0, 2], [1]]),
        (["07", "8"], [feature(square(x, 0)) | {"id": 8.0 - x} for x in (0, 1)], [[1], [0]]),
    ],
)
def test_names_codes_and_abbreviations_are_found(tmp_path, names, features, expected):
    scenario = scenario_of(tmp_path, names, features)
    assert (wests(scenario), map_warnings(scenario)) == (expected, [])


FAR_APART = [feature(square(x, 0), n=n) for x, n in [(0, "A"), (1, "B"), (2, "C"), (9, "A")]]
WARDS = [feature(square(9 * x + n, 9 * x), province=x, ward=n) for x in (3, 4, 5) for n in (1, 2)]


@pytest.mark.parametrize(
    ("names", "features", "bare", "words"),
    [
        (["Campinas", "São Paulo", "Bom Jesus"], TOWNS, "Bom Jesus", "not clear which"),
        (["Campinas", "São Paulo", "Bom Jesus (SC)"], TOWNS, "Bom Jesus (SC)", "lack of a shape"),
        (["Campinas", "São Paulo", "Santos"], TOWNS, "Santos", "lack of a shape"),
        (["B", "C", "A"], FAR_APART, "A", "not clear which"),
        (["B", "C", "b"], FAR_APART, "b", "not clear which"),
    ],
)
def test_a_place_in_doubt_is_named_and_not_shaded(tmp_path, names, features, bare, words):
    scenario = scenario_of(tmp_path, names, features)
    assert [name for name, own in zip(names, wests(scenario), strict=True) if not own] == [bare]
    (warning,) = map_warnings(scenario)
    assert f'does not shade "{bare}"' in warning
    assert words in warning


def test_coordinates_settle_namesakes_and_expose_a_false_match(tmp_path):
    names = ["Bom Jesus", "Campinas", "São Paulo"]
    scenario = scenario_of(tmp_path, names, TOWNS, longitude=[4.5, 1.5, 30], latitude=0.5)
    assert wests(scenario) == [[4], [1], []]
    assert "far from" in map_warnings(scenario)[0]
    names = ["4302303", "3509502", "3550308"]  # a code is surer than coordinates are
    scenario = scenario_of(tmp_path, names, TOWNS, longitude=[4.5, 1.5, 30], latitude=0.5)
    assert wests(scenario) == [[4], [1], [0]]
    assert 'longitude of "3550308"' in map_warnings(scenario)[0]


@pytest.mark.parametrize(
    ("names", "features", "keys", "words"),
    [
        (["São Paulo", "Rio de Janeiro"], TOWNS, {}, 'either `property = "NM_MUN"` or'),
        (["São Paulo", "Rio de Janeiro", "Santos"], STATES, {}, "may be chance"),
        (["1", "2"], TOWNS, {}, 'may be chance.*`property = "OBJECTID"`'),
        (["Campinas", "X", "Y"], TOWNS, {}, "1 of the 3"),
        (["1", "2"], WARDS, {}, "have namesakes"),
        (["X"], TOWNS, {}, 'such as "X".*CD_MUN = "3550308"'),
        (["X"], [feature(square(0, 0))], {}, "no names or codes"),
        (["X"], [feature(square(0, 0, 0), n="X")], {}, "no area"),
        (["X"], TOWNS, {"property": "NM_MUNI"}, 'Did you mean "NM_MUN"'),
        (["X"], TOWNS, {"where": {"NM_MUN": "Campina"}}, 'Did you mean "Campinas"'),
        (["X"], TOWNS, {"column": "code"}, "no file to take a column from"),
    ],
)
def test_a_doubtful_file_is_refused_when_the_scenario_is_read(
    tmp_path, names, features, keys, words
):
    with pytest.raises(InputError, match=words) as refusal:
        scenario_of(tmp_path, names, features, keys)
    assert (refusal.value.place.section, refusal.value.place.key) == ("populations", "boundaries")


@pytest.mark.parametrize(
    ("names", "features", "keys", "expected"),
    [
        (["São Paulo", "Rio de Janeiro"], TOWNS, {"property": "nm_mun"}, [[0], [2]]),
        (["São Paulo", "Rio de Janeiro"], TOWNS, {"property": "CD_MUN"}, [[0, 1], [2]]),
        (["2", "1"], TOWNS, {"property": "OBJECTID"}, [[1], [0]]),
        (["2", "1"], WARDS, {"where": {"province": 4}, "property": "ward"}, [[38], [37]]),
        (["3 2", "5 1"], WARDS, {"property": ["province", "ward"]}, [[29], [46]]),
    ],
)
def test_the_user_settles_it(tmp_path, names, features, keys, expected):
    assert wests(scenario_of(tmp_path, names, features, keys)) == expected


def test_another_column_may_hold_the_codes(tmp_path):
    (tmp_path / "towns.csv").write_text("name,size,ibge\nSouth,10,4302303\nNorth,20,2201903\n")
    scenario = scenario_of(tmp_path, None, TOWNS, {"column": "ibge"}, file="towns.csv")
    assert wests(scenario) == [[4], [3]]


def test_brazils_states_whole_or_from_their_municipalities(shared):
    states = pd.read_csv(shared / "data/brazil_states.csv")
    capitals = states[["longitude", "latitude"]].to_numpy()
    areas = []
    for layer in (None, "municipalities"):
        source = {"file": "brazil_boundaries.topojson", "object": layer}
        scenario = scenario_of(shared / "data", list(states.nome), boundaries=source)
        rings = scenario.boundaries.rings
        low, high = rings.owner_boxes(27).transpose(1, 0, 2)
        assert ((low < capitals) & (capitals < high)).all()
        assert (len(rings) > 5000) == bool(layer)
        areas.append(np.bincount(rings.owners, rings.areas()))
    assert areas[0] == approx(areas[1], rel=0.01)
