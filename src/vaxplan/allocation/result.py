"""What `allocate` returns."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from vaxplan.allocation.plan import FORMAT, Doses, Plan
from vaxplan.arrays import Floats
from vaxplan.scenario import Scenario
from vaxplan.storage import to_json, write_files


class Trace(NamedTuple):
    """The search: `annealed` temperatures, then the steps of the polish."""

    values: Floats
    shares: Floats  # [iteration, population]
    annealed: int


@dataclass(frozen=True, eq=False)
class Allocation:
    scenario: Scenario
    value: float  # of the objective, under this plan
    baselines: Mapping[str, float]  # its value under "none", "equal" and "pro_rata"
    shares: Mapping[str, float]
    doses: tuple[Doses, ...] | None  # whole doses of a supply; None for a rate
    by_group: pd.DataFrame  # population, age, size, share, doses, infections, deaths
    by_strategy: pd.DataFrame  # strategy, doses, infections, deaths
    trace: Trace
    method: str
    seed: int
    converged: bool
    warnings: tuple[str, ...]

    @property
    def objective(self) -> str:
        return self.scenario.objective

    @property
    def plan(self) -> Plan:
        return Plan(self.shares, self.doses)

    def to_dict(self) -> dict[str, Any]:
        if self.doses is None:
            implied = self.by_group.groupby("population", sort=False)["doses"].sum()
            doses: dict[str, Any] = {"implied_doses": implied.to_dict()}
        else:
            doses = {"doses": [row._asdict() for row in self.doses]}
        keys = ("objective", "value", "baselines", "method", "seed", "converged", "shares")
        return {
            "format": FORMAT,
            "kind": "plan",
            "warnings": list(self.warnings),
            "scenario": self.scenario.name,
            **{key: getattr(self, key) for key in keys},
            **doses,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a plan.json, which `load_plan` and `simulate` read."""
        write_files({Path(path): to_json(self.to_dict()).encode()}, self.scenario.files)
