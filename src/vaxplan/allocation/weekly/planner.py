"""The weekly search, as `allocate` sees it."""

from contextlib import suppress
from functools import cached_property

from vaxplan.allocation.constraints import place
from vaxplan.allocation.planner import (
    MOST_ANNEALED,
    SearchResult,
    Sensitivity,
    TrackedObjective,
    no_trace,
)
from vaxplan.allocation.weekly.exchange import exchange
from vaxplan.allocation.weekly.linear.packs import MOST_SHIPMENTS
from vaxplan.allocation.weekly.linear.polytope import Polytope
from vaxplan.allocation.weekly.multilevel import search_by_levels
from vaxplan.allocation.weekly.openings import best_openings, own_openings
from vaxplan.allocation.weekly.problem import Problem, is_network
from vaxplan.allocation.weekly.search import FEW_DECISIONS, FINE, rough
from vaxplan.allocation.weekly.smoothing import smoothest
from vaxplan.arrays import Floats, Progress
from vaxplan.errors import InputError
from vaxplan.i18n import Message
from vaxplan.scenario import Scenario
from vaxplan.scenario.supply import Supply

MOST_DECISIONS = 4_000_000
MOST_IN_STREAMS = 400_000  # decisions, where the constraints are not those of a network
MOST_WEEKS = 530
_FEW_DOSES = 10_000  # past this, where one dose goes makes no difference


def check_size(scenario: Scenario, supply: Supply, method: str) -> None:
    weeks, where = len(supply.deliveries), place(scenario, "plan", "schedule")
    count = weeks * scenario.sizes.size * len(supply.streams)
    limit = (
        MOST_DECISIONS if is_network(scenario, supply) and not supply.packed else MOST_IN_STREAMS
    )
    limit = MOST_ANNEALED if method == "anneal" else limit
    values = {"where": where, "weeks": weeks, "count": count, "limit": limit, "method": method}
    if method == "paper":
        raise InputError(
            "{where}: the method paper finds one set of shares, not weekly doses. "
            'Use {--method auto}, or set schedule = "constant".',
            where=where,
        )
    if weeks > MOST_WEEKS:
        raise InputError(
            "{where}: {weeks:,} weeks is over the limit of {most} for a weekly plan. "
            "Lower {[vaccine] weeks}.",
            **values | {"most": MOST_WEEKS},
        )
    if supply.packed and (shipments := weeks * len(scenario.sizes)) > MOST_SHIPMENTS:
        raise InputError(
            "{at}: {count:,} shipments (weeks times populations) is over the limit of {limit:,} "
            "for whole packs. Use fewer weeks or populations, or leave pack out.",
            at=place(scenario, "vaccine", "pack"),
            count=shipments,
            limit=MOST_SHIPMENTS,
        )
    if count > limit:
        raise InputError(
            "{where}: {count:,} decisions (weeks times groups times kinds of dose) is over the "
            "limit of {limit:,} for the method {method}. {fix}"
            if supply.several
            else "{where}: {count:,} decisions (weeks times groups) is over the limit of {limit:,} "
            "for the method {method}. {fix}",
            fix=Message(
                "Use fewer weeks, populations or ages, or use {--method auto}."
                if method == "anneal"
                else "Use fewer weeks, populations or ages."
            ),
            **values,
        )


class Weekly:
    def __init__(self, cost: TrackedObjective, supply: Supply, given: Floats) -> None:
        scenario, self._supply = cost.scenario, supply
        openings = (
            best_openings(cost, supply, given, scenario.priority) if scenario.priority else ()
        )
        self.cost, self._problem = cost, Problem(cost, supply, given, openings)

    @cached_property
    def rules(self) -> dict[str, Floats]:
        return {name: self._fair(doses) for name, doses in self._problem.rules.items()}

    def search(
        self, method: str, seed: int, progress: Progress, hint: Floats | None
    ) -> SearchResult:
        problem = self._problem
        if problem.usable == 0:
            return SearchResult(self.rules["pro_rata"], no_trace(len(problem.sizes)), "stationary")
        found, near = search_by_levels(problem, method, seed, progress, hint)
        if order := found.order:
            fair = self._fair(problem.doses(order.vaccination))
            found = found._replace(order=order._replace(vaccination=fair))
        if not problem.scenario.smoothing:
            return found
        steady = smoothest(
            problem, problem.doses(found.vaccination), rough(problem), progress, near
        )
        return found._replace(vaccination=problem.vaccination(steady.doses), best=found.vaccination)

    def allows(self, vaccination: Floats) -> bool:
        """Every rule keeps the constraints. Giving nothing may miss a floor or a deadline."""
        problem = self._problem
        kept = vaccination[: len(problem.given)].ravel() == problem.given.ravel()
        doses = problem.doses(vaccination)
        return bool(kept.all() and (doses.any() or problem.feasible_set.hold(doses[None])[0]))

    def whole(self, vaccination: Floats) -> Floats:
        problem, packed = self._problem_of(vaccination), self._supply.packed
        doses, feasible = problem.doses(vaccination), problem.feasible_set
        if not feasible.hold(doses[None], 1e-6, floors=False)[0]:
            # A polytope is projected on loosely. Pushed a little, the doses still use the stock.
            doses = problem.feasible(doses * (1 if problem.network else 1 + 1e-4))
        if packed and problem.network:
            feasible = Polytope(problem.scenario, self._supply, problem.given)
        doses = feasible.whole(doses)
        tiny = doses.size <= FEW_DECISIONS and problem.usable <= _FEW_DOSES
        if tiny and not packed and not problem.scenario.smoothing:
            doses = exchange(problem, doses, FINE)
        return problem.vaccination(doses)

    def _fair(self, doses: Floats) -> Floats:
        """A rule, held to the constraints that the plan must keep."""
        problem = self._problem_of(self._problem.vaccination(doses))
        vaccination = problem.vaccination(problem.within(doses))
        return self.whole(vaccination) if self._supply.packed else vaccination

    def _problem_of(self, vaccination: Floats) -> Problem:
        """A rule that follows the order of priority may open the ages in weeks of its own."""
        problem, priority = self._problem, self.cost.scenario.priority
        if priority and (
            own := own_openings(priority, self._supply, vaccination, len(problem.given))
        ):
            with suppress(InputError):  # its timetable may conflict with a floor
                return Problem(self.cost, self._supply, problem.given, own)
        return problem

    def sensitivity(self, vaccination: Floats) -> Sensitivity:
        problem = self._problem
        doses = problem.doses(vaccination)
        slopes = problem.gradient(doses, rough(problem), self.cost.sharpness[-1])[1]
        return problem.feasible_set.sensitivity(doses, slopes, problem.weights)
