"""A case series as a report and a JSON document."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from vaxplan.data import CaseSeries
from vaxplan.i18n import Language, Message, template
from vaxplan.i18n.stored import marked
from vaxplan.report.document import Column, Fact, Headline, Plot, Report, Section, Table
from vaxplan.report.rendering.style import RED, label, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKERS = 150
_KINDS = {
    "prevalence": Message("prevalence (the count at each time)"),
    "incidence": Message("incidence (new in each period)"),
    "cumulative": Message("cumulative (a running total)"),
}
_FIGURES = {
    "prevalence": template("Its highest value is {value:,.10g}, at {time:time}."),
    "incidence": template(
        "It adds up to {total:,.10g}, and its highest value is {value:,.10g}, at {time:time}."
    ),
    "cumulative": template("Its last value is {value:,.10g}, at {time:time}."),
}


def _plain(number: float) -> int | float | None:
    if np.isnan(number):
        return None
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _rows(series: CaseSeries) -> list[tuple[Any, int | float | None]]:
    times = (
        series.times.astype(str).tolist() if series.dated else map(_plain, series.times.tolist())
    )
    return list(zip(times, map(_plain, series.values.tolist()), strict=True))


def cases_document(series: CaseSeries) -> dict[str, Any]:
    return {
        "format": 1,
        "name": series.name,
        "kind": series.kind,
        "notes": series.notes,
        "warnings": series.warnings,
        "series": [{"time": time, "value": value} for time, value in _rows(series)],
    }


def cases_report(series: CaseSeries, source: str = "") -> Report:
    rows, known = _rows(series), np.flatnonzero(~np.isnan(series.values))
    kind = _KINDS[series.kind]
    span = {"count": len(rows), "first": rows[0][0], "last": rows[-1][0]}
    answer, headline = (
        [
            Message(
                'The series "{name}" has {count:,} {count:time|times} from {first:time} to '
                "{last:time}, read as {kind}.",
                name=series.name,
                kind=kind,
                **span,
            )
        ],
        None,
    )
    if len(known):
        last = series.kind == "cumulative"
        at = int(known[-1] if last else np.nanargmax(series.values))
        time, value = rows[at]
        total = float(np.nansum(series.values))
        answer.append(Message(_FIGURES[series.kind], time=time, value=value, total=total))
        headline = Headline(
            Message("Last value" if last else "Highest value"), value, f"series.{at}.value", ",.10g"
        )
    gaps = len(rows) - len(known)
    columns = [
        Column("time", Message("Date" if series.dated else "Time"), "time"),
        Column("value", series.name, ",", missing=Message("{#value}missing")),
    ]
    notes = [marked(note) for note in series.notes]
    parts: list[Plot | Table] = [
        Plot(
            "series",
            Message('"{name}", read as {kind}.', name=series.name, kind=kind),
            partial(_draw, series),
        ),
        Table("series", Message("Values as read"), columns, rows, terminal=True),
    ]
    return Report(
        title=Message("Case series from {source}", source=source or series.name),
        answer=answer,
        headline=headline,
        facts=[
            Fact(Message("Times in the series"), len(rows)),
            Fact(Message("Missing values"), gaps),
        ],
        summary=[
            *(
                [Message("{count:,} {count:time has|times have} a missing value.", count=gaps)]
                if gaps
                else []
            ),
            *notes,
        ],
        sections=[
            Section(Message("The series"), parts),
            *([Section(Message("How the file was read"), notes)] if notes else []),
        ],
        warnings=series.warnings,
        assumptions=[
            Message(
                "These are the counts as reported. Nothing is corrected for late reports, or for "
                "cases that were never reported."
            )
        ],
    )


def _draw(series: CaseSeries, axes: "Axes", say: Language) -> None:
    known = ~np.isnan(series.values)
    size = 4 if len(series) <= _MOST_MARKERS else 1.5
    axes.plot(series.times, series.values, marker="o", markersize=size, linewidth=1)
    times, values = series.times[known], series.values[known]
    wrong = values < 0
    if series.kind == "cumulative":
        wrong[1:] |= np.diff(values) < 0
    if wrong.any():
        words = say("Lower than the value before" if series.kind == "cumulative" else "Negative")
        legend(axes, axes.plot(times[wrong], values[wrong], "x", color=RED), [words])
    if (values >= 0).all():
        axes.set_ylim(bottom=0)
    axes.set_xlabel("" if series.dated else say("Time"))
    axes.set_ylabel(label(say.value(series.name), 40))
