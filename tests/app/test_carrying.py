"""Answers reach the scenario, and none outlives what it was an answer about."""

import zipfile

import pytest
from app_driver import Bench

from vaxplan.app.control.next_round import carry_over, in_stock
from vaxplan.app.projects import archive, doses
from vaxplan.app.projects.defaults import guesses
from vaxplan.app.tasks.planning import load_confined


def town(tmp_path, disease, *products):
    outbreak = {"disease": disease, "source": "typed", "cases": 7, "r0_low": 2, "r0_high": 2}
    outbreak |= {"reporting_low": 0.5, "reporting_high": 0.5}
    where = {"country": "KEN", "source": "table"}
    bench = Bench(tmp_path, where=where, outbreak=outbreak, supply={"products": products})
    (table := tmp_path / "towns.csv").write_text("name,people\nA,30000\n")
    bench.upload("where.file", table)
    bench.run("places")
    return bench


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    product = {"doses": 100, "weeks": 2, "stock": 20, "delay": 5, "shelf_life": 3}
    bench = town(tmp_path_factory.mktemp("planned"), "dengue", product)
    return bench, bench.run("plan")


def test_a_course_reaches_the_scenario_with_the_diseases_deadline(planned):
    (product,) = load_confined(planned[1].folder, "scenario.toml").supply.products
    assert product.deliveries.tolist() == [120, 100]
    assert (product.least, product.most, product.delay, product.shelf_life) == (13, 13, 5, 3)


def test_the_advised_rules_doses_count_as_given(planned):
    bench, run = planned
    assert run.result.follow != "plan"
    rule = doses.stored(run, doses.RULE_FILE)[0].sum()
    bench.answer("edits", "1", "1:0,0,1,0")
    for said, given in [("rule", rule), ("plan", 1), (None, 1)]:
        carry_over(bench.workspace, bench.project, run, 1, said)
        rows = doses.read_rows(bench.project.path(bench.project.settings.supply.given))
        assert sum(row.doses for row in rows) == given
    assert rule > 1


def test_doses_that_cannot_be_run_are_refused_in_the_apps_words(planned):
    planned[0].answer("edits", "99999", "1:0,0,1,0")
    assert planned[0].run("score", "failed").shown("en").error.startswith("The plan breaks the")


@pytest.mark.parametrize("edited", [False, True])
def test_a_folder_whose_scenario_was_edited_opens_without_its_old_plan(planned, tmp_path, edited):
    bench, run = planned
    with (tmp_path / "a.zip").open("wb") as stream:
        archive.pack(run.folder, stream)
    with (
        zipfile.ZipFile(tmp_path / "a.zip") as old,
        zipfile.ZipFile(tmp_path / "b.zip", "w") as new,
    ):
        for name in old.namelist():
            content = old.read(name)
            change = edited and name == "scenario.toml"
            new.writestr(f"plan/{name}", content.replace(b"120", b"999") if change else content)
    project = bench.workspace.adopt(tmp_path / "b.zip", "b.zip")
    assert (project.done("plan", project.settings) is None) == edited
    assert bool(project.settings.scenario) == edited


@pytest.mark.parametrize(
    ("used", "life", "left"),
    [
        ([30, 30], None, 140),
        ([30, 30], 3, 140),
        ([30, 30], 2, 100),
        ([30, 90], 2, 80),
        ([30], 1, 0),
    ],
)
def test_expired_doses_are_no_stock(used, life, left):
    assert in_stock([100, 100, 100], used, life) == left


def test_an_error_is_beside_the_vaccine_that_it_is_about(tmp_path):
    bench = town(tmp_path, "covid-19", {}, {"name": "Z. 2", "interval": 8, "deadline": 4})
    run = bench.run("plan", "failed")
    assert run.result.field == "supply.products.1.deadline"
    assert run.shown("pt").error.startswith("“Semanas entre as doses, no máximo” (Z. 2): 4")


def test_the_examples_inventions_do_not_pass_for_the_users_answers(tmp_path):
    bench = Bench(tmp_path)
    bench.project = bench.workspace.example("Example")
    bench.answer("supply.uptake", "60")
    assert guesses(bench.project.settings) == []
    bench.answer("where.country", "KEN")
    settings = bench.project.settings
    assert (settings.example, settings.outbreak.file, settings.where.left_out) == (False, None, [])
    assert settings.supply.uptake == 0.6
    assert {"supply.products.0.doses", "supply.capacity"} <= {*guesses(settings)}
