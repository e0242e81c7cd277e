"""The feasible set of any programme, worked from its rows."""

from typing import NamedTuple

import numpy as np

from vaxplan.allocation.constraints import equity_setting, place
from vaxplan.allocation.planner import Sensitivity, dot
from vaxplan.allocation.weekly.linear.chains import Chains, Rows, project
from vaxplan.allocation.weekly.linear.logistics import logistics_rows, priority_rows, quotas_left
from vaxplan.allocation.weekly.linear.packs import pack_rows
from vaxplan.allocation.weekly.linear.programme import Programme
from vaxplan.allocation.weekly.linear.programs import minimise, nearest_whole
from vaxplan.allocation.weekly.linear.rules import courses_by_priority
from vaxplan.arrays import Flags, Floats, Ints
from vaxplan.errors import InputError
from vaxplan.scenario import Scenario
from vaxplan.scenario.supply import Supply

MOST_WINDOWS = 300_000
_PATIENCE = 10  # a projection may take this many times the sweeps that the network's may
_KEYS = {
    "equity": "equity",
    "weekly_equity": "equity_each_week",
    "priority": "priority",
    "max_interval": "max_interval_weeks",
}


class Levels(NamedTuple):
    values: Floats

    def scaled(self, factor: float) -> "Levels":
        return Levels(factor * self.values)


class Polytope:
    """A `FeasibleSet`. An order of priority binds once the weeks of its `openings` are given."""

    def __init__(
        self, scenario: Scenario, supply: Supply, given: Floats, openings: tuple[int, ...] = ()
    ) -> None:
        self._scenario, self._supply, self._given = scenario, supply, len(given)
        self._programme = programme = Programme.of(scenario, supply, given).whole()
        weeks, populations, ages, streams = programme.shape
        self.shape = weeks, populations, ages * streams
        self.upper = programme.upper().reshape(self.shape)
        self.takers = programme.upper().max(axis=(0, 3))
        self.floor, self.delivered = programme.floor, float(programme.stock[:, -1].sum())
        reach = np.minimum(self.upper.max(axis=0).sum(axis=1), weeks * programme.capacity)
        self.usable = min(self.delivered, float(reach.sum()))
        if (count := int(programme.unbound.sum()) * weeks**2 // 2) > MOST_WINDOWS:
            raise InputError(
                "{at}: some people wait for a second dose with no deadline, and keeping them apart "
                "from the rest takes {count:,} constraints, over the limit of {most:,}. Give "
                "weeks_since_first, leave out max_interval_weeks, or use fewer weeks or groups.",
                at=self._deadline(int(programme.unbound.sum(axis=(1, 2)).argmax())),
                count=count,
                most=MOST_WINDOWS,
            )
        self._cells = np.arange(self.upper.size).reshape(programme.shape)
        self._rows = [*logistics_rows(scenario, supply, given, self._cells), *programme.rows()]
        if (priority := scenario.priority) and openings:
            quotas = quotas_left(priority, supply, given, priority.reached)
            self._rows, self.upper = self._with_priority(openings, quotas)
        self._chains, self._kept = Chains.of(self._rows, self.upper)
        self._matrix = self._chains.matrix()
        self._not_equity = np.concatenate(
            [
                np.full(rows.bounds[kept].size, rows.name != "equity")
                for rows, kept in zip(self._rows, self._kept, strict=True)
            ]
        )
        self._check()

    def admits(self, openings: tuple[int, ...], quotas: Floats) -> bool:
        """Whether some plan keeps to these openings, with these quotas."""
        return self._has_plan(Chains.of(*self._with_priority(openings, quotas))[0])

    def no_duals(self) -> Levels:
        return Levels(np.zeros(len(self._chains.steps)))

    def project(
        self, y: Floats, weights: Floats, duals: Levels, slack: float, sweeps: int = 200
    ) -> Floats:
        return self._project(self._chains, y, weights, duals.values, slack, sweeps)

    def hold(self, plans: Floats, slack: float = 0.0, floors: bool = True) -> Flags:
        flat, chains = plans.reshape(len(plans), -1), self._chains
        excess = chains.running((self._matrix @ flat.T).T - chains.steps)
        parts = -flat, flat - chains.upper, excess * (floors | self._not_equity)
        return np.concatenate(parts, axis=1).max(axis=1) <= slack

    def by_priority(self, tiers: Ints, weights: Floats, defer: bool = False) -> Floats:
        doses = courses_by_priority(self._programme, tiers, weights, defer).reshape(self.shape)
        if (self._programme.due > 0).any() and not self.hold(doses[None], 1e-6, floors=False)[0]:
            # Deadlines inherited from earlier doses can be too tight for a rule to meet unaided.
            chains = self._without("equity")
            even, levels = np.ones(self.shape[1:]), np.zeros(len(chains.steps))
            return self._project(chains, doses, even, levels, 1e-10 * self.usable, 1000)
        return doses

    def in_turn(self, tiers: Ints, weights: Floats) -> Floats:
        return self.by_priority(tiers, weights)

    def next_week(self, doses: Floats, tiers: list[Ints], weights: Floats) -> Floats:
        every = np.array([*tiers, *tiers[-1:] * (len(doses) - len(tiers))])
        return self.by_priority(every, weights)

    def whole(self, doses: Floats) -> Floats:
        chains, exact = self._chains, doses.ravel()
        if self._supply.packed:
            if (packed := pack_rows(chains, exact, self._supply, self._cells)) is None:
                raise InputError(
                    "{at}: no plan in whole packs was found that also meets {others}. Use smaller "
                    "packs, or relax those.",
                    at=place(self._scenario, "vaccine", "pack"),
                    others=[_KEYS[name] for name in self._demands()] or ["doses_per_week"],
                )
            chains, exact = Chains.of([*self._rows, *packed[0]], self.upper)[0], packed[1]
        if (found := nearest_whole(chains, exact)) is None:
            raise InputError(
                "{at}: no plan in whole doses meets every deadline and floor. Lower equity, or "
                "raise max_interval_weeks.",
                at=place(self._scenario, "plan"),
            )
        return found.reshape(self.shape)

    def sensitivity(self, doses: Floats, slopes: Floats, weights: Floats) -> Sensitivity:
        solved = minimise(self._chains, slopes.ravel())
        if solved is None:
            raise RuntimeError("the plan's own constraints have no solution")
        best, levels = solved
        (weeks, populations, ages, _), products = self._programme.shape, len(self._programme.first)
        prices, at = {}, 0
        intervals = ("min_interval", "max_interval")
        shaped: dict[str, Floats] = {
            name: np.zeros((weeks, populations, ages, products)) for name in intervals
        }
        supply = np.zeros((weeks, products))
        for rows, kept in zip(self._rows, self._kept, strict=True):
            found, count = np.zeros(rows.bounds.shape), rows.bounds[kept].size
            found[kept], at = levels[at : at + count].reshape(-1, rows.bounds.shape[1]), at + count
            if rows.name in intervals:  # a bound's own price is its level less the next one's
                own = -np.diff(found, append=0).T.reshape(-1, populations, ages)
                shaped[rows.name][-len(own) :, ..., rows.product] += own
            elif rows.name == "supply":
                supply[:, rows.product] += found[0]
            elif rows.name == "expiry":  # a delivery helps each run of weeks that it keeps until
                start, life = weeks - found.size, self._supply.products[rows.product].shelf_life
                since = np.arange(weeks) - start
                supply[:, rows.product] += found[0, since.clip(0)] * (since > -life)
            else:
                prices[rows.name] = found
        shaped |= {
            "weekly_capacity": prices["weekly_capacity"].reshape(weeks, populations),
            "group_capacity": prices["group_capacity"].reshape(weeks, populations, ages),
            "uptake": prices["uptake"].reshape(populations, ages),
            "equity": prices["equity"].ravel(),
        }
        # A limit that is also a decision's own upper bound may leave its price with that bound.
        reduced = (slopes.ravel() + self._matrix.T @ levels).reshape(self._programme.shape)
        upper = self.upper.reshape(reduced.shape)
        gains = np.where(upper > 0, np.maximum(-reduced, 0), 0)
        boxed = upper == self._programme.box[..., None]
        shaped["group_capacity"] += (gains * boxed).max(axis=3)
        shaped["uptake"] += (gains * ~boxed)[..., self._programme.first].max(axis=(0, 3))
        gap = max(dot(slopes, doses) - dot(slopes, best), 0.0)
        return Sensitivity(gap, supply, shaped)

    def _project(
        self, chains: Chains, y: Floats, weights: Floats, levels: Floats, slack: float, sweeps: int
    ) -> Floats:
        every = np.broadcast_to(weights, self.shape).flatten()
        x, _ = project(chains, y.flatten(), every, levels, slack, _PATIENCE * sweeps)
        return x.reshape(self.shape)

    def _with_priority(
        self, openings: tuple[int, ...], quotas: Floats
    ) -> tuple[list[Rows], Floats]:
        if (priority := self._scenario.priority) is None:
            return self._rows, self.upper
        rows, closed = priority_rows(priority, self._supply, self._cells, openings, quotas)
        return [*rows, *self._rows], self.upper * ~closed.reshape(self.shape)

    def _demands(self) -> list[str]:
        """The kinds of row that ask for doses, where the others only limit them."""
        asking = {
            rows.name for rows, kept in zip(self._rows, self._kept, strict=True) if kept.any()
        }
        return [name for name in _KEYS if name in asking]

    def _without(self, *names: str) -> Chains:
        return Chains.of([rows for rows in self._rows if rows.name not in names], self.upper)[0]

    def _has_plan(self, chains: Chains) -> bool:
        """A linear program can take minutes on a country, so a simple plan is tried first."""
        priority, sizes = self._scenario.priority, np.array(self._scenario.sizes)
        tiers = priority.tiers if priority else np.zeros(1, np.int64)
        doses = courses_by_priority(self._programme, tiers, sizes, False).ravel()
        excess = chains.running(chains.matrix() @ np.minimum(doses, chains.upper) - chains.steps)
        return excess.max(initial=0) <= 1e-6 or minimise(chains, np.zeros(doses.size)) is not None

    def _check(self) -> None:
        """Giving nothing keeps every limit but the deadlines and floors. Name the one at fault."""
        nothing = np.zeros(self.upper.size)
        if self.hold(nothing[None])[0] or self._has_plan(self._chains):
            return
        for name in ("expiry", "weekly_equity"):
            present = any(rows.name == name for rows in self._rows)
            if present and minimise(self._without(name), nothing) is not None:
                raise self._conflict(name)
        if minimise(self._without("equity", "weekly_equity"), nothing) is not None:
            raise InputError(
                "{equity} conflicts with the supply, the uptake, the capacity or the intervals "
                "between doses: no plan meets every floor. Lower equity, or relax those limits.",
                equity=equity_setting(self._scenario),
            )
        due = self._programme.due.clip(0).sum(axis=(2, 3))
        for week, p in np.argwhere((due > self._programme.stock).T)[:1]:
            raise InputError(
                "{at}: {due:,.0f} second doses fall due by week {week}, but there are only "
                "{stock:,.0f}. Raise max_interval_weeks, or bring deliveries forward.",
                at=self._deadline(p),
                due=due[p, week],
                week=self._given + week + 1,
                stock=self._programme.stock[p, week],
            )
        raise InputError(
            "{at}: the capacity cannot give the second doses that are already owed in time. Raise "
            "max_interval_weeks, or the capacity.",
            at=self._deadline(int(due[:, -1].argmax())),
        )

    def _conflict(self, name: str) -> InputError:
        if name == "expiry":
            return InputError(
                "{at}: too many doses expire for any plan to meet {others}. Raise the shelf life "
                "or the weekly capacity, or relax those.",
                at=place(self._scenario, "vaccine", "shelf_life_weeks"),
                others=[_KEYS[name] for name in self._demands()],
            )
        return InputError(
            "{at}: some population cannot give its floor of the doses as fast as they arrive, "
            "because of its capacity, its uptake or the intervals between doses. Lower equity, or "
            "spread the deliveries over more weeks.",
            at=place(self._scenario, "plan", "equity_each_week"),
        )

    def _deadline(self, p: int) -> str:
        products = self._scenario.supply.products if self._scenario.supply else ()
        if len(products) == 1:
            return place(self._scenario, "vaccine", "second_dose")
        return place(self._scenario, "vaccines", f"{products[p].name}.second_dose")
