"""A simulation as tables and figures."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from vaxplan.allocation import Simulation
from vaxplan.report.document import Column, Plot, Report
from vaxplan.report.style import COUNT, count_axis, frame_table, named_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def simulation_report(result: Simulation) -> Report:
    scenario = result.scenario
    r0 = f"{scenario.r0:.3g}" if math.isfinite(scenario.r0) else "unbounded"
    vaccine = "vaccinated as planned" if result.vaccinated else "no vaccine"
    deaths = (
        f"{result.deaths:,.0f}" if scenario.counts_deaths else "not counted (no fatality given)"
    )
    summary = [
        f"{scenario.model.name}, R0 {r0}, {scenario.days} days, {vaccine}.",
        f"Infections: {result.infections:,.0f} among {scenario.sizes.sum():,.0f} people",
        f"Deaths: {deaths}",
        f"Most infectious at once: {result.peak_infectious:,.0f}, on day {result.peak_day:.0f}",
    ]
    if len(result.peaks) > 1:
        peaks = "; ".join(f"{name} {peak:,.0f}" for name, peak in result.peaks.items())
        summary.append(f"Peak of each compartment: {peaks}")
    frame = result.by_population.copy()
    frame["per_person"] = frame["infections"] / frame["size"]
    columns = [
        Column("population", "Population"),
        Column("size", "People", COUNT),
        Column("infections", "Infections", COUNT),
        Column("per_person", "Per person", ".1%"),
        *([Column("deaths", "Deaths", COUNT)] if scenario.counts_deaths else []),
    ]
    caption = "People in each compartment, and the share of each population that is infectious."
    return Report(
        scenario.name,
        summary,
        [
            frame_table("populations", "By population", frame, columns),
            frame_table("series", "Time series", result.series),
        ],
        [Plot("curves", caption, partial(_draw_curves, result))],
        result.warnings,
        {"simulation.json": result.to_dict()},
    )


def _draw_curves(result: Simulation, figure: "Figure") -> None:
    model, series = result.scenario.model, result.series
    totals = series.groupby("day")[list(model.compartments)].sum()
    ill = [name for name in totals if name in result.peaks or name == model.dead]
    others = [name for name in totals if name not in ill and totals[name].any()]
    panels = [names for names in (others, ill) if names]
    figure.set_size_inches(9, 3 + 2.5 * len(panels))
    *upper, bottom = figure.subplots(len(panels) + 1, sharex=True)
    for axes, names in zip(upper, panels, strict=True):
        named_lines(axes, totals.index, totals[names].to_numpy(), names, np.zeros(len(names)))
        axes.set_ylabel("People")
        count_axis(axes)
    places = series.groupby(["day", "population"], sort=False)[list(model.compartments)].sum()
    people, infectious = places.sum(axis=1), places[list(model.infectious)].sum(axis=1)
    sizes = people.loc[0]
    shares = (100 * infectious / people).to_numpy().reshape(len(totals), len(sizes))
    named_lines(bottom, totals.index, shares, list(sizes.index), sizes.to_numpy())
    bottom.set(xlabel="Day", ylabel="Infectious (% of the population)")
