"""A case series as a table, a figure and a JSON document."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from vaxplan.data import CaseSeries
from vaxplan.errors import printable
from vaxplan.report.document import Column, Plot, Report, Table
from vaxplan.report.style import count_axis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEANINGS = {
    "prevalence": "count at each time",
    "incidence": "new in each period",
    "cumulative": "running total",
}
_MOST_MARKERS = 150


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


def cases_report(series: CaseSeries, source: str) -> Report:
    rows = _rows(series)
    columns = [
        Column("time", "Date") if series.dated else Column("time", "Time", "-"),
        Column("value", series.name, ",", missing="missing"),
    ]
    caption = f"{series.name}: {series.kind} ({_MEANINGS[series.kind]})"
    return Report(
        title=f"Case series from {source}",
        summary=[caption, *_summary(series, rows), *series.notes],
        tables=[Table("series", "Values as read", columns, rows)],
        plots=[Plot("series", caption, partial(_draw, series))],
        warnings=series.warnings,
    )


def _summary(series: CaseSeries, rows: list[tuple[Any, int | float | None]]) -> list[str]:
    known = np.flatnonzero(~np.isnan(series.values))
    span = f"Times: {len(rows):,}, from {rows[0][0]} to {rows[-1][0]}"
    if len(known) < len(rows):
        span += f"; {len(rows) - len(known):,} with a missing value"
    last, peak = known[-1], np.nanargmax(series.values)
    highest = f"Highest: {series.values[peak]:,.10g} at {rows[peak][0]}"
    figures = {
        "cumulative": [f"Last: {series.values[last]:,.10g} at {rows[last][0]}"],
        "incidence": [f"Total: {np.nansum(series.values):,.10g}", highest],
        "prevalence": [highest],
    }
    return [span, *figures[series.kind]]


def _draw(series: CaseSeries, figure: "Figure") -> None:
    axes = figure.subplots()
    known = ~np.isnan(series.values)
    size = 4 if len(series) <= _MOST_MARKERS else 2
    axes.plot(series.times, series.values, marker="o", markersize=size, linewidth=1)
    times, values = series.times[known], series.values[known]
    wrong = values < 0
    if series.kind == "cumulative":
        wrong[1:] |= np.diff(values) < 0
    if wrong.any():
        label = "Lower than the value before" if series.kind == "cumulative" else "Negative"
        axes.plot(times[wrong], values[wrong], "x", color="tab:red", label=label)
        axes.legend()
    if values.min() >= 0:
        axes.set_ylim(bottom=0)
    count_axis(axes)
    axes.set_xlabel("Date" if series.dated else "Time")
    axes.set_ylabel(f"{printable(series.name)} ({_MEANINGS[series.kind]})")
