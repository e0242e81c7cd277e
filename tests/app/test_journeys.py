"""From files as they are downloaded to a workbook, as a planner would go."""

import json
import shlex
import zipfile
from pathlib import Path

import openpyxl
import pytest
from axe_playwright_python.sync_playwright import Axe

import vaxplan

TABNET = Path(__file__).parents[1] / "data/exports/tabnet-weeks.csv"
IBGE = Path(__file__).parents[1] / "people/files/09-ibge-municipalities.xls"
PLACES = {"ALFA": "Vila Alfa (RO)", "BETA": "Vila Beta (RO)", "GAMA": "Vila Gama (AC)"}
WORDS = {
    "en": {"new": "New cases in each", "bad": "is not a number", "out": "leaves out 1 place"},
    "pt": {"new": "Casos novos em cada", "bad": "não é um número", "out": "deixa de fora 1 local"},
}


def check(tab):
    """With every fold open: nothing serious for axe, nothing too wide, and no broken figure."""
    page = tab.page
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    page.evaluate("Promise.all([...document.images].map(each => each.decode()))")
    found = Axe().run(page).response["violations"]
    assert [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] != "minor"] == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def press(tab, selector, key="Enter"):
    """Reaches a control by Tab alone."""
    tab.wait(selector)
    for _ in range(120):
        if tab.page.evaluate("s => document.activeElement.matches(s)", selector):
            return tab.page.keyboard.press(key)
        tab.page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {selector}")


def upload_by_keyboard(tab, selector, path):
    with tab.page.expect_file_chooser() as chooser:
        press(tab, selector, "Space")
    chooser.value.set_files(path)
    tab.wait(f"{selector}-field .held")
    tab.idle()
    assert tab.page.evaluate("document.activeElement.id") == selector[1:]


def choose_by_keyboard(tab, box, value):
    """Every arrow on the way is an answer too, and the list must stay as it is under them."""
    steps = box.evaluate("(e, v) => [...e.options].findIndex(each => each.value == v)", value)
    for _ in range(steps):
        press(tab, f"#{box.get_attribute('id')}", "ArrowDown")
    tab.idle()
    assert box.input_value() == value


@pytest.mark.parametrize(("lang", "width"), [("en", 1100), ("pt", 360)])
def test_from_tabnet_and_ibge_to_a_workbook(open_tab, cli, tmp_path, monkeypatch, lang, width):
    tab, words = open_tab(lang, width=width), WORDS[lang]
    audit = check if width < 400 else lambda _: None
    assert tab.page.get_attribute("html", "lang").startswith(lang)
    audit(tab)
    tab.click("#do-new")
    tab.choose("#where-country", "BRA")
    tab.click("#where-source-table")
    upload_by_keyboard(tab, "#where-file", IBGE)
    assert ("100,000" if lang == "en" else "100.000") in tab.text("#places h2")
    audit(tab)

    tab.click("#next")
    tab.click("#outbreak-disease-dengue")
    upload_by_keyboard(tab, "#outbreak-file", TABNET)
    assert "532" in tab.text("#series")  # the export's own total
    tab.click(f"#kind button:has-text('{words['new']}')")
    for label, place in PLACES.items():
        choose_by_keyboard(tab, tab.page.get_by_role("combobox", name=label), place)
    tab.click("#do-run-track")
    tab.wait("#tracked img")
    audit(tab)

    tab.click("#next")
    tab.type("#supply-products-0-doses", "mil")
    assert words["bad"] in tab.text("#supply-products-0-doses-field")
    assert tab.page.is_disabled("#do-plan")
    audit(tab)
    tab.click("#step-4")  # the refused answer is not forgotten, or the old one would be used
    assert words["bad"] in tab.wait("#page .bad a").inner_text()
    assert tab.page.is_disabled("#do-plan")
    tab.click("#page .bad a")
    tab.type("#supply-products-0-doses", "1.000")
    tab.type("#supply-products-0-weeks", "3")
    tab.click("#supply-products-0-two_doses")
    tab.click("#do-plan")
    headline = tab.headline
    assert words["out"] in tab.text("#cautions")
    workbook = openpyxl.load_workbook(tab.download("#workbook", tmp_path))
    cells = {cell for sheet in workbook for row in sheet.values for cell in row}
    assert {*PLACES.values(), 3000} <= cells

    rule = tab.download("#rule", tmp_path)  # highest incidence first, which is advised
    first = [row.doses for row in vaxplan.load_plan(rule).doses if row.week == 1]
    fair = [0.7 * 1000 / 6, 0.7 * 1000 / 3]  # and Gama, with most of the cases, gets the rest
    assert first == pytest.approx([*fair, 1000 - sum(fair)], abs=1)

    zipfile.ZipFile(archive := tab.download("#folder", tmp_path)).extractall(tmp_path / "plan")
    monkeypatch.chdir(tmp_path / "plan")
    again = cli("allocate", "scenario.toml", "--json").json
    assert again["uncertainty"]["strategies"]["plan"]["mean"] == headline
    followed = cli("simulate", "scenario.toml", "--plan", rule, "--json").json
    advised = again["uncertainty"]["strategies"]["highest_incidence_first"]["mean"]
    assert followed["uncertainty"]["infections"]["mean"] == pytest.approx(advised, rel=1e-5)
    assert followed["broken"] == []
    assert not list(Path().rglob("tabnet*"))
    (in_english if lang == "en" else in_portuguese)(tab, archive, cli, monkeypatch)


def in_english(tab, archive, cli, monkeypatch):
    """The folder also tracks again, and opens in the app. The plan can change its language."""
    command = next(s for s in Path("README.txt").read_text().splitlines() if "vaxplan track" in s)
    monkeypatch.chdir("track")
    stored = json.loads(Path("fit.json").read_text())
    assert cli(*shlex.split(command)[1:-2], "--json").json == stored

    headline = tab.headline
    tab.click("#language")
    tab.wait('#workbook[href*="report-pt"]', "Baixar a planilha")
    tab.click(".brand")
    tab.upload("#import", archive)
    assert tab.headline == headline
    assert not tab.page.locator("#page .bad").count()


def in_portuguese(tab, *_):
    """By keyboard: edit the doses, and go on to next week's plan, beside this one."""
    press(tab, "#do-edit")
    press(tab, "#cells input", "Control+A")
    tab.page.keyboard.type("500")
    tab.page.keyboard.press("Tab")
    tab.wait("#cells .changed")
    press(tab, "#do-run-score")
    assert "não é elegível" in tab.wait("#score").inner_text()
    check(tab)
    press(tab, "[data-do=undo]")
    press(tab, "[data-do=carry]")
    press(tab, "#next")
    assert tab.wait("#supply-products-0-weeks").input_value() == "2"
    press(tab, "#do-plan")
    assert "doses-given.csv" in tab.wait("#compare:has(.sides)").inner_text()
    check(tab)


def test_the_example_by_keyboard_in_five_presses(open_tab):
    tab = open_tab()
    for control in ("#do-example", "#next", "#do-run-track", "#next", "#do-plan"):
        press(tab, control)
    assert tab.headline > 0
    assert "invented" in tab.text("#cautions")
    assert "worse than doses in proportion to population" in tab.text("#cautions")
    assert tab.page.locator("#map img").count() == 1
    assert tab.page.locator("#calendar img").count() == 2
    check(tab)


def test_the_policy_is_the_command_lines(open_tab, cli):
    tab = open_tab(at="#/policy", width=360)
    tab.type("#policy-people", "40")
    tab.type("#policy-immune", "35")
    press(tab, "#do-run-policy")
    assert "more than the 40 people" in tab.wait("#policy-infected-error").inner_text()
    tab.type("#policy-immune", "5")
    press(tab, "#do-run-policy")
    flags = "--population 40 --start 25,10 --beta 0.5 --gamma 0.2 --efficacy 0.9 --json"
    assert tab.headline == cli("policy", *flags.split()).json["expected_cost"]
    check(tab)
