"""A simulation as a report."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from vaxplan.i18n import Language, Message
from vaxplan.report.document import Column, Fact, Headline, Plot, Report, Section
from vaxplan.report.maps import map_plot
from vaxplan.report.rendering.style import named_lines, percent_axis, split
from vaxplan.report.rendering.tables import COUNT, frame_table
from vaxplan.report.scenarios import owed
from vaxplan.report.scenarios.assumptions import assumptions, count_style, outline
from vaxplan.report.scenarios.variation import influence
from vaxplan.report.simulations import stochastic
from vaxplan.simulation import Simulation
from vaxplan.simulation.names import measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROLES = {
    "susceptible": Message("Susceptible"),
    "exposed": Message("Incubating"),
    "infectious": Message("Infectious"),
    "recovered": Message("Recovered"),
    "dead": Message("Dead"),
    "protected": Message("Protected"),
}


def simulation_report(result: Simulation) -> Report:
    scenario, runs, varied = result.scenario, result.chance, result.chance or result.uncertainty
    peak = Message(
        "The most people infectious at once is {peak:,.0f}, on day {day:,.0f}.",
        peak=result.peak_infectious,
        day=result.peak_day,
    )
    totals = Message(
        "{outline}. Infections: {infections:,.0f}.",
        outline=outline(scenario),
        infections=result.infections,
    )
    curves = Plot(
        "curves",
        Message("People in each stage of the disease, over all populations."),
        partial(_draw_curves, result),
        5.6,
    )
    due = [] if result.owed is None else owed.table(scenario, result.owed)
    return Report(
        title=scenario.name,
        kind=Message("Simulation"),
        alert=Message(
            "This plan BREAKS THE SCENARIO'S LIMITS, so it could not be carried out as it stands. "
            "The warnings say which."
        )
        if result.broken
        else None,
        answer=[_answer(result), stochastic.answer(varied) if varied else peak, *_owed(result)],
        headline=Headline(_label(result, "infections"), result.infections, "infections"),
        facts=_facts(result),
        summary=[totals, *(influence(varied.inputs) if varied else _peaks(result))],
        sections=[
            *([stochastic.section(result, varied)] if varied else []),
            Section(
                Message("How the outbreak unfolds"), [curves, *([] if runs else _peaks(result))]
            ),
            _places(result),
            *([Section(Message("What is still owed"), due)] if due else []),
        ],
        main_plot="bands" if varied else "infectious",
        warnings=result.warnings,
        assumptions=assumptions(scenario, result.vaccinated, stochastic=bool(runs)),
        seed=varied.seed if varied else None,
        inputs=scenario.files,
        data=[
            frame_table("series", "", result.series),
            *(stochastic.unshown(varied) if varied else ()),
        ],
        documents={"simulation.json": result.to_dict},
    )


def _owed(result: Simulation) -> list[Message]:
    return [] if result.owed is None else owed.sentence(result.scenario, result.owed)


def _answer(result: Simulation) -> Message:
    scenario = result.scenario
    how: str = Message(", in the central scenario") if result.uncertainty else ""
    return Message(
        "{vaccine}, the model gives {infections:,.0f} infections{deaths} among {people:,.0f} "
        "people in {days:,} {days:day|days}{how}.",
        vaccine=Message(
            "With the vaccination plan" if result.vaccinated else "With no vaccination"
        ),
        infections=result.infections,
        deaths=Message(" and {deaths:,.0f} deaths", deaths=result.deaths)
        if scenario.counts_deaths
        else "",
        people=scenario.sizes.sum(),
        days=scenario.days,
        how=Message(", on average over {count:,} {count:run|runs}", count=result.chance.count)
        if result.chance
        else how,
    )


def _label(result: Simulation, name: str) -> Message:
    return Message("{what}, on average", what=measure(name)) if result.chance else measure(name)


def _facts(result: Simulation) -> list[Fact]:
    scenario = result.scenario
    values = {"deaths": result.deaths} if scenario.counts_deaths else {}
    values |= {"peak_infectious": result.peak_infectious}
    values |= {scenario.objective: result.value} if scenario.objective != "infections" else {}
    facts = [Fact(_label(result, name), value) for name, value in values.items()]
    if result.chance:
        return [
            Fact(Message("Chance of dying out early"), result.chance.dies_out.estimate, ".1%"),
            *facts,
        ]
    return [*facts, Fact(Message("Day of the peak"), result.peak_day)]


def _peaks(result: Simulation) -> list[Message]:
    each = [Message("{name} {peak:,.0f}", name=name, peak=v) for name, v in result.peaks.items()]
    return [Message("Peak of each compartment: {peaks}.", peaks=each)] if len(each) > 1 else []


def _places(result: Simulation) -> Section:
    frame = result.by_population.assign(per_person=lambda f: f["infections"] / f["size"])
    columns = [
        Column("population", Message("Population")),
        Column("size", Message("People"), COUNT),
        Column("infections", Message("Infections"), count_style(result.infections)),
        Column("per_person", Message("Infections per person"), ".1%"),
    ]
    if result.scenario.counts_deaths:
        columns.append(Column("deaths", Message("Deaths"), count_style(result.deaths)))
    title, draw = Message("By population"), partial(_draw_infectious, result)
    return Section(
        Message("Where it strikes"),
        [
            Plot(
                "infectious",
                Message(
                    "The share of each population that is infectious. The largest populations are "
                    "named."
                ),
                draw,
            ),
            *map_plot(
                result.scenario,
                frame["per_person"].to_numpy(),
                Message("Infections as a share of the population"),
            ),
            frame_table("populations", title, frame, columns, terminal=True, rank=1),
        ],
    )


def _compartment(result: Simulation, name: str, say: Language) -> str:
    """A letter is spelt out only where the model gives it its usual part."""
    model = result.scenario.model
    roles = {model.susceptible: "susceptible", model.recovered: "recovered", model.dead: "dead"}
    roles |= {"I": "infectious"} if "I" in model.infectious else {}
    roles |= {"E": "exposed"} if "E" in set(model.infected) - set(model.infectious) else {}
    role = ({"V": "protected"} | roles).get(name)
    return f"{say(_ROLES[role])} ({name})" if role else name


def _draw_curves(result: Simulation, place: "Axes", say: Language) -> None:
    model = result.scenario.model
    totals = result.series.groupby("day")[list(model.shown)].sum()
    ill = [name for name in totals if name in {*result.peaks, *model.infectious, model.dead}]
    others = [name for name in totals if name not in ill and totals[name].any()]
    vectors = [name for name in ill if name in model.vectors]
    ill, others = ([name for name in names if name not in model.vectors] for names in (ill, others))
    groups = [names for names in (ill, others, vectors) if names]
    for axes, names in zip(split(place, len(groups), sharex=True), groups, strict=True):
        labels = [_compartment(result, name, say) for name in names]
        named_lines(axes, say, totals.index, totals[names].to_numpy(), labels, np.zeros(len(names)))
        axes.set(
            ylabel=say("Infected vectors") if names is vectors else say("People"), ylim=(0, None)
        )
    axes.set_xlabel(say("Day"))


def _draw_infectious(result: Simulation, axes: "Axes", say: Language) -> None:
    model = result.scenario.model
    names = [name for name in model.shown if name not in model.vectors]
    places = result.series.groupby(["day", "population"], sort=False)[names].sum()
    people = places.sum(axis=1)
    infectious = places[[name for name in names if name in model.infectious]].sum(axis=1)
    sizes = people.loc[0]
    shares = (infectious / people).to_numpy().reshape(-1, len(sizes))
    named_lines(axes, say, np.arange(len(shares)), shares, list(sizes.index), sizes.to_numpy())
    axes.set(xlabel=say("Day"), ylabel=say("Share that is infectious"), ylim=(0, None))
    percent_axis(axes.yaxis, say)
