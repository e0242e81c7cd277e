"""An allocation as tables and figures."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vaxplan.allocation import Allocation
from vaxplan.report.document import Column, Plot, Report, Table
from vaxplan.report.style import COUNT, count_axis, frame_table, named_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STRATEGIES = {
    "none": "No vaccine",
    "equal": "Equal shares",
    "pro_rata": "Pro rata",
    "plan": "This plan",
}


def allocation_report(result: Allocation) -> Report:
    scenario, trace = result.scenario, result.trace
    tables = [_outcomes(result), _shares(result, "population")]
    if scenario.ages:
        tables += [_shares(result, "age"), frame_table("groups", "Groups", result.by_group)]
    if result.doses is not None:
        tables.append(frame_table("doses", "Doses by week", pd.DataFrame(result.doses)))
    steps = pd.DataFrame(
        {"iteration": np.arange(len(trace.values)) + 1, result.objective: trace.values}
    )
    tables.append(frame_table("search", "Search", steps))
    caption = "The objective, and each population's share, against the iteration of the search."
    kind = "the per-capita rate" if result.doses is None else "every week's doses"
    return Report(
        scenario.name,
        [
            f"{scenario.model.name}, R0 {scenario.r0:.3g}, {scenario.days} days. "
            f"The shares of {kind} that give the fewest {result.objective} found."
        ],
        tables,
        [Plot("search", caption, partial(_draw_search, result))] if len(trace.values) else [],
        result.warnings,
        {"plan.json": result.to_dict()},
    )


def _outcome_columns(result: Allocation) -> list[Column]:
    keys = ["infections", "deaths"] if result.scenario.counts_deaths else ["infections"]
    return [Column(key, key.capitalize(), ",.1f" if result.value < 1000 else COUNT) for key in keys]


def _doses_column(result: Allocation) -> Column:
    return Column("doses", "Doses implied" if result.doses is None else "Doses", COUNT)


def _outcomes(result: Allocation) -> Table:
    frame, none = result.by_strategy.copy(), result.baselines["none"]
    frame["strategy"] = frame["strategy"].map(_STRATEGIES)
    frame["averted"] = 1 - frame[result.objective] / none if none else np.nan
    averted = Column("averted", f"{result.objective.capitalize()} averted", ".1%")
    columns = [Column("strategy", "Strategy"), _doses_column(result), *_outcome_columns(result)]
    return frame_table("outcomes", "Outcomes", frame, [*columns, averted])


def _shares(result: Allocation, key: str) -> Table:
    frame = result.by_group.groupby(key, sort=False).sum(numeric_only=True).reset_index()
    frame["coverage"] = frame["doses"] / frame["size"]
    columns = [
        Column(key, key.capitalize()),
        Column("size", "People", COUNT),
        Column("share", "Share", ".2%"),
        _doses_column(result),
        Column("coverage", "Coverage", ".1%"),
        *_outcome_columns(result),
    ]
    return frame_table(
        "shares" if key == "population" else "ages", f"The plan by {key}", frame, columns
    )


def _draw_search(result: Allocation, figure: "Figure") -> None:
    trace = result.trace
    figure.set_size_inches(9, 6.5)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 3))
    steps = np.arange(len(trace.values)) + 1
    top.plot(steps, trace.values, color="black", label="Search", zorder=3)
    for name, style in (("pro_rata", "--"), ("equal", ":")):
        top.axhline(result.baselines[name], color="0.4", linestyle=style, label=_STRATEGIES[name])
    if 0 < trace.annealed < len(steps):
        top.axvspan(trace.annealed + 0.5, len(steps), color="0.93", zorder=0, label="Polish")
        bottom.axvspan(trace.annealed + 0.5, len(steps), color="0.93", zorder=0)
    top.legend(loc="upper left", bbox_to_anchor=(1, 1))
    top.set_ylabel(result.objective.capitalize())
    count_axis(top)
    named_lines(bottom, steps, trace.shares, result.scenario.populations, trace.shares[-1])
    bottom.set(xlabel="Iteration", ylabel="Share of the vaccine", ylim=(0, None))
