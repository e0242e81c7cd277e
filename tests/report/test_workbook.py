"""The plan's workbook, read by another library."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from pytest import approx
from python_calamine import CalamineWorkbook

import vaxplan
from vaxplan.i18n import Language
from vaxplan.report.plans import workbook
from vaxplan.report.plans.allocation import allocation_report
from vaxplan.report.rendering import sheets


@pytest.fixture(scope="module")
def plan():
    scenario = vaxplan.Scenario(
        days=60,
        disease={"model": "SIR", "r0": 2, "infectious_days": 4},
        populations={"names": ["A", "B", "C"], "size": [9000, 5000, 2000], "infected": [30, 0, 1]},
        ages={"names": ["young", "old"], "share": [0.7, 0.3]},
        mixing={"contacts": [[6, 1], [2, 2]]},
        vaccine={"doses_per_week": [900, 500, 1300]},
    )
    return vaxplan.allocate(scenario, method="gradient")


def opened(plan, lang="en"):
    content = allocation_report(plan).attachments["plan.xlsx"](Language(lang))
    return openpyxl.load_workbook(io.BytesIO(content))


def test_each_sheet_adds_up_the_plans_doses(plan):
    book, doses = opened(plan), pd.DataFrame(plan.to_dict()["doses"])
    sheets = {
        "By place": ["population"],
        "By age": ["age"],
        "By place and age": ["population", "age"],
    }
    for name, keys in sheets.items():
        _, *rows, _, totals = book[name].values
        truth = doses.pivot_table("doses", keys, "week", "sum", fill_value=0)
        for row in rows:
            weeks = truth.loc[row[:2] if len(keys) == 2 else row[0]].tolist()
            assert [cell or 0 for cell in row[len(keys) :]] == [sum(weeks), *weeks]
        assert list(totals[len(keys) :]) == [doses.doses.sum(), *truth.sum()]
        assert sum(row[len(keys)] for row in rows) == doses.doses.sum() > 2600
        assert book[name].freeze_panes.endswith("2")


def test_an_edit_in_a_portuguese_workbook_is_what_simulate_runs(plan, tmp_path):
    book = opened(plan, "pt")
    assert "Por local" in book.sheetnames
    head, *rows = book["doses"].rows
    assert [cell.value for cell in head] == ["week", "population", "age", "doses"]
    for week, *_, doses in rows:
        doses.value *= week.value == 1
    book.save(tmp_path / "plan.xlsx")
    first_week = vaxplan.Plan(doses=[row for row in plan.doses if row.week == 1])
    edited = vaxplan.simulate(plan.scenario, tmp_path / "plan.xlsx").infections
    assert edited == approx(vaxplan.simulate(plan.scenario, first_week).infections)
    assert edited > 1.01 * plan.value


def test_a_long_plan_drops_its_zeros_and_is_never_cut_short(plan, monkeypatch):
    given = np.count_nonzero([row.doses for row in plan.doses])
    monkeypatch.setattr(workbook, "_MOST_WITH_ZEROS", 0)
    monkeypatch.setattr(workbook, "MOST_ROWS", given)
    assert opened(plan)["doses"].max_row == given + 1
    monkeypatch.setattr(workbook, "MOST_ROWS", given - 1)
    book = opened(plan)
    assert "doses" not in book.sheetnames
    assert any("doses.csv" in line for (line,) in book["About"].values)


def test_long_tables_read_back_as_xlsxwriter_would_have_written_them(monkeypatch):
    monkeypatch.setattr(sheets, "_ROWS_AT_ONCE", 3)
    names = ["=1+1", " a ", "<b>&amp;", "_x0041_", "a\x01b\rc\nd", "São 😀", "007", "x" * 40_000]
    numbers = np.array([0, 1, 2.5, np.nan, 1e15 + 1, 1e-7, -3, 1e22])

    def workbook_of(rows):
        with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
            sheet, styles = book.add_worksheet(), [{"num_format": "@"}, {"bold": True}]
            text, bold = map(book.add_format, styles)
            sheet.set_column(0, 0, 20, text)
            sheet.set_column(1, 2, 10, bold)
            sheet.write_row(0, 0, ["name", "one", "other"])
            for row, (name, number) in enumerate(rows, 1):
                sheet.write_string(row, 0, name)
                sheet.write_row(row, 1, [] if np.isnan(number) else [number, -number])
        return stream.getvalue()

    def read(content):
        sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True).active
        styles = [[(c.number_format, c.font and c.font.b) for c in row] for row in sheet.rows]
        return styles, CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0)

    columns = [sheets.Cells(np.arange(8), names), sheets.Cells(numbers), sheets.Cells(-numbers)]
    styles, cells = read(sheets.with_rows(workbook_of([]), {0: columns}))
    true_styles, true_cells = read(workbook_of(zip(names, numbers, strict=True)))
    assert (styles, cells.to_python()) == (true_styles, true_cells.to_python())
    assert len(styles) == 9
