"""What a map shows, read back from its pixels."""

import io
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread
from pytest import approx
from shapes import feature, map_warnings, scenario_of, square

from vaxplan.data.boundaries.countries import country_outlines
from vaxplan.data.boundaries.rings import Rings, inner_point
from vaxplan.i18n import Language, Message
from vaxplan.report.maps import map_plot
from vaxplan.report.maps.layout import lay_out
from vaxplan.report.rendering.figures import draw, render
from vaxplan.report.rendering.style import SCALE

SAY, KM = Language("en"), 111.2


def plot_of(scenario, shares):
    (plot,) = map_plot(scenario, np.array(shares), Message("Share of the people vaccinated"))
    return plot


def test_each_shape_has_the_colour_that_the_key_gives_its_number(tmp_path):
    features = [
        feature(square(1, -2, 2), n="Enclave"),  # which has no hole made for it
        feature(square(0, -4, 8), square(5, 1, 2), n="Holed"),
        feature(square(8, -4, 4)[::-1], n="East"),
        feature(square(8, 0, 4), n="Stranger"),
    ]
    plot = plot_of(scenario_of(tmp_path, ["East", "Holed", "Enclave"], features), [0.9, 0.5, 0.1])
    canvas = FigureCanvasAgg(figure := Figure(figsize=(8, 6)))
    draw(plot, figure.subplots(), SAY)
    canvas.draw()
    (axes, key), pixels = figure.axes, np.asarray(canvas.buffer_rgba())[::-1, :, :3].astype(int)

    def colour(on, x, y):
        column, row = on.transData.transform((x, y)).astype(int)
        return np.median(pixels[row - 2 : row + 3, column - 1 : column + 2], axis=(0, 1))

    for x, y, share in [(11, -3, 0.89), (6, -3, 0.5), (1.3, -1.7, 0.11)]:
        assert colour(axes, x * KM, y * KM) == approx(colour(key, share, 0.5), abs=6)
    assert colour(axes, 6 * KM, 2 * KM).min() == 255
    assert colour(axes, 10 * KM, 2 * KM).min() > 230
    assert axes.get_legend().get_texts()[0].get_text() == "No value"
    assert "from 10.0% in Enclave to 90.0% in East" in plot.caption


def test_the_scale_darkens_steadily_in_grey():
    grey = colormaps[SCALE](np.linspace(0, 1, 30))[:, :3] @ [0.299, 0.587, 0.114]
    assert (np.diff(grey) < 0).all()


def test_the_caption_names_the_places_with_no_shape_and_names_stay_text(tmp_path):
    names = ["<b>&$x$", "B", "Near", "Far"]
    features = [feature(square(x, 0), n=n) for x, n in enumerate(names[:2])]
    scenario = scenario_of(tmp_path, names, features, latitude=0.5, longitude=[0.5, 1.5, 2.5, 60])
    plot = plot_of(scenario, [0, 0, 0.2, 0.3])
    assert "from 0.0% in <b>&$x$ and 1 other to 30.0% in Far" in plot.caption
    assert 'disc, for lack of a shape: "Near". Not on the map, for lack' in plot.caption
    assert "em mais 1 lugar a 30,0% em Far" in plot.caption.translated("pt")
    texts = ElementTree.fromstring(render(plot, SAY, ["svg"])[0]).iterfind(".//{*}text")
    assert {text.text for text in texts} & set(names) == set(names[:3])


def test_a_place_of_several_shapes_has_only_its_outer_border():
    squares = [np.array(square(x, 0), dtype=float) for x in range(3)]
    rings = Rings.of(squares, [0, 0, 1])
    first = rings.borders()
    upright = rings.points[first, 0] == rings.points[first + 1, 0]
    assert (len(first), sorted(rings.points[first[upright], 0])) == (10, [0, 2, 2, 3])


def test_a_name_lies_inside_its_shape():
    halves = [np.array(square(x, 0), dtype=float) for x in (0, 1)]
    assert inner_point(halves) == approx([1, 0.5])
    x, y = inner_point([np.array(square(0, 0, 9.0)), np.array(square(1, 1, 7.0)[::-1])])
    assert 3.5 < max(abs(x - 4.5), abs(y - 4.5)) < 4.5


@pytest.mark.parametrize(
    ("latitude", "longitude", "km2"),
    [
        ([-3.1, -23.55, -8.05, -30.03], [-60.0, -46.63, -34.88, -51.23], 8.51e6),  # Brazil
        ([-1.29, -4.04, 0.51, 3.12], [36.82, 39.67, 35.27, 35.6], 0.58e6),  # Kenya
        ([-23.5, -23.6], [-46.6, -46.7], 0),  # too small a map for so rough an outline
        ([0, 5], [-30, -25], 0),  # the sea
    ],
)
def test_discs_lie_over_their_own_country(tmp_path, latitude, longitude, km2):
    names = list("ABCD")[: len(latitude)]
    land = lay_out(scenario_of(tmp_path, names, latitude=latitude, longitude=longitude)).land
    assert (land.areas().sum() if land else 0) == approx(km2, rel=0.05)


def test_discs_need_no_outlines(tmp_path, monkeypatch, request):
    monkeypatch.setitem(sys.modules, "countryinfo", None)
    country_outlines.cache_clear()
    request.addfinalizer(country_outlines.cache_clear)
    scenario = scenario_of(tmp_path, ["A", "B"], latitude=[-3, -23], longitude=[-60, -47])
    assert plot_of(scenario, [0.1, 0.1]).caption.endswith("has more people. North is up.")


def test_a_stored_plan_is_reported_when_the_boundaries_are_gone(cli, tmp_path):
    scenario_of(tmp_path, ["A", "B"], [feature(square(x, 0), n=n) for x, n in enumerate("AB")])
    (scenario := tmp_path / "s.toml").write_text(
        'format = 1\ndays = 30\ndisease = { model = "SIR", r0 = 2, infectious_days = 4 }\n'
        "vaccine = { doses_per_week = 100, weeks = 2 }\n"
        '[populations]\nnames = ["A", "B"]\nsize = 900\ninfected = 5\nboundaries = "shapes.json"'
    )
    (plan := tmp_path / "plan.json").write_text(
        '{"format": 1, "kind": "plan", "shares": {"A": 0.7, "B": 0.3}}'
    )
    found = []
    for out in (tmp_path / "with", tmp_path / "without"):
        found.append(cli("simulate", scenario, "--plan", plan, "--out", out, "--json").json)
        assert (out / "map.png").exists() == (tmp_path / "shapes.json").exists()
        (tmp_path / "shapes.json").unlink(missing_ok=True)
    assert found[0]["infections"] == found[1]["infections"]
    assert "There is no shaded map: shapes.json" in (out / "report.html").read_text()
    refused = cli("allocate", scenario, "--out", tmp_path / "new")
    assert (refused.code, "boundaries" in refused.err) == (2, True)


def test_the_map_of_every_municipality_is_small(shared):
    codes = pd.read_csv(shared / "data/brazil_municipalities.csv").codigo_ibge.astype(str)
    scenario = scenario_of(shared / "data", list(codes), boundaries="brazil_boundaries.topojson")
    assert len(np.unique(scenario.boundaries.rings.owners)) == 5564
    assert '"4314548"' in map_warnings(scenario)[0]  # Pinto Bandeira, one of the six with no shape
    noise = np.random.default_rng(0).random(len(codes))  # which packs worst
    svg, png = render(plot_of(scenario, noise), SAY, ["svg", "png"])
    assert len(svg) < 1e6
    assert (imread(io.BytesIO(png))[..., :3].min(axis=2) < 0.9).mean() > 0.2
