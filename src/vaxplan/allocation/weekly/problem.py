"""A weekly plan as a minimisation over the doses [week, population, column] not yet given."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from vaxplan.allocation.planner import TrackedObjective
from vaxplan.allocation.weekly.feasible_set import FeasibleSet, Network
from vaxplan.allocation.weekly.linear.polytope import Polytope
from vaxplan.allocation.weekly.rules import falling, seniority
from vaxplan.arrays import Floats
from vaxplan.model.ode.engine import Accuracy
from vaxplan.scenario import Scenario
from vaxplan.scenario.supply import Supply
from vaxplan.simulation.simulator import Simulator

ON_TIME, FIRST_DOSES_FIRST = "courses_on_time", "first_doses_first"
_RANKING = Accuracy(1e-4)


def is_network(scenario: Scenario, supply: Supply) -> bool:
    """Whether the constraints on fractional doses are only those that `Network` knows."""
    return not (supply.several or supply.expires or scenario.equity_each_week or scenario.priority)


class Problem:
    """`penalty`, if set, gives a term to add to the objective, and its slope in each shipment."""

    def __init__(
        self, cost: TrackedObjective, supply: Supply, given: Floats, openings: tuple[int, ...] = ()
    ) -> None:
        self.cost, self.scenario, self.given, self.openings = cost, cost.scenario, given, openings
        self.sizes, self.streams = np.array(self.scenario.sizes), len(supply.streams)
        self._courses, self.network = bool(supply.courses), is_network(self.scenario, supply)
        self.penalty: Callable[[Floats], tuple[float, Floats]] | None = None
        self.feasible_set: FeasibleSet = (
            Network(self.scenario, supply, given)
            if self.network
            else Polytope(self.scenario, supply, given, openings)
        )
        self.usable = self.feasible_set.usable
        # A step moves all ages of a population alike: the old are few, but decide the deaths.
        columns = self.feasible_set.shape[2]
        self.weights = np.repeat(self.sizes.mean(axis=1, keepdims=True), columns, 1)

    def vaccination(self, doses: Floats) -> Floats:
        """Every week's doses [..., week, group], the weeks already given included."""
        if len(self.given):
            given = np.broadcast_to(self.given, (*doses.shape[:-3], *self.given.shape))
            doses = np.concatenate((given, doses), axis=-3)
        return doses.reshape(*doses.shape[:-2], -1)

    def doses(self, vaccination: Floats) -> Floats:
        return vaccination[len(self.given) :].reshape(self.feasible_set.shape)

    def values(self, doses: Floats, accuracy: Accuracy, sharpness: float = math.inf) -> Floats:
        return self.cost.values(self.vaccination(doses), accuracy, sharpness)

    def gradient(self, doses: Floats, accuracy: Accuracy, sharpness: float) -> tuple[float, Floats]:
        value, slopes = self.cost.gradient(self.vaccination(doses), accuracy, sharpness)
        if self.penalty is None:
            return value, self.doses(slopes)
        extra, by_shipment = self.penalty(doses)
        return value + extra, self.doses(slopes) + by_shipment[..., None]

    def by_group(self, doses: Floats) -> Floats:
        """[week, population, age], over all streams."""
        return doses.reshape(len(doses), *self.sizes.shape, -1).sum(axis=3)

    def feasible(self, doses: Floats) -> Floats:
        duals, slack = self.feasible_set.no_duals(), 1e-9 * self.usable
        return self.feasible_set.project(np.array(doses), self.weights, duals, slack, 1000)

    def within(self, doses: Floats) -> Floats:
        """A rule's doses as they are, or else the nearest that keep every constraint.

        Doses that it may not give where it would go to the other groups, in proportion to size.
        """
        feasible = self.feasible_set
        # Rounding a bound down to whole doses is no reason to change a rule.
        if feasible.hold(doses[None], min(len(doses), 1e-3 * self.usable) + 1e-9)[0]:
            return doses
        sizes = np.maximum(self.sizes, 1e-9 * self.sizes.max()).repeat(self.streams, axis=1)
        more = doses + sizes * (self.usable / self.sizes.sum())
        return feasible.project(more, sizes, feasible.no_duals(), 1e-9 * self.usable, 1000)

    def by_age(self, order: list[int]) -> Floats:
        return self.feasible_set.by_priority(np.argsort(order), self.sizes)

    @cached_property
    def rules(self) -> dict[str, Floats]:
        """They complete each course on time, but for FIRST_DOSES_FIRST. See also `within`."""
        by_priority, sizes, ages = self.feasible_set.by_priority, self.sizes, self.scenario.ages
        everyone = np.zeros(1, np.int64)
        orders = {
            "equal": (everyone, sizes / sizes.sum(axis=1, keepdims=True)),
            "pro_rata": (everyone, sizes),
        }
        if ages:
            years = seniority(ages)
            oldest = falling(np.arange(len(ages), dtype=float) if years is None else years)
            orders["oldest_first"] = oldest, sizes
            orders["most_contacts_first"] = (
                falling(self.scenario.mixing.contacts.sum(axis=1)),
                sizes,
            )
        rules = {name: by_priority(*order) for name, order in orders.items()}
        rules["highest_incidence_first"] = self._by_incidence()
        # Each policy on second doses is judged at its best, under whichever fixed order suits it.
        for name in (ON_TIME, FIRST_DOSES_FIRST) if self._courses else ():
            plans = np.array([by_priority(*order, name != ON_TIME) for order in orders.values()])
            rules[name] = plans[self.values(plans, _RANKING).argmin()]
        return rules

    def _by_incidence(self) -> Floats:
        """Each week, the populations in order of their infections per person in the week before.

        In the first week, those who start infected stand for them.
        """
        simulator, people = Simulator(self.scenario, totals_only=True), self.sizes.sum(axis=1)
        doses, model, tiers = np.zeros(self.feasible_set.shape), self.scenario.model, []
        ill = [name in model.infected and name not in model.vectors for name in model.compartments]
        moment, before = None, np.zeros(self.sizes.size)
        for week in range(-1, len(doses)):
            times = np.array([max(7.0 * (len(self.given) + week), 0)])
            moment = simulator.follow(self.vaccination(doses), times, _RANKING, moment)[1]
            shown = np.einsum("cr,rg->cg", simulator.shown, moment.state)
            new = shown[-1] - before if moment.day else shown[:-1][ill].sum(axis=0)
            before = shown[-1]
            if week >= 0:
                tiers.append(falling(new.reshape(self.sizes.shape).sum(axis=1) / people)[:, None])
                doses = self.feasible_set.next_week(doses, tiers, self.sizes)
        return doses
