"""Who gets a plan's doses, where and when."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vaxplan.allocation import Allocation
from vaxplan.arrays import Floats
from vaxplan.i18n import Language, Message
from vaxplan.report.document import Column, Plot, Section, Table
from vaxplan.report.maps import map_plot
from vaxplan.report.plans.comparison import GROUPINGS, central, doses_column, outcome_columns
from vaxplan.report.rendering.style import label, narrow, percent_axis, week_axis
from vaxplan.report.rendering.tables import COUNT, frame_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS_DRAWN = 30
_MOST_OF = 0.75
_EVEN = 0.02  # coverages within this of each other are called the same


def advice(result: Allocation) -> Message:
    """Where the doses go, in a sentence."""
    scenario, doses = result.scenario, result.dose_array
    given = _people(result.by_group).to_numpy(float).reshape(scenario.sizes.shape)
    if (total := result.by_group["doses"].sum()) < 0.5:
        return Message("It gives no doses.")
    axis, names = (0, scenario.ages) if len(scenario.ages) > 1 else (1, scenario.populations)
    coverage = given.sum(axis) / np.maximum(scenario.sizes.sum(axis), 1e-300)
    how: str = Message(
        "enough for {share:.0%} of the people", share=given.sum() / scenario.sizes.sum()
    )
    if len(names) > 1 and np.ptp(coverage) > _EVEN * coverage.max():
        tied = np.flatnonzero(coverage >= coverage.max() * (1 - _EVEN / 4))
        how = Message(
            "and final coverage is highest in {names} ({share:.0%}, against {overall:.0%} overall)"
            if axis
            else "and final coverage is highest at ages {names} ({share:.0%}, against "
            "{overall:.0%} overall)",
            names=[names[i] for i in tied]
            if len(tied) <= 4 or not axis
            else Message("{count:,} populations", count=len(tied)),
            share=coverage.max(),
            overall=given.sum() / scenario.sizes.sum(),
        )
    if doses is None:
        return Message("It takes about {doses:,.0f} doses, {how}.", doses=given.sum(), how=how)
    totals = {"doses": total, "weeks": last_week(doses)}
    return Message(
        "The plan uses {doses:,.0f} doses over {weeks} {weeks:week|weeks}{first}, {how}.",
        **totals,
        first=_first_ages(result, doses),
        how=how,
    )


def _people(frame: pd.DataFrame) -> pd.Series:
    """Those whom the plan reaches for the first time."""
    return frame["first_doses" if "first_doses" in frame else "doses"]


def _first_ages(result: Allocation, doses: Floats) -> str:
    """The few ages that take most of the first week planned, which may not end best covered."""
    ages, weeks = result.scenario.ages, doses[result.fixed_weeks :].sum(axis=1)
    if result.scenario.schedule != "weekly" or len(ages) < 2 or not weeks.any():
        return ""
    first = weeks[weeks.any(axis=1)][0]
    order = np.argsort(-first, kind="stable")
    count = int(np.searchsorted(first[order].cumsum(), _MOST_OF * first.sum())) + 1
    if count > min(3, len(ages) - 1):
        return ""
    return Message(
        ", going next mainly to ages {names}"
        if result.fixed_weeks
        else ", starting mainly with ages {names}",
        names=[ages[a] for a in np.sort(order[:count])],
    )


def sections(result: Allocation) -> list[Section]:
    scenario, doses, found = result.scenario, result.dose_array, []
    for key, names, axis in (("age", scenario.ages, 1), ("population", scenario.populations, 0)):
        if not names:
            continue
        frame = result.by_group.groupby(key, sort=False).sum(numeric_only=True).reset_index()
        frame["coverage"] = _people(frame) / frame["size"]
        parts: list[Plot | Table] = []
        if key == "population":
            parts += map_plot(
                scenario, frame["coverage"].to_numpy(), Message("Share of the people vaccinated")
            )
        if doses is not None:
            by_week, sizes = doses.sum(axis=2 - axis).T, scenario.sizes.sum(axis=1 - axis)
            if np.ptp(by_week, axis=1).max() > _EVEN * by_week.max():  # else every week is alike
                parts.append(_calendar(key, names, by_week, sizes))
        parts.append(_totals(result, key, frame))
        found.append(
            Section(
                Message("Which ages get doses, and when" if key == "age" else "Where the doses go"),
                parts,
            )
        )
    return found


def unshown(result: Allocation) -> list[Table]:
    tables = [frame_table("groups", "", result.by_group)] if result.scenario.ages else []
    if result.doses is not None and len(result.by_vaccine):
        tables.append(frame_table("doses", "", result.doses.frame()))
    elif result.doses is not None:
        columns = [Column(key, key) for key in result.doses.columns]
        tables.append(Table("doses", "", columns, result.doses))
    return tables


def last_week(doses: Floats) -> int:
    return int(np.flatnonzero(doses.any(axis=(1, 2)))[-1]) + 1


def _totals(result: Allocation, key: str, frame: pd.DataFrame) -> Table:
    columns = [
        Column(key, GROUPINGS[key]),
        Column("size", Message("People"), COUNT),
        Column("share", Message("Share of the vaccine"), ".2%"),
        doses_column(result),
        Column("coverage", Message("Coverage"), ".1%"),
        *outcome_columns(result),
    ]
    name = "shares" if key == "population" else "ages"
    return frame_table(
        name,
        central(result, Message("The plan by age" if key == "age" else "The plan by population")),
        frame,
        columns,
        terminal=True,
        detail=True,
        rank=1 if name == "shares" else None,
    )


def _calendar(key: str, names: tuple[str, ...], doses: Floats, sizes: Floats) -> Plot:
    kept = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_ROWS_DRAWN])
    shares = doses[kept] / np.maximum(sizes[kept, None], 1e-300)
    caption = Message(
        "The share of each age group that is vaccinated in each week. Darker is more; white is "
        "none.{some}"
        if key == "age"
        else "The share of each population that is vaccinated in each week. Darker is more; white "
        "is none.{some}",
        some=Message(" The {count} largest are drawn; the tables have them all.", count=len(kept))
        if len(kept) < len(names)
        else "",
    )
    draw = partial(_draw_calendar, [names[i] for i in kept], shares)
    return Plot(f"calendar_{key}", caption, draw, max(2.6, 1.5 + 0.19 * len(kept)))


def _draw_calendar(names: list[str], shares: Floats, axes: "Axes", say: Language) -> None:
    from matplotlib.colors import PowerNorm

    rows, weeks = shares.shape
    cells = axes.pcolormesh(
        np.arange(weeks + 1) + 0.5,
        np.arange(rows + 1) - 0.5,
        np.ma.masked_equal(shares, 0),
        cmap="Blues",
        norm=PowerNorm(0.5, 0, shares.max() or 1),  # so that one dark cell does not bleach the rest
        edgecolors="white",
        linewidth=0.6,
    )
    axes.set_yticks(range(rows), [label(name, 14 if narrow(axes) else 24) for name in names])
    axes.set_ylim(rows - 0.5, -0.5)
    week_axis(axes, say)
    axes.grid(False)
    bar = axes.figure.colorbar(cells, ax=axes, location="top", shrink=0.7, aspect=35)
    bar.set_label(say("Vaccinated in the week"))
    bar.ax.locator_params(nbins=4)
    percent_axis(bar.ax.xaxis, say)
