"""What a scenario takes for granted, in words."""

import math

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.report.document import Text, Words
from vaxplan.scenario import Scenario
from vaxplan.scenario.vaccine import PerCapita


def outline(scenario: Scenario) -> Text:
    r0 = scenario.r0 if math.isfinite(scenario.r0) else Text("fit.unbounded")
    return Text("scenario.outline", model=scenario.model.name, r0=r0, days=scenario.days)


def count_style(largest: float) -> str:
    """Whole people, unless there are so few that the fractions matter."""
    return ",.0f" if largest >= 1000 else ",.1f" if largest >= 10 else ",.3g"


def assumptions(scenario: Scenario, vaccinated: bool) -> list[Words]:
    places, ages = len(scenario.populations), len(scenario.ages)
    found: list[Words] = [
        Text("scenario.assume.inputs", outline=outline(scenario)),
        Text(
            "scenario.assume.groups",
            people=scenario.sizes.sum(),
            places=places,
            ages=Text("scenario.assume.ages", count=ages) if ages else "",
        ),
        Text("scenario.assume.start", ill=scenario.infected.sum(), immune=scenario.immune.sum()),
        Text("scenario.assume.changes", days=[day for day, _ in scenario.changes])
        if scenario.changes
        else Text("scenario.assume.steady"),
        Text("scenario.assume.horizon", days=scenario.days),
        Text("scenario.assume.deaths" if scenario.counts_deaths else "scenario.assume.no_deaths"),
    ]
    return [*found, *(_vaccine(scenario) if vaccinated else [Text("scenario.assume.no_vaccine")])]


def _span(shares: Floats) -> Text:
    low, high = float(np.min(shares)), float(np.max(shares))
    return Text(
        "scenario.share" if math.isclose(low, high) else "scenario.span", low=low, high=high
    )


def _vaccine(scenario: Scenario) -> list[Words]:
    vaccine = scenario.vaccine
    if vaccine is None:
        return []
    efficacy = Text("scenario.assume.efficacy", share=_span(vaccine.efficacy))
    if isinstance(vaccine, PerCapita):
        return [Text("scenario.assume.rate", rate=vaccine.rate), efficacy]
    supply = {"doses": vaccine.deliveries.sum(), "weeks": len(vaccine.deliveries)}
    return [Text("scenario.assume.supply", **supply), efficacy]
