"""A plan and the usual rules, scored in worlds that differ from the scenario in one way each."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.i18n import Message
from vaxplan.parallel import cores, in_order
from vaxplan.scenario import Scenario
from vaxplan.scenario.supply import Dose, PerCapita, Supply
from vaxplan.simulation.simulator import Simulator, check_accuracy

R0_FACTORS = (0.8, 0.9, 1.1, 1.2)
EFFICACY_FACTOR = 0.8
LATE_WEEKS = 2


class Stress(NamedTuple):
    """The same doses in a world that differs from the scenario.

    Attributes:
        change: What differs, in words.
        value: The objective under the plan.
        baselines: The objective under no vaccine and under each rule.
        key: What differs: "r0", "efficacy", "supply" or "seeding".
    """

    change: str
    value: float
    baselines: dict[str, float]
    key: str


def stress(scenario: Scenario, strategies: Mapping[str, Floats], given: int) -> tuple[Stress, ...]:
    """The last strategy is the plan. The first `given` weeks are past, and cannot come late."""
    accuracy = check_accuracy(scenario)

    def score(world: tuple[str, Message, Scenario]) -> Stress:
        key, change, changed = world
        simulator, late = Simulator(changed, totals_only=True), [given] * LATE_WEEKS
        *others, value = (  # one at a time, since a country's plan is large
            simulator.values(
                (np.insert(x, late, 0, 0) if key == "supply" else x)[None], accuracy
            ).item()
            for x in strategies.values()
        )
        return Stress(change, value, dict(zip(strategies, others, strict=False)), key)

    return tuple(in_order(score, _worlds(scenario), cores()))


def _worlds(scenario: Scenario) -> Iterator[tuple[str, Message, Scenario]]:
    for factor in R0_FACTORS:
        change = Message(
            "R0 is {share:.0%} lower" if factor < 1 else "R0 is {share:.0%} higher",
            share=abs(factor - 1),
        )
        yield "r0", change, scenario._with(beta=scenario.beta * factor)
    if scenario.vaccine is not None:
        change = Message("the efficacy is {share:.0%} lower", share=1 - EFFICACY_FACTOR)
        yield "efficacy", change, scenario._with(vaccine=_weaker(scenario.vaccine))
    if (supply := scenario.supply) is not None:
        longer = (
            replace(p, deliveries=np.pad(p.deliveries, (0, LATE_WEEKS))) for p in supply.products
        )
        change = Message("the doses come {weeks} weeks late", weeks=LATE_WEEKS)
        yield "supply", change, scenario._with(vaccine=replace(supply, products=tuple(longer)))
    room = scenario.sizes - scenario.immune
    even = room * scenario.infected.sum() / max(room.sum(), 1e-300)
    if len(room) > 1 and not np.allclose(even.sum(axis=1), scenario.infected.sum(axis=1)):
        yield "seeding", Message("the first cases are spread evenly"), scenario._with(infected=even)


def _weaker(vaccine: PerCapita | Supply) -> PerCapita | Supply:
    def weaker(dose: Dose) -> Dose:
        death = None if dose.death_efficacy is None else EFFICACY_FACTOR * dose.death_efficacy
        against = {force: EFFICACY_FACTOR * share for force, share in dose.against.items()}
        return Dose(EFFICACY_FACTOR * dose.efficacy, death, dose.vaccinated, against)

    if not vaccine.in_doses:
        return replace(vaccine, efficacy=EFFICACY_FACTOR * vaccine.efficacy)
    products = (replace(p, doses=tuple(map(weaker, p.doses))) for p in vaccine.products)
    return replace(vaccine, products=tuple(products))
