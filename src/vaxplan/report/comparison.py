"""A plan beside the usual rules."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from vaxplan.allocation import Allocation
from vaxplan.report.document import Column, Fact, Headline, Plot, Section, Table, Text, Words
from vaxplan.report.language import Language, term
from vaxplan.report.setting import count, count_style, measure
from vaxplan.report.style import BLUE, GREY, narrow
from vaxplan.report.tables import COUNT, frame_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVEL = 5e-4  # a smaller gain than this is not claimed


def strategy(name: str) -> Words:
    return term("plan.strategy", name)


def outcome(result: Allocation) -> Text:
    usual = result.baselines["pro_rata"]
    gain = 1 - result.value / usual if usual else 0
    kind = "better" if gain > _LEVEL else "worse" if gain < -_LEVEL else "level"
    return Text(
        f"plan.answer.{kind}",
        gain=Text("plan.whole_percent" if 0.1 < abs(gain) < 0.99 else "plan.percent", x=abs(gain)),
        amount=measure(
            result.objective, "amount", value=count(result.value), days=result.scenario.days
        ),
    )


def headline(result: Allocation) -> Headline:
    label = Text("plan.with_plan", what=measure(result.objective))
    return Headline(label, result.value, "value", count_style(result.value))


def facts(result: Allocation) -> list[Fact]:
    style = count_style(result.value)
    return [
        Fact(Text("plan.with_pro_rata"), result.baselines["pro_rata"], style),
        Fact(Text("plan.with_none"), result.baselines["none"], style),
        Fact(doses_column(result).title, result.by_group["doses"].sum()),
    ]


def outcome_columns(result: Allocation) -> list[Column]:
    keys = ["infections", "deaths"] if result.scenario.counts_deaths else ["infections"]
    return [
        Column(key, Text(f"common.{key}"), count_style(result.by_group[key].sum())) for key in keys
    ]


def doses_column(result: Allocation) -> Column:
    return Column("doses", Text("plan.implied" if result.doses is None else "common.doses"), COUNT)


def section(result: Allocation) -> Section:
    what, bars = measure(result.objective), len(result.baselines) + 1
    caption = Text("plan.caption.comparison", what=what)
    return Section(
        Text("plan.section.comparison"),
        [
            Plot("comparison", caption, partial(_draw_bars, result), 0.9 + 0.42 * bars),
            _table(result),
        ],
    )


def _table(result: Allocation) -> Table:
    frame, none = result.by_strategy.copy(), result.baselines["none"]
    names = list(frame["strategy"])
    values = np.array([{**result.baselines, "plan": result.value}[name] for name in names])
    frame["strategy"] = [strategy(name) for name in names]
    frame["averted"] = 1 - values / none if none else np.nan
    columns = [
        Column("strategy", Text("plan.column.strategy")),
        doses_column(result),
        *outcome_columns(result),
        Column(
            "averted", Text("plan.column.averted", what=measure(result.objective, "noun")), ".1%"
        ),
    ]
    rules = [term("plan.rule", name) for name in names]
    return frame_table(
        "outcomes",
        Text("plan.outcomes"),
        frame,
        columns,
        terminal=True,
        marked=names.index("plan"),
        note=Text("plan.rules", rules=[rule for rule in rules if isinstance(rule, Text)]),
    )


def _draw_bars(result: Allocation, axes: "Axes", say: Language) -> None:
    values = dict(sorted({"plan": result.value, **result.baselines}.items(), key=lambda p: p[1]))
    places, style = np.arange(len(values)), count_style(result.value)
    colours = [BLUE if name == "plan" else GREY for name in values]
    bars = axes.barh(places, list(values.values()), height=0.62, color=colours)
    axes.bar_label(bars, [say.number(value, style) for value in values.values()], padding=4)
    names = [say.value(strategy(name)) for name in values]
    axes.set_yticks(places, [_two_lines(name) if narrow(axes) else name for name in names])
    axes.set(xlabel=say.value(measure(result.objective)), ylim=(len(values) - 0.5, -0.5), xticks=[])
    axes.set_xlim(0, (1.5 if narrow(axes) else 1.16) * max(values.values()) or 1)
    axes.spines["bottom"].set_visible(False)
    axes.tick_params(left=False)
    axes.grid(False)


def _two_lines(name: str) -> str:
    return "\n".join(name.rsplit(" ", 1)) if len(name) > 15 else name
