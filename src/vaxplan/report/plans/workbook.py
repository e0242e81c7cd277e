"""A plan as an Excel workbook for those who ship the doses."""

import datetime
import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xlsxwriter

from vaxplan.allocation import Allocation
from vaxplan.arrays import Floats, Ints
from vaxplan.i18n import Language, Message
from vaxplan.i18n.stored import marked
from vaxplan.report.plans.courses import stream_names
from vaxplan.report.rendering.sheets import Cells, with_rows
from vaxplan.scenario.supply import Supply

MOST_ROWS = 1_048_575  # Excel's limit, less the header
_MOST_WITH_ZEROS = 50_000  # rows of "doses"; past this, those with no doses are left out


class _Book:
    """Writes text only as strings, so that a name is never a formula, link or number."""

    def __init__(self, say: Language, weeks: Sequence[str]) -> None:
        self.weeks, self.say, self._stream = weeks, say, io.BytesIO()
        self.book = xlsxwriter.Workbook(self._stream, {"constant_memory": True})
        self._tables: dict[int, Sequence[Cells]] = {}
        # With a fixed date, a rerun writes the same bytes.
        self.book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        add, head = (
            self.book.add_format,
            {"bold": True, "text_wrap": True, "bg_color": "#eaf3f9", "bottom": 1},
        )
        self.text, self.count = add({"num_format": "@"}), add({"num_format": "#,##0"})
        self.head, self.right = add(head), add(head | {"align": "right"})
        self.total = add({"bold": True, "num_format": "#,##0"})
        self.wrapped = add({"text_wrap": True, "valign": "top"})

    def notes(self, title: str, lines: Iterable[str]) -> None:
        sheet = self.book.add_worksheet(self.say("About"))
        sheet.set_column(0, 0, 110)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        _write(sheet, 0, 0, title, self.book.add_format({"bold": True, "font_size": 14}))
        for row, line in enumerate(lines, 1):
            sheet.set_row(row, 15 * (len(line) // 105 + 1) + 8)
            _write(sheet, row, 0, line, self.wrapped)

    def table(
        self, name: str, heads: Sequence[str], columns: Sequence[Cells], total: int | None = None
    ) -> Any:
        """A sheet with its header row frozen, and any columns before that of the `total`."""
        sheet = self.book.add_worksheet(name)
        self._tables[sheet.index] = columns
        for column, (head, cells) in enumerate(zip(heads, columns, strict=True)):
            named = cells.names is not None
            style = self.text if named else self.total if column == total else self.count
            sheet.set_column(column, column, 22 if named else 13, style)
            _write(sheet, 0, column, head, self.head if named else self.right)
        sheet.autofilter(0, 0, len(columns[0].values), len(heads) - 1)
        sheet.freeze_panes(1, total or 0)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def by_week(
        self, name: str, heads: Sequence[str], labels: Sequence[Cells], doses: Floats
    ) -> None:
        """A row for each label and a column a week, with the totals of both."""
        total, first = self.say("Total"), len(heads)
        amounts = [doses.sum(axis=1), *np.where(doses, doses, np.nan).T]
        columns = [*labels, *map(Cells, amounts)]
        sheet = self.table(name, [*heads, total, *self.weeks], columns, first)
        # A blank row keeps the totals out of the filter's range.
        _write(sheet, len(doses) + 2, 0, total, self.total)
        sheet.write_row(len(doses) + 2, first, [doses.sum(), *doses.sum(axis=0)], self.total)

    def finished(self) -> bytes:
        self.book.close()
        return with_rows(self._stream.getvalue(), self._tables)


def _write(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _week(index: int, start: datetime.date | None, say: Language) -> str:
    begins = start and start + datetime.timedelta(weeks=index)
    return say("Week {week}\n{date:time}" if start else "Week {week}", week=index + 1, date=begins)


def plan_workbook(
    result: Allocation, doses: Floats, answer: Sequence[Message], say: Language
) -> bytes:
    """`doses` is [week, population, age]."""
    places, ages, supply = result.scenario.populations, result.scenario.ages, result.scenario.supply
    if supply is None:
        raise ValueError("only a plan in doses has a workbook")
    if supply.several:
        by_stream = supply.by_stream(result.plan.vaccination(result.scenario, checked=False))
        doses = np.pad(by_stream, [(0, len(doses) - len(by_stream)), *[(0, 0)] * 3])
    else:
        doses = doses[..., None]
    listed = np.argwhere(doses if doses.size > _MOST_WITH_ZEROS else np.ones_like(doses))
    fits = len(listed) <= MOST_ROWS
    book = _Book(say, [_week(w, result.scenario.start, say) for w in range(len(doses))])
    book.notes(
        say("Vaccination plan") + f" · {result.scenario.name}",
        [
            *map(say, answer),
            say(
                'To try a change, edit the sheet "doses", save, and run: vaxplan simulate '
                "SCENARIO --plan plan.xlsx. Keep that sheet's name and headers; a row that is "
                "left out means no doses. The other sheets show the plan as it was written, and "
                "do not follow your edits."
                if fits
                else "As a list the plan has {rows:,} rows, which is more than Excel holds, so "
                'this workbook has no sheet "doses". To score the plan or change it, use '
                "doses.csv.",
                rows=len(listed),
            ),
            *(say("Warning: {message}", message=marked(text)) for text in result.warnings),
        ],
    )

    def sheet(name: str, heads: list[str], labels: list[Cells], by_label: Floats) -> None:
        """`by_label` is [week, label, stream]. With several streams, empty rows are left out."""
        rows = by_label.reshape(len(doses), -1).T
        if supply.several:
            kept = np.flatnonzero(rows.any(axis=1))
            label, stream = np.divmod(kept, len(supply.streams))
            kinds = Cells(stream, [say.value(name) for name in stream_names(supply)])
            labels = [*(Cells(values[label], names) for values, names in labels), kinds]
            heads, rows = [*heads, say("Kind of dose")], rows[kept]
        book.by_week(name, heads, labels, rows)

    place, age = say("Population"), say("Age")
    sheet(say("By place"), [place], [Cells(np.arange(len(places)), places)], doses.sum(axis=2))
    if ages:
        sheet(say("By age"), [age], [Cells(np.arange(len(ages)), ages)], doses.sum(axis=1))
        p, a = np.argwhere(doses.any(axis=(0, 3)))[: (MOST_ROWS - 2) // doses.shape[3]].T
        labels = [Cells(p, places), Cells(a, ages)]
        sheet(say("By place and age"), [place, age], labels, doses[:, p, a])
    if fits:  # a part of the plan must never be read back as the whole
        columns = _list(result, supply, listed, doses)
        book.table("doses", [*columns], [*columns.values()])
    return book.finished()


def _list(result: Allocation, supply: Supply, listed: Ints, doses: Floats) -> dict[str, Cells]:
    """The sheet "doses", which `load_plan` reads."""
    week, place, age, stream = listed.T
    columns = {
        "week": Cells(week + 1),
        "population": Cells(place, result.scenario.populations),
        "age": Cells(age, result.scenario.ages or [""]),
        "doses": Cells(doses[week, place, age, stream]),
    }
    product, dose = np.array(supply.streams).T
    if supply.several:
        columns["dose"] = Cells(dose[stream] + 1)
    if len(supply.products) > 1:
        columns["vaccine"] = Cells(product[stream], [each.name for each in supply.products])
    return columns
