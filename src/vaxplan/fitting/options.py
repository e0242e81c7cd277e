"""What may be asked of a fit."""

import math
import numbers
import os
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field, fields
from typing import Any

from vaxplan.data import DEFAULT_REPAIR, REPAIR_RULES
from vaxplan.errors import InputError, quote, suggest

LOSSES = ("mse", "poisson", "negbin")
METHODS = ("auto", "paper")
MOST_CHANGES = 20
MOST_DRAWS = 100_000
MOST_POINTS = 20_000
MOST_PEOPLE = 1e12

Bounds = tuple[float | None, float | None] | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `fit`. Times are in days, or in the unit of a numeric time column.

    Attributes:
        model: A preset, or your own model: a scenario file, or its `[disease]` as a mapping.
        of: What each series counts: "infections", "onsets", "recoveries", "deaths", or the name
            of a compartment.
        loss: "mse", "poisson" or "negbin". By default "negbin" for whole counts, else "mse".
        fix: Parameters held at a value.
        free: The parameters to estimate: names, or names with (low, high) or None.
        lead: How long before the first value the model starts.
        origin: When the model starts, in place of `lead`.
        decay: Whether transmission decays exponentially.
        changes: When transmission changes, or how many such times to estimate.
        ramp: How long each change takes to come about, evenly, from its time on.
        period: How long a time each incidence value covers; 0 for "since the row before".
        difference: Whether cumulative counts are fitted by their increases.
        repair: The rule for falling or negative counts.
        method: "auto" anneals and polishes; "paper" is the paper's plain annealing.
        intervals: Whether to find profile-likelihood intervals.
        draws: How many posterior draws to keep.
        forecast: How far past the last value to forecast.
        holdout: How many of the last values to forecast from the others, and score.
        seed: The same seed gives the same fit.
    """

    model: str | os.PathLike[str] | Mapping[str, Any] = "SIR"
    of: str | Sequence[str] = "infections"
    loss: str | None = None
    fix: Mapping[str, float] = field(default_factory=dict)
    free: Sequence[str] | Mapping[str, Bounds] = ()
    lead: float | None = None
    origin: Any = None
    decay: bool = False
    changes: int | Sequence[Any] = 0
    ramp: float = 0
    period: float | None = None
    difference: bool = True
    repair: str = DEFAULT_REPAIR
    method: str = "auto"
    intervals: bool = True
    draws: int = 0
    forecast: float = 0
    holdout: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        for name, known in (("loss", LOSSES), ("method", METHODS), ("repair", REPAIR_RULES)):
            value = getattr(self, name)
            if value not in known and not (name == "loss" and value is None):
                raise InputError(
                    f"--{name}: {quote(value)} is not known. {suggest(str(value), known)}"
                )
        for name in ("lead", "ramp", "period", "forecast"):
            if getattr(self, name) is not None:
                check_number(f"--{name}", getattr(self, name), 0, 1e9)
        for name, most in (("draws", MOST_DRAWS), ("holdout", MOST_POINTS), ("seed", 2**63)):
            check_number(f"--{name}", getattr(self, name), 0, most, whole=True)
        if isinstance(self.changes, str):
            object.__setattr__(self, "changes", [self.changes])
        check_number("--changes", self.change_count, 0, MOST_CHANGES, whole=True)
        if not isinstance(self.fix, Mapping):
            raise InputError(f'fix: {quote(self.fix)} is not a mapping. Give {{"gamma": 0.2}}.')

    @property
    def change_count(self) -> int:
        return len(self.changes) if isinstance(self.changes, Sized) else self.changes


OPTION_NAMES = tuple(option.name for option in fields(Options))


def check_number(place: str, value: Any, low: float, high: float, whole: bool = False) -> float:
    kind = numbers.Integral if whole else numbers.Real
    if isinstance(value, bool) or not isinstance(value, kind) or not low <= float(value) <= high:
        limit = (
            f"from {low:,.10g} to {high:,.10g}" if math.isfinite(high) else f"of {low:g} or more"
        )
        raise InputError(
            f"{place}: {quote(value)} is not a {'whole ' * whole}number {limit}. Give one."
        )
    return float(value)
