"""Run a scenario, with no vaccine or under a plan."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vaxplan.allocation.outbreak import Outbreak
from vaxplan.allocation.plan import Plan, load_plan
from vaxplan.allocation.result import Allocation
from vaxplan.arrays import Floats
from vaxplan.scenario import Scenario, load_scenario
from vaxplan.scenario.validation import at

FORMAT = 1
MOST_SERIES_ROWS = 2_000_000
_PEAK_POINTS = 100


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
            "deaths_counted": self.scenario.counts_deaths,
            "populations": self.by_population.to_dict("records"),
        }


def simulate(
    scenario: Scenario | str | os.PathLike[str],
    plan: Plan | Allocation | str | os.PathLike[str] | None = None,
) -> Simulation:
    """Run a scenario or a scenario file. With no plan, nobody is vaccinated."""
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    warnings, vaccination = list(scenario.warnings), None
    if plan is not None:
        place = "plan" if isinstance(plan, Plan | Allocation) else os.fspath(plan)
        if not isinstance(plan, Plan):
            plan = plan.plan if isinstance(plan, Allocation) else load_plan(plan)
        warnings += plan.warnings
        with at(place):
            vaccination = plan.vaccination(scenario)

    outbreak, model = Outbreak(scenario), scenario.model
    end = outbreak.states(vaccination)[0]
    totals = {
        key: by_group.reshape(scenario.sizes.shape).sum(axis=1)
        for key, by_group in outbreak.totals(end).items()
    }
    series = _series(outbreak, vaccination, warnings)
    daily = series.groupby("day")[list(model.compartments)].sum().to_numpy()
    left = {step.source for step in model.transitions if step.kind == "linear"}
    passing = [c for c in model.compartments if c in left - {model.susceptible, model.recovered}]
    watched = [set(model.infectious), *({name} for name in passing)]
    masks = np.array([[name in names for name in model.compartments] for names in watched], float)
    days, peaks = _peaks(outbreak, vaccination, daily, masks)
    return Simulation(
        scenario,
        vaccinated=vaccination is not None,
        infections=float(totals["infections"].sum()),
        deaths=float(totals["deaths"].sum()),
        peak_infectious=peaks[0],
        peak_day=days[0],
        peaks=dict(zip(passing, peaks[1:], strict=True)),
        by_population=pd.DataFrame(
            {"population": scenario.populations, "size": scenario.sizes.sum(axis=1), **totals}
        ),
        series=series,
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


def _peaks(
    outbreak: Outbreak, vaccination: Floats | None, daily: Floats, masks: Floats
) -> tuple[list[float], list[float]]:
    """When each sum of compartments peaks, and how high, looking between the days too."""
    around = (daily @ masks.T).argmax(axis=0)[:, None] + np.linspace(-1, 1, _PEAK_POINTS + 1)
    times = np.unique(around.clip(0, len(daily) - 1).round(6))
    states = outbreak.states(vaccination, times, np.zeros(outbreak.engine.groups, np.int64))
    heights = states[:, : masks.shape[1], 0] @ masks.T
    return times[heights.argmax(axis=0)].tolist(), heights.max(axis=0).tolist()
