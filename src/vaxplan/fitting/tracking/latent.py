"""One place's curve of infections: its history, draws of its last state, and R."""

import hashlib
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from vaxplan.arrays import Floats
from vaxplan.fitting.tracking import few_cases
from vaxplan.fitting.tracking.filtering import TRACE, Filtered, log_sum, run_filter
from vaxplan.fitting.tracking.reporting import Grid
from vaxplan.fitting.tracking.settings import Drift
from vaxplan.jit import kernel

_TAILS, _WIDTH = 5, 0.85  # the draws follow Student's t with these degrees of freedom and scale
UPPER_END = _WIDTH * float(special.stdtrit(_TAILS, 0.975))  # of their middle 95%


class Noise(NamedTuple):
    """The random numbers of one place. Those that it shares with the others make draws joint."""

    shared: np.random.Generator
    own: np.random.Generator
    scale: Floats  # [draw, 1]: turns normal numbers into Student's t

    @classmethod
    def seeded(cls, seed: int, place: str, draws: int) -> "Noise":
        name = hashlib.sha256(place.encode(errors="replace")).digest()[:8]
        shared = np.random.default_rng([seed, 0])
        own = np.random.default_rng([seed, 1, int.from_bytes(name)])
        return cls(shared, own, shared.permutation(_scales(draws))[:, None])

    def normal(self, columns: int, shared: bool = False) -> Floats:
        """[draw, column], in pairs of opposite sign. More columns leave the first as they were."""
        half = (self.shared if shared else self.own).spawn(1)[0]
        numbers = half.standard_normal((columns, (len(self.scale) + 1) // 2)).T
        return np.stack((numbers, -numbers), axis=1).reshape(-1, columns)[: len(self.scale)]


@lru_cache(maxsize=4)
def _scales(draws: int) -> Floats:
    return _WIDTH * np.sqrt(_TAILS / special.chdtri(_TAILS, (np.arange(draws) + 0.5) / draws))


def smoothed(mean: Floats) -> Floats:
    """x [knot], each as last estimated, from the filter's `mean` of the steps since its start."""
    return np.concatenate((mean[:-1, -3], mean[-1, -3::-1]))


def first_step(counts: Floats, common: Filtered | None) -> int | None:
    """That of the first case. A place with none begins with the others."""
    begun = counts > 0
    if not begun.any() and common is not None:
        begun = ~np.isnan(counts + common.mean[:, 0])
    return int(begun.argmax()) if begun.any() else None


class Curve:
    """The filter's results from the step of the first case on, with the common trend's doubt."""

    def __init__(
        self, counts: Floats, weights: Floats, grid: Grid, common: Filtered | None, drift: Drift
    ) -> None:
        self.grid, self.common, self.drift = grid, common, drift
        lessons = None if common is None else drift.loading * common.correction
        self.start, self.empty = first_step(counts, common) or 0, not (counts > 0).any()
        seeded = counts.copy()
        seeded[self.start] = counts[self.start] or TRACE
        own = run_filter(seeded, weights, grid.step, drift, lessons)
        self.own = Filtered._make(part[self.start :] for part in own)
        self.counts, self.weights = counts[self.start :], weights[self.start :]
        self.covariance, self.volatility = self.own.covariance, self.own.volatility
        if common is not None:
            self.covariance = self.covariance + drift.loading**2 * common.covariance[self.start :]
            shared = np.nan_to_num(common.volatility[self.start :])
            self.volatility = np.hypot(self.volatility, drift.loading * shared)
        self.path = smoothed(self.own.mean)  # it begins `grid.knots` before the first step's end

    def departures(self, noise: Noise) -> Floats:
        """Draws [draw, state] of the last state's distance from its mean."""
        size = self.own.mean.shape[1]
        draws = noise.normal(size) @ _root(self.own.covariance[-1])
        if self.common is not None:
            shared = noise.normal(size, shared=True) @ _root(self.common.covariance[-1])
            draws += self.drift.loading * shared
        draws *= noise.scale
        return few_cases.bounded(draws, self.own.mean[-1], self.counts, self.grid.step)

    def shocks(self, noise: Noise, columns: int) -> Floats:
        """Future steps [draw, column] of size 1, shared as far as the past ones were."""
        own = self.own.volatility[-1] / self.volatility[-1]
        shared = math.sqrt(max(1 - own**2, 0)) * noise.normal(columns, shared=True)
        return np.asarray((own * noise.normal(columns) + shared) * noise.scale)

    def in_hindsight(self) -> tuple[Floats, Floats]:
        """The x [step, lag] of each step's state as last estimated, and the variance of x[0]."""
        knots = self.grid.knots
        last = np.diag(self.covariance[-1])[knots::-1]
        variance = np.concatenate((self.covariance[:-1, knots, knots], last))
        return _lagged(self.path, knots), variance[knots:]

    def expected(self) -> Floats:
        """The count [step] that the curve gives, in hindsight."""
        return np.exp(log_sums(self.in_hindsight()[0], self.weights, self.grid.step)[0])

    def log_reproduction(self, states: Floats, generation: Floats) -> tuple[Floats, Floats]:
        """log R for each row of x [row, lag], and its derivatives.

        R is the day's infections over those before, weighted by the generation interval.
        """
        padded = np.pad(generation, (0, self.grid.knots * self.grid.step - len(generation)))
        sums, slopes = log_sums(states, np.tile(padded, (len(states), 1)), self.grid.step)
        slopes[:, 0] -= 1
        return states[:, 0] - sums, -slopes

    def toward_the_whole(self, generation: Floats, hindsight: bool = False) -> Floats:
        """What is added to log R [step] while a place has had few cases, and others are known."""
        weights = few_cases.leaning(self.counts)
        if self.common is None or not weights.any():
            return np.zeros(len(weights))
        knots = self.grid.knots
        own, whole = (
            self.log_reproduction(
                _lagged(smoothed(mean), knots) if hindsight else mean[:, : knots + 1].copy(),
                generation,
            )[0]
            for mean in (self.own.mean, self.common.mean[self.start :])
        )
        return np.asarray(weights * np.nan_to_num(whole - own))


def _lagged(path: Floats, knots: int) -> Floats:
    return np.ascontiguousarray(np.lib.stride_tricks.sliding_window_view(path, knots + 1)[:, ::-1])


def _root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray((vectors * np.sqrt(values.clip(0))) @ vectors.T)


@kernel
def log_sums(states: Floats, weights: Floats, step: int) -> tuple[Floats, Floats]:
    """`log_sum` of each row, and its derivatives."""
    sums, slopes = np.empty(len(states)), np.empty(states.shape)
    for n in range(len(states)):
        sums[n] = log_sum(states[n], weights[n], step, slopes[n])
    return sums, slopes
