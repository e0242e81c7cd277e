"""What may be asked of a policy, and the checks that come before any work."""

import math
import numbers
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any

from vaxplan.errors import InputError, quote, suggest
from vaxplan.policy.model import Model, State

MOST_PEOPLE = 10**10
MOST_ACTIONS = 1_001
MOST_RUNS = 1_000_000
_CHOICES = {
    "goal": ("extinction", "either"),
    "method": ("exact", "vi", "pi", "ilao"),
    "mapping": ("rescaled", "paper"),
    "infection": ("linear", "exponential"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `solve_policy`.

    Attributes:
        start: The susceptible and the infected now. By default a tenth are infected.
        risk: From -1 to 1, without the ends. Above 0 is cautious; 0 minimises the expected cost.
        vaccine_cost: x doses in one step cost vaccine_cost * x ** cost_exponent.
        infection_cost: Of each infected person in each step.
        goal: "extinction" ends with no infected; "either" also with no susceptibles.
        actions: The shares of the susceptibles to choose from, or how many, evenly from 0 to 1.
        max_doses: The most doses in one step.
        efficacy: The share of doses that protect.
        infection: The chance of infection is beta I / N if "linear", or else 1 - exp(-beta I / N).
        method: "exact", or the paper's "vi", "pi" or "ilao".
        damped: Whether those three take the paper's small steps, which is slower.
        approximate_from: Solve for this many people, and map the policy to the population.
        mapping: "rescaled" keeps the small problem's costs in proportion; "paper" does not.
        fit: A fit.json that gives the population, the rates and the start.
        group: Which fit, in a file made with `--by`.
        step: How many of the fit's days, or other units of time, one step lasts.
        runs: How many outbreaks to simulate for the quantiles.
        seed: The same seed gives the same simulations.
    """

    start: Sequence[int] | None = None
    risk: float = 0.0
    vaccine_cost: float = 1.0
    infection_cost: float = 4.0
    cost_exponent: float = 1.5
    goal: str = "extinction"
    actions: int | Sequence[float] = 11
    max_doses: float | None = None
    efficacy: float = 1.0
    infection: str = "linear"
    method: str = "exact"
    damped: bool = False
    approximate_from: int | None = None
    mapping: str = "rescaled"
    fit: str | os.PathLike[str] | None = None
    group: str | None = None
    step: float | None = None
    runs: int = 10_000
    seed: int = 0

    def __post_init__(self) -> None:
        for name, known in _CHOICES.items():
            if (value := getattr(self, name)) not in known:
                raise InputError(
                    f"--{name}: {quote(value)} is not known. {suggest(str(value), known)}"
                )
        if abs(number("--risk", self.risk, -math.inf, math.inf)) >= 1:
            raise InputError(
                f"--risk: {self.risk:g} is not between -1 and 1. Give 0 for the least expected "
                "cost, or a number such as 0.5 to be cautious."
            )
        whole("--runs", self.runs, 100, MOST_RUNS)
        whole("--seed", self.seed, 0, 2**63)
        if self.fit is None and (self.group, self.step) != (None, None):
            raise InputError("--group and --step describe a fit. Add --fit, or leave them out.")

    def model(self, population: Any, beta: Any, gamma: Any) -> Model:
        people, beta = whole("--population", population, 1, MOST_PEOPLE), number("--beta", beta, 0)
        if not 1e-12 <= number("--gamma", gamma, -math.inf, math.inf) <= 1:
            raise InputError(
                f"--gamma: {gamma:g} is not a share of the infected who recover in one step. Give "
                "a number above 0 (at least 1e-12) and at most 1: for 4 steps of illness, 0.25."
            )
        if beta > 1 and self.infection == "linear":
            raise InputError(
                f"--beta: at {beta:g}, the chance of infection beta*I/N can pass 1. Use "
                "--infection exponential for 1 - exp(-beta*I/N), or give beta and gamma for a "
                "shorter step."
            )
        return Model(
            people,
            beta,
            float(gamma),
            number("--vaccine-cost", self.vaccine_cost, 0),
            number("--infection-cost", self.infection_cost, 0),
            number("--cost-exponent", self.cost_exponent, 0.01, 5),
            self.goal,
            _grid(self.actions),
            None if self.max_doses is None else number("--max-doses", self.max_doses, 0),
            number("--efficacy", self.efficacy, 0, 1),
            self.infection,
        )


OPTION_NAMES = tuple(option.name for option in fields(Options))


def number(place: str, value: Any, low: float, high: float = 1e30) -> float:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and low <= value <= high and abs(value) < 1e300):
        span = f" from {low:,.12g} to {high:,.12g}" if math.isfinite(low) else ""
        raise InputError(f"{place}: {quote(value)} is not a number{span}. Give one.")
    return float(value) + 0.0


def whole(place: str, value: Any, low: int, high: int) -> int:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and low <= value <= high and value == int(value)):
        raise InputError(
            f"{place}: {quote(value)} is not a whole number from {low:,} to {high:,}. Give one."
        )
    return int(value)


def checked_state(start: Any, population: int) -> State:
    if start is None:
        infected = max(1, (population + 5) // 10)
        return population - infected, infected
    pair = list(start) if isinstance(start, Iterable) and not isinstance(start, str) else []
    if len(pair) != 2:
        raise InputError(
            f"--start: {quote(start)} is not a state. Give the susceptible and the infected, "
            "such as 90,10."
        )
    s, i = (whole("--start", count, 0, population) for count in pair)
    if s + i > population:
        raise InputError(
            f"--start: {s:,} susceptible and {i:,} infected are more than the population of "
            f"{population:,}. Lower them, or raise --population."
        )
    return s, i


def _grid(actions: Any) -> tuple[float, ...]:
    if not isinstance(actions, Iterable) or isinstance(actions, str):
        count = whole("--actions", actions, 2, MOST_ACTIONS)
        return tuple(n / (count - 1) for n in range(count))
    shares = sorted({number("--actions", share, 0, 1) for share in actions})
    if not 1 <= len(shares) <= MOST_ACTIONS:
        raise InputError(f"--actions: {len(shares):,} shares given. Give 1 to {MOST_ACTIONS:,}.")
    return tuple(shares)
