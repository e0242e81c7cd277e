"""How the search for a plan went."""

import math
import textwrap
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vaxplan.allocation import Allocation
from vaxplan.i18n import Language, Message
from vaxplan.report.document import Plot, Section, Table
from vaxplan.report.plans.comparison import searched
from vaxplan.report.rendering.style import BLUE, INK, legend, named_lines, percent_axis, split
from vaxplan.report.rendering.tables import frame_table
from vaxplan.scenario.sections.plan import has_peak
from vaxplan.simulation.names import strategy_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STOPS = {
    "stationary": Message("The search stopped because no small change improved the plan."),
    "stalled": Message("The search stopped because its gains had become negligible."),
    "step_limit": Message("The search ran out of steps while it was still gaining."),
    "cooled": Message("The search stopped at the end of its annealing schedule."),
    "interrupted": Message("The search was interrupted."),
}


def steps(result: Allocation) -> Table:
    values = result.trace.values
    frame = pd.DataFrame({"iteration": np.arange(len(values)) + 1, result.objective: values})
    return frame_table("search", "", frame)


def stop(result: Allocation) -> Message:
    return _STOPS[result.stop]


def section(result: Allocation) -> Section:
    parts: list[Message | Plot] = [stop(result)]
    if result.gap is not None and result.value:
        share = math.ceil(1e4 * result.gap / result.value) / 1e4
        parts.append(
            Message(
                "By the slopes at this plan, moving doses could gain at most {gap:,.2f}, or "
                "{share:.2%} of its result (the stationarity gap). That does not rule out a "
                "better plan that is very different.",
                gap=result.gap,
                share=share,
            )
        )
    if len(result.trace.values):
        caption = Message(
            "The outcome, and each population's share, at each step of the search. The search "
            "works with a smoothed peak, which differs from the true one."
            if has_peak(result.scenario.weights)
            else "The outcome, and each population's share, at each step of the search."
        )
        parts.append(Plot("search", caption, partial(_draw, result), 5.2))
    return Section(Message("How the plan was found"), parts)


def _draw(result: Allocation, place: "Axes", say: Language) -> None:
    trace = result.trace
    top, bottom = split(place, 2, sharex=True)
    steps = np.arange(len(trace.values)) + 1
    top.plot(steps, trace.values, color=BLUE, label=say("Search"), zorder=3)
    if not has_peak(result.scenario.weights):
        name = say.value(strategy_name("pro_rata"))
        top.axhline(result.baselines["pro_rata"], color=INK, ls="--", linewidth=1, label=name)
    if 0 < trace.annealed < len(steps):
        for axes, words in ((top, say("Polish")), (bottom, None)):
            axes.axvspan(trace.annealed + 0.5, len(steps), color="0.93", zorder=0, label=words)
    legend(top)
    top.set_ylabel(textwrap.fill(say(searched(result)), 28))
    named_lines(bottom, say, steps, trace.shares, result.scenario.populations, trace.shares[-1])
    bottom.set(xlabel=say("Step"), ylabel=say("Share of the vaccine"), ylim=(0, None))
    percent_axis(bottom.yaxis, say)
