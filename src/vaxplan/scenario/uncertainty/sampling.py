"""Draws of an uncertain scenario.

A draw is a row of numbers: those of each input, then the row taken from each population's fit.
In-sample draws, on which a plan is optimised, are a Latin hypercube at the middle of each stratum.
Out-of-sample draws, on which it is scored, are plain random ones from another stream, and come from
the other half of a fit's rows. A track's draws are joint, so its places all take the same row.
"""

from dataclasses import dataclass
from typing import Generic, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from vaxplan.arrays import Flags, Floats, Ints
from vaxplan.i18n import Option
from vaxplan.scenario.from_fit.apply import FitTransfer
from vaxplan.scenario.quantities import PARAMETER, SEEDING, VACCINE
from vaxplan.scenario.spec import AnySpec
from vaxplan.scenario.transmission import with_beta, with_local_r0, with_r0
from vaxplan.scenario.uncertainty.section import Input
from vaxplan.scenario.validation import at
from vaxplan.scenario.values.sources import Sources

_SOBOL_COLUMNS = 64
_NEAR_END = 1e-3
_MOST_SCORE = 5


def fresh_draws_for(groups: int) -> int:
    """The default number of out-of-sample draws. Many would take longer than a large search."""
    return min(max(4_000_000 // groups, 40), 200)


class Posterior(NamedTuple):
    """What cases have shown: a prior's standard normal scores z become mean + z @ spread."""

    mean: Floats
    spread: Floats


@dataclass(frozen=True, eq=False)
class Uncertainty(Generic[AnySpec]):
    stated: AnySpec  # as its other sections give it, with the fit's estimate
    holds_r0: bool  # whether R0, and not beta, stays as it is when a rate changes
    inputs: tuple[Input, ...]
    transfer: FitTransfer | None
    draws: int
    most_out_of_sample: int
    posterior: Posterior | None = None  # of the `learnable` columns
    weeks_given: int = 0  # whose doses are known, whatever supply is drawn

    @property
    def described(self) -> dict[str, str]:
        fit = {"fit": self.stated.fit.name} if self.transfer and self.stated.fit else {}
        return fit | {each.name: each.distribution.text for each in self.inputs}

    @property
    def width(self) -> int:
        return sum(each.width for each in self.inputs) + self._fits

    @property
    def fresh_draws(self) -> int:
        """No row of a fit is used twice, which would make the sampling error look too small."""
        rows = len(self._pools()[1]) if self.transfer else 1
        return min(self.most_out_of_sample, rows) if rows > 1 else self.most_out_of_sample

    @property
    def learnable(self) -> Flags:
        """The columns of a draw that cases can tell of: not the vaccine's, nor a fit's rows."""
        own = [each.quantity.kind != VACCINE for each in self.inputs for _ in range(each.width)]
        return np.array(own + [False] * self._fits, bool)

    def at(self, scores: Floats) -> Floats:
        """The draw whose `learnable` columns have these normal scores. The others are central."""
        levels = np.full((1, self.width), 0.5)
        levels[:, self.learnable] = ndtr(scores)
        drawn = self._quantiles(levels, np.zeros((1, self._fits)))[0]
        return np.where(self.learnable, drawn, self._stated_or_median())

    def central(self) -> Floats:
        return self.at(self.posterior.mean) if self.posterior else self._stated_or_median()

    def _stated_or_median(self) -> Floats:
        """The scenario's own value wherever it could be drawn (as NaN), or else the median."""
        parts = []
        for each in self.inputs:
            own = each.stated(self.stated)
            given = (own > 0) | (each.quantity.kind != SEEDING)
            parts.append(
                np.where(given & each.distribution.holds(own), np.nan, each.distribution.median)
            )
        return np.concatenate([*parts, np.zeros(self._fits)])

    def in_sample(self, seed: int) -> Floats:
        if self.draws == 1:
            return self.central()[None]
        rng = np.random.default_rng([seed, 1])
        points = rng.random((self.draws, self.width))
        if 1 < self.width <= _SOBOL_COLUMNS:  # pairs the strata more evenly than chance does
            from scipy.stats import qmc

            points = qmc.Sobol(self.width, seed=rng).random_base2((self.draws - 1).bit_length())
        levels = (points[: self.draws].argsort(axis=0).argsort(axis=0) + 0.5) / self.draws
        rows = levels[:, self.width - self._fits :]
        if self.transfer:
            if self.transfer.joint:
                rows = rows[:, :1].repeat(self._fits, axis=1)
            pool = self._pools()[0]
            rising = pool[self.transfer.ranks()[pool].argsort(axis=0, kind="stable")]
            rows = np.take_along_axis(rising, (rows * len(pool)).astype(int), axis=0)
        return self._drawn(levels, rows)

    def out_of_sample(self, seed: int, count: int) -> Floats:
        rng = np.random.default_rng([seed, 2])
        levels, rows = rng.random((count, self.width)), np.zeros((count, 0))
        if self.transfer:
            pools = np.tile(self._pools()[1][:, None], self._fits)
            shuffled = rng.permutation if self.transfer.joint else rng.permuted
            rows = shuffled(pools, axis=0)[np.arange(count) % len(pools)]
        return self._drawn(levels, rows)

    def scenario(self, draw: Floats) -> AnySpec:
        """It shares with the stated scenario all that the draw leaves alone."""
        scenario, (parts, rows) = self.stated, self._split(draw)
        if self.transfer and rows.any():
            with at("[uncertainty] fit"):
                scenario = self.transfer.into(scenario, rows)
        changed = [(e, p) for e, p in zip(self.inputs, parts, strict=True) if (p == p).any()]
        for i, (each, part) in enumerate(changed):
            with at(f"[uncertainty] {each.name}"):
                if np.isnan(part).any():
                    part = np.where(np.isnan(part), each.stated(scenario), part)
                scenario = each.quantity.set(scenario, each.values(scenario, part))
                after = changed[i + 1][0].quantity.kind if i + 1 < len(changed) else None
                if each.quantity.kind == PARAMETER != after:
                    scenario = self._settled(scenario)
        return scenario

    def delivered(self, draw: Floats) -> Floats | None:
        """The share of the central supply that arrives [week, 1, 1, stream], or None for all."""
        if (supply := self.stated.supply) is None:
            return None
        shares = np.ones(len(supply.products))
        for i, each in enumerate(self.inputs):
            if each.quantity.key == "doses_per_week":
                pair = np.array([self._split(row)[0][i][0] for row in (draw, self.central())])
                drawn, planned = np.where(np.isnan(pair), each.stated(self.stated), pair)
                if drawn < planned:
                    shares[supply.streams[each.quantity.stream].product] = drawn / planned
        later = np.arange(len(supply.deliveries)).reshape(-1, 1, 1, 1) >= self.weeks_given
        by_stream = shares[[stream.product for stream in supply.streams]]
        return np.where(later, by_stream, 1) if shares.min() < 1 else None

    def summaries(self, draws: Floats) -> dict[str, Floats]:
        """One number a draw for each input: its mean per person, where each place has its own."""
        (parts, rows), people = self._split(draws), self.stated.sizes.sum(axis=1)
        found = self.transfer.summaries(self.stated, rows) if self.transfer else {}
        for each, part in zip(self.inputs, parts, strict=True):
            weights = None if each.places is None else people[each.places]
            found[each.name] = np.average(part, axis=1, weights=weights)
        return found

    def check(self, sources: Sources) -> None:
        """Fails now on what a draw would fail on later, and warns of what is odd."""
        warn, stated = sources.warn, self.stated
        for level in (_NEAR_END, 1 - _NEAR_END):
            far = self._drawn(np.full((1, self.width), level), np.zeros((1, self._fits)))[0]
            self.scenario(far)
        for each, part in zip(self.inputs, self._split(far)[0], strict=True):
            if (each.values(stated, part) > each.quantity.most(stated) * (1 + 1e-9)).any():
                warn("Some draws of {name} are more than is possible, and are cut.", name=each.name)
            own, distribution = each.stated(stated), each.distribution
            if (
                each.width == 1
                and own[0]
                and not distribution.relative
                and not distribution.holds(own[0])
            ):
                warn(
                    "The scenario's {name} of {value:.4g} lies outside [uncertainty], so the "
                    "median there, {median:.4g}, takes its place.",
                    name=each.name,
                    value=own[0],
                    median=distribution.median,
                )
        if self.transfer and 1 < self.transfer.draws < 2 * self.draws:
            warn(
                "The fit holds {count:,} draws, half of which are kept for scoring, so the "
                "search repeats some. Fit again with {option}.",
                count=self.transfer.draws,
                option=Option("draws", 2 * self.draws),
            )
        if self.transfer and self.transfer.joint and {"r0", "beta"} & self.described.keys():
            warn(
                "The tracked draws already hold the doubt about future transmission, so the range "
                "in [uncertainty] adds to it. Keep it only for a change that the past does not "
                "show, such as a new variant."
            )
        if not self.width:
            warn("[uncertainty] makes nothing uncertain, so every draw is the same.")

    @property
    def _fits(self) -> int:
        return self.transfer.r0.shape[1] if self.transfer else 0

    def _pools(self) -> tuple[Ints, Ints]:
        rows = np.arange(1, 1 + (self.transfer.draws if self.transfer else 0))
        return rows[: max(len(rows) // 2, 1)], rows[len(rows) // 2 :]

    def _split(self, draws: Floats) -> tuple[list[Floats], Ints]:
        *parts, rows = np.split(draws, np.cumsum([e.width for e in self.inputs], dtype=int), -1)
        return parts, rows.astype(np.int64)

    def _drawn(self, levels: Floats, rows: Floats) -> Floats:
        if self.posterior:
            levels, (mean, spread) = levels.copy(), self.posterior
            scores = mean + np.einsum("di,ij->dj", ndtri(levels[:, self.learnable]), spread)
            levels[:, self.learnable] = ndtr(scores.clip(-_MOST_SCORE, _MOST_SCORE))
        return self._quantiles(levels, rows)

    def _quantiles(self, levels: Floats, rows: Floats) -> Floats:
        parts = zip(self.inputs, self._split(levels)[0], strict=True)
        return np.hstack(
            [*(each.distribution.quantile(part) for each, part in parts), rows], dtype=float
        )

    def _settled(self, scenario: AnySpec) -> AnySpec:
        if scenario.local_r0 is not None:
            return with_local_r0(scenario, scenario.local_r0)
        if self.holds_r0:
            return with_r0(scenario, scenario.r0)
        return with_beta(scenario, scenario.beta)
