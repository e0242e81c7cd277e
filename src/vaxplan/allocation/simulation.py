"""Run a scenario, with no vaccine or under a plan."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vaxplan.allocation.breaches import broken_limits, check_possible
from vaxplan.allocation.outbreak import Outbreak
from vaxplan.allocation.plan import Plan, load_plan
from vaxplan.allocation.result import Allocation
from vaxplan.arrays import Floats
from vaxplan.errors import InputError
from vaxplan.scenario import Scenario, load_scenario
from vaxplan.scenario.objective import PEAK
from vaxplan.scenario.validation import at

FORMAT = 1
MOST_SERIES_ROWS = 2_000_000


@dataclass(frozen=True, eq=False)
class Simulation:
    scenario: Scenario
    vaccinated: bool
    infections: float  # the initial ones included
    deaths: float  # of everyone infected by the last day; 0 unless `scenario.counts_deaths`
    peak_infectious: float
    peak_day: float
    peaks: Mapping[str, float]  # the most people in each infected or passing compartment
    by_population: pd.DataFrame  # population, size, infections, deaths
    series: pd.DataFrame  # day, population, age, each compartment, infections so far
    warnings: tuple[str, ...]
    value: float = math.nan  # of the scenario's objective
    broken: tuple[str, ...] = ()  # the limits that the plan breaks

    @property
    def r0(self) -> float:
        return self.scenario.r0

    def to_dict(self) -> dict[str, Any]:
        keys = ("infections", "deaths", "peak_infectious", "peak_day", "peaks", "r0")
        return {
            "format": FORMAT,
            "kind": "simulation",
            "warnings": list(self.warnings),
            "scenario": self.scenario.name,
            **{key: getattr(self, key) for key in keys},
            "objective": self.scenario.objective,
            "value": self.value,
            "broken": list(self.broken),
            "deaths_counted": self.scenario.counts_deaths,
            "populations": self.by_population.to_dict("records"),
        }


def simulate(
    scenario: Scenario | str | os.PathLike[str],
    plan: Plan | Allocation | str | os.PathLike[str] | None = None,
    *,
    allow_broken: bool = False,
) -> Simulation:
    """Run a scenario or a scenario file. With no plan, nobody is vaccinated.

    A plan that breaks a limit is refused, with its score, unless `allow_broken` is true.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    warnings, vaccination = list(scenario.warnings), None
    broken: tuple[str, ...] = ()
    if plan is not None:
        place = "plan" if isinstance(plan, Plan | Allocation) else os.fspath(plan)
        if not isinstance(plan, Plan):
            plan = plan.plan if isinstance(plan, Allocation) else load_plan(plan)
        warnings += plan.warnings
        with at(place):
            vaccination = plan.vaccination(scenario, checked=False)
            broken = broken_limits(vaccination, scenario)
            check_possible(vaccination, scenario, broken)

    outbreak = Outbreak(scenario)
    outcome = outbreak.outcome(vaccination, all_peaks=True)
    if broken and not allow_broken:
        raise InputError(
            f"{place}: {' '.join(broken)}\nAs written, its {scenario.objective} would be "
            f"{outcome.value:,.1f}. For the whole result all the same, add --allow-broken."
        )
    warnings += broken
    totals = {
        key: outcome.by_group[key].reshape(scenario.sizes.shape).sum(axis=1)
        for key in outbreak.weights
    }
    series = _series(outbreak, vaccination, warnings)
    peak_day, peak_infectious = outcome.peaks[f"{PEAK}infectious"]
    return Simulation(
        scenario,
        vaccinated=vaccination is not None,
        value=outcome.value,
        infections=float(totals["infections"].sum()),
        deaths=float(totals["deaths"].sum()),
        peak_infectious=peak_infectious,
        peak_day=peak_day,
        peaks={name: outcome.peaks[PEAK + name][1] for name in scenario.model.passing},
        by_population=pd.DataFrame(
            {"population": scenario.populations, "size": scenario.sizes.sum(axis=1), **totals}
        ),
        series=series,
        broken=broken,
        warnings=tuple(warnings),
    )


def _series(outbreak: Outbreak, vaccination: Floats | None, warnings: list[str]) -> pd.DataFrame:
    """Each day's state, in as much detail as the limit on rows allows."""
    scenario = outbreak.scenario
    days, (populations, ages) = np.arange(scenario.days + 1), scenario.sizes.shape
    labels: dict[str, Any] = {"population": np.repeat(np.array(scenario.populations, object), ages)}
    bins = np.arange(populations * ages)
    if scenario.ages:
        labels["age"] = np.tile(np.array(scenario.ages, object), populations)
    if len(days) * len(bins) > MOST_SERIES_ROWS:
        merged = len(days) * populations > MOST_SERIES_ROWS
        bins = bins * 0 if merged else bins // ages
        labels = {"population": np.array(("all",) if merged else scenario.populations, object)}
        warnings.append(
            f"The time series adds up the {'populations' if merged else 'ages'}, "
            f"to stay under {MOST_SERIES_ROWS:,} rows."
        )
    states = outbreak.states(vaccination, days.astype(float), bins)
    names = (*scenario.model.compartments, "infections")
    return pd.DataFrame(
        {"day": days.repeat(states.shape[2])}
        | {key: np.tile(values, len(days)) for key, values in labels.items()}
        | {name: states[:, row].ravel() for row, name in enumerate(names)}
    )
