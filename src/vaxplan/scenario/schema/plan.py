"""The keys of `[plan]` and `[uncertainty]`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from vaxplan.scenario import limits
from vaxplan.scenario.schema.common import Label, Section, Values, Whole, Word


def _in_order(value: Any) -> Any:
    return {"ages": value} if isinstance(value, list) else value


def _tier(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


class PriorityRow(Section):
    ages: list[Annotated[list[Label], Field(min_length=1), BeforeValidator(_tier)]] = Field(
        min_length=1
    )
    """The age groups from first to last. An inner list opens together. The rest come last."""
    reached: float = Field(0.8, gt=0, le=1)
    """The part of its uptake, over all places, that an age must reach before the next opens."""


class PlanSection(Section):
    objective: Any = "infections"
    """What to minimise, such as "infections", "deaths" or "peak_H", or a table of weights."""
    schedule: Annotated[Literal["constant", "weekly"], Word] = "constant"
    """Whether each group's share of the doses is constant, or is chosen for each week."""
    life_expectancy: Values = None
    """The years of life lost with a death at each age, for years_of_life_lost."""
    equity: float = Field(0.0, ge=0, le=1)
    """The fraction of its pro-rata doses that every population is guaranteed."""
    equity_each_week: bool = False
    """True to hold the equity floor in every week, on the doses delivered so far."""
    priority: Annotated[PriorityRow | None, BeforeValidator(_in_order)] = None
    """An announced order of ages that first doses must follow: a list, or a table with reached."""
    smoothing: float = Field(0.0, ge=0, le=1)
    """The share of the objective that may be given up for steadier weekly shipments."""
    to_end: bool = False
    """True to go on past days until the outbreak ends, or for two more years if it never does."""
    risk: float | None = Field(None, gt=-1, lt=1)
    """Aversion to risk, k: minimise the (1 + k) / 2 expectile over the draws. 0 is the mean."""
    tail: float | None = Field(None, gt=0, le=1)
    """In place of risk: minimise the mean of this worst share of the draws (CVaR)."""


class UncertaintySection(Section):
    """Every other key names an uncertain value: see `uncertainty.section`."""

    model_config = ConfigDict(extra="allow")
    draws: Whole = Field(32, ge=1, le=limits.DRAWS)
    """The number of draws on which the plan is optimised (in-sample)."""
    fresh_draws: Whole | None = Field(None, ge=10, le=limits.DRAWS)
    """The number of other draws on which the plan is scored (out-of-sample).

    By default 200, or as few as 40 where there are over 20,000 groups."""
    fit: str | None = None
    """The path of a fit.json whose draws are used."""
