"""Results in Python: plots, notebooks and folders."""

import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure
from pytest import approx

import vaxplan
from vaxplan import InputError, examples

EXAMPLES = Path(examples.__file__).parent


@pytest.fixture(scope="module")
def cases():
    return vaxplan.CaseSeries(["2021-03-01", "2021-03-08"], [0.5, 2500], "incidence", "$a_b$ <b>")


@pytest.fixture(scope="module")
def run():
    return vaxplan.simulate(EXAMPLES / "start.toml")


def test_plot_draws_on_the_axes_given_and_changes_no_setting(cases):
    before, (mine, other) = dict(matplotlib.rcParams), Figure().subplots(2)
    assert cases.plot(ax=mine, lang="pt-BR") is mine
    mine.figure.draw_without_rendering()
    assert list(mine.lines[0].get_ydata()) == [0.5, 2500]
    assert "2.000" in [tick.get_text() for tick in mine.get_yticklabels()]
    assert "mar." in mine.get_xticklabels()[0].get_text()
    assert (mine.get_ylabel(), mine.yaxis.label.get_parse_math()) == ("$a_b$ <b>", False)
    assert not other.lines
    assert dict(matplotlib.rcParams) == before


def test_a_figure_of_several_panels_takes_the_place_of_the_axes(run):
    left, right = Figure().subplots(1, 2)
    panels = run.plot("curves", ax=right)
    assert left.figure.axes == [left, *panels]
    assert all(panel.get_position().x0 > 0.5 for panel in panels)
    peak = max(line.get_ydata().max() for line in panels[0].lines)
    assert peak == approx(run.peak_infectious, rel=1e-3)


def test_an_unknown_figure_gets_a_suggestion(run):
    with pytest.raises(InputError, match='Did you mean "curves"'):
        run.plot("curve")


def test_the_notebook_shows_the_answer_with_names_escaped(cases, run):
    assert "$a_b$ &lt;b&gt;" in cases._repr_html_()
    assert f"{run.infections:,.0f} infections" in run._repr_html_()


@pytest.mark.parametrize(("figures", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_a_folder_has_the_same_tables_in_each_language(cases, tmp_path, figures, start):
    for lang in ("en", "pt"):
        page = cases.write_report(tmp_path / lang, lang=lang, figures=figures)
        assert page.with_name(f"series.{figures.lower()}").read_bytes().startswith(start)
    assert (tmp_path / "en/series.csv").read_bytes() == (tmp_path / "pt/series.csv").read_bytes()


@pytest.mark.parametrize("option", [["--lang", "es"], ["--figures", "jpg"]])
def test_a_bad_option_is_refused_before_any_work(cli, option):
    refusal = cli("simulate", "absent.toml", *option)
    assert (refusal.code, refusal.out) == (2, "")
    assert f'{option[0]}: "{option[1]}"' in refusal.err


def test_only_a_plot_with_no_axes_loads_pyplot(tmp_path):
    script = (
        "import sys, vaxplan\n"
        "cases = vaxplan.CaseSeries([0, 1], [2, 3], 'incidence')\n"
        "cases._repr_html_()\n"
        "assert 'matplotlib' not in sys.modules\n"
        "cases.write_report('out')\n"
        "assert 'matplotlib.pyplot' not in sys.modules\n"
        "print(cases.plot().lines[0].get_ydata())"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"[2. 3.]", done.stderr
