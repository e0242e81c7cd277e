"""What is typed or uploaded becomes the numbers that were meant."""

import csv
import tomllib
from pathlib import Path

import numpy as np
import pytest
from app_driver import Bench
from hypothesis import given
from hypothesis import strategies as st

from vaxplan import InputError, Scenario
from vaxplan.app.control.next_round import carry_over
from vaxplan.app.forms.field import Field
from vaxplan.app.forms.wording import REWORDED, Wording
from vaxplan.app.projects import doses
from vaxplan.app.tasks.tracking import FIT
from vaxplan.i18n import Language, Message
from vaxplan.i18n.catalogue import translations

EN, PT = Language("en"), Language("pt")


@pytest.mark.parametrize(
    ("kind", "say", "typed", "meant"),
    [
        ("whole", PT, "1.000", 1000),
        ("whole", PT, "1,000", 1000),
        ("whole", EN, "1 200 000", 1_200_000),
        ("number", PT, "1,250", 1.25),
        ("number", PT, "1.5", 1.5),
        ("number", EN, "1,250", 1250),
        ("percent", PT, "0,5%", 0.005),
        ("wholes", EN, "1,000, 2,500 0\t30", [1000, 2500, 0, 30]),
        ("wholes", PT, "1 000; 2.500;0;", [1000, 2500, 0]),
    ],
)
def test_numbers_as_people_type_them(kind, say, typed, meant):
    assert Field("", kind=kind).read(typed, say) == meant


@pytest.mark.parametrize(
    "typed", ["1,5", "-1", "1e3", "nan", "10 mil", "10 20", "1.000,000.000", "9" * 400]
)
def test_what_is_no_count_is_refused(typed):
    with pytest.raises(InputError):
        Field("", kind="whole").read(typed, PT)


@pytest.mark.parametrize("typed", ["1 000 2 000", "12 500 10 500", "100,200,300", "5;;7", "5 6; 7"])
def test_a_list_that_could_be_other_weeks_is_refused(typed):
    with pytest.raises(InputError):
        Field("", kind="wholes").read(typed, EN)


@given(st.integers(0, 10**9), st.sampled_from([EN, PT]), st.sampled_from(["whole", "number"]))
def test_what_is_shown_reads_back(count, say, kind):
    field, value = Field("", kind=kind), count if kind == "whole" else count / 1000
    assert field.read(field.show(value, say), say) == value


def test_the_librarys_words_become_the_apps():
    assert set(REWORDED) <= {*translations("pt")}  # or the library has changed one
    said = Wording("en")(Message("Give {--kind cumulative}, or lower {[plan] equity}."))
    assert said == (
        "Give “What the numbers are: A running total”, or lower “Fair share that every place is "
        "guaranteed (%)”."
    )


def with_cases(tmp_path, text, **reading):
    bench = Bench(tmp_path, where={"country": "BRA"})
    (path := tmp_path / "cases.csv").write_text(text, "utf-8")
    bench.upload("outbreak.file", path)
    for key, value in reading.items():
        bench.answer("outbreak.reading", value, key)
    bench.run("places")
    return bench


def counts(run):
    found = {}
    for row in csv.DictReader((run.folder / "cases.csv").read_text("utf-8-sig").splitlines()):
        found.setdefault(row["place"], []).append(float(row["Cases"]))
    return found


def test_a_line_list_by_municipality_adds_up_to_states_with_their_last_zeros(tmp_path):
    rows = [("Ana", 1, 230440), ("Bia", 1, 230370), ("Caio", 2, 120040), ("Davi", 4, 230440)]
    text = "nome,dt_sin_pri,id_mn_resi\n" + "".join(f"{n},2024-03-0{d},{c}\n" for n, d, c in rows)
    run = with_cases(tmp_path, text, kind="linelist").run("cases")
    assert counts(run) == {"Ceará": [2, 0, 0, 1], "Acre": [0, 1, 0, 0]}


def test_a_column_for_each_state(tmp_path):
    run = with_cases(tmp_path, "data,AL,SE\n2024-03-01,1,50\n2024-03-02,2,90\n").run("cases")
    assert counts(run) == {"Alagoas": [1, 2], "Sergipe": [50, 90]}


def test_a_name_in_doubt_waits_for_the_user(tmp_path):
    text = "uf,2024-03-02,2024-03-09\nSP,1,2\n33,3,4\nBahia,5,6\nMinas,7,8\nIgnorado,1,1\n"
    bench = with_cases(tmp_path, text, kind="incidence")
    reading = bench.run("cases").result.reading
    assert reading.matched == {"SP": "São Paulo", "33": "Rio de Janeiro", "Bahia": "Bahia"}
    assert (reading.waiting, reading.places) == (2, [])
    bench.answer("outbreak.matches", "Minas Gerais", "Minas")
    bench.answer("outbreak.leave_rest", "yes")
    assert counts(run := bench.run("cases"))["Minas Gerais"] == [7, 8]
    assert '2 cases are left out, under "Ignorado".' in run.shown("en").warnings
    bench.answer("outbreak.pooled", "yes")
    assert list(counts(run := bench.run("cases")).values()) == [[16, 20]]
    assert len(run.result.reading.places) == 27


def test_one_state_of_ibges_sheet_with_its_codes(tmp_path):
    bench = Bench(tmp_path, where={"country": "BRA", "source": "table", "rows": ["UF=AC"]})
    bench.upload(
        "where.file", Path(__file__).parents[1] / "people/files/09-ibge-municipalities.xls"
    )
    places = {each.label: each.size for each in bench.run("places").result.reading.places}
    assert places == {"1200106 Vila Gama (AC)": 30_000, "1200304 Vila Alfa (AC)": 40_000}


def test_a_replaced_case_file_is_deleted(tmp_path):
    bench = with_cases(tmp_path, "first")
    (tmp_path / "cases.csv").write_text("second")
    bench.upload("outbreak.file", tmp_path / "cases.csv")
    assert [path.read_text() for path in bench.project.folder.glob("uploads/*/*")] == ["second"]


def test_typed_answers_reach_the_scenario_and_the_next_round(tmp_path):
    outbreak = {"disease": "measles", "source": "typed", "cases_by_place": {"B": 7}}
    outbreak |= {"reporting_low": 0.5, "reporting_high": 0.5, "r0_low": 14, "r0_high": 14}
    supply = {"products": [{"weekly": [9000, 300, 100], "stock": 50, "eligible": ["0-4"]}]}
    where = {"country": "BRA", "source": "table"}
    bench = Bench(tmp_path, where=where, outbreak=outbreak, supply=supply)
    (table := tmp_path / "towns.csv").write_text("name,people\nA,30000\nB,10000\n")
    bench.upload("where.file", table)
    bench.run("places")
    run = bench.run("plan")
    keys = tomllib.loads((run.folder / "scenario.toml").read_text("utf-8"))
    assert keys["populations"]["infected"] == [0, 40]  # 2 infections a day, each for 11 + 9 days
    assert keys["vaccine"]["doses_per_week"] == [9050, 300, 100]
    assert "equity" not in keys["plan"]  # the default, which so many doses cannot meet
    assert "no place is guaranteed" in run.shown("en").warnings[0]
    planned = doses.edited(run, {})
    assert planned[:, :, 0].sum() == planned.sum() > 0

    bench.answer("edits", "0", "1:0,1,0,0")
    score = bench.run("score")
    assert score.result.headline > run.result.headline
    for _ in range(2):
        carry_over(bench.workspace, bench.project, run, 1)
    assert bench.project.settings.outbreak.cases_by_place == {}  # they were last week's
    bench.answer("outbreak.cases", "9")
    supply, first_week = bench.project.settings.supply, planned[0, 0].sum()
    assert (
        np.sum([row.doses for row in doses.read_rows(bench.project.path(supply.given))])
        == first_week
    )
    assert (supply.products[0].stock, supply.products[0].weekly) == (9050 - first_week, [300, 100])

    bench.answer("supply.equity", "100")
    assert bench.run("plan", "failed").result.field == "supply.equity"


def test_a_place_with_one_case_or_none_is_planned_for(tmp_path):
    weeks = ",".join(f"2024-03-{day:02}" for day in (2, 9, 16, 23, 30))
    text = f"uf,{weeks}\nAM,50,70,90,130,160\nAC,0,0,0,1,0\nRR,2,3,4,4,6\n"
    bench = with_cases(tmp_path, text, kind="incidence")
    kept = {"Amazonas", "Acre", "Roraima", "Amapá"}
    with bench.project.changing() as settings:
        settings.where.left_out = [
            p.name for p in bench.project.places(settings) if p.name not in kept
        ]
        settings.outbreak.disease, settings.outbreak.unnamed_have_none = "influenza", True
    bench.run("cases")
    run = bench.run("track")
    assert any("fewer than 20 cases" in text for text in run.shown("en").warnings)
    scenario = Scenario(folder=run.folder, days=7, start_from=FIT)
    sizes = dict(zip(scenario.populations, scenario.sizes[:, 0], strict=True))
    assert sizes == {p.name: p.size for p in bench.project.places(settings)}
    infected = dict(zip(scenario.populations, scenario.infected[:, 0], strict=True))
    assert 0 < infected["Amapá"] < infected["Acre"] < infected["Roraima"] < infected["Amazonas"]
