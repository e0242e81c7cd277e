"""Planning under uncertainty: the cost that the search minimises, and the scoring afterwards."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from vaxplan.arrays import Floats, Progress
from vaxplan.jobs import Jobs
from vaxplan.jobs.workers import Workers
from vaxplan.scenario import Scenario
from vaxplan.scenario.limits import LARGE
from vaxplan.scenario.sections.plan import has_peak
from vaxplan.simulation.assessment import PLAN, sampling_warnings, score
from vaxplan.simulation.assessment import Assessment as Assessment
from vaxplan.simulation.draws import Draw
from vaxplan.simulation.ensemble import Ensemble, most_draws
from vaxplan.simulation.monte_carlo import run_draws
from vaxplan.simulation.risk import Risk
from vaxplan.simulation.simulator import Cost, Simulator
from vaxplan.simulation.statistics import Variation, band_days, bands, influences, variation_fields


def search_cost(scenario: Scenario, seed: int, workers: Workers | None = None) -> Cost:
    if scenario.uncertainty is None or scenario.uncertainty.draws == 1:
        return Simulator(scenario, totals_only=True)
    return Ensemble(scenario, scenario.uncertainty.in_sample(seed), workers)


def needs_cluster(scenario: Scenario) -> bool:
    """Whether the search has more draws than one process may hold."""
    draws = scenario.uncertainty.draws if scenario.uncertainty else 1
    return draws > 1 and draws > most_draws(Draw(scenario, None, totals_only=True).simulator)


def assess(
    scenario: Scenario,
    strategies: Mapping[str, Floats | None],
    seed: int,
    jobs: Jobs | None = None,
    progress: Progress | None = None,
    judged: Mapping[str, Floats] | None = None,
) -> Assessment | None:
    """Score "plan" and each other vaccination. A scenario with no uncertainty gives None.

    `judged` has each one's objective in the in-sample draws, as the search's model gives it. A
    large scenario keeps those, unless they have peaks, which that model takes over whole days.
    """
    if (uncertainty := scenario.uncertainty) is None:
        return None
    kept = judged if scenario.sizes.size > LARGE and not has_peak(scenario.weights) else None
    risk, seen = Risk(scenario.risk, scenario.tail), 0 if kept else uncertainty.draws
    out_of_sample = uncertainty.out_of_sample(seed, uncertainty.fresh_draws)
    draws = np.vstack([uncertainty.in_sample(seed)[:seen], out_of_sample])
    days = band_days(scenario.days, len(draws) * len(strategies))
    found = run_draws(scenario, list(strategies.values()), draws, days, jobs, progress, exact=seen)
    in_sample = kept or dict(zip(strategies, found["value"][:seen].T, strict=True))
    runs = {name: {k: v[seen:, i] for k, v in found.items()} for i, name in enumerate(strategies)}
    samples = {name: run["value"] for name, run in runs.items()}
    return Assessment(
        scenario.risk,
        scenario.tail,
        seed,
        values={name: float(risk.of(values)) for name, values in in_sample.items()},
        outcomes=in_sample[PLAN].copy(),
        scores={
            name: score(risk, run, None if name == PLAN else samples[PLAN])
            for name, run in runs.items()
        },
        samples=pd.DataFrame(samples),
        bands=bands(
            "strategy", {name: run["daily infectious"] for name, run in runs.items()}, days
        ),
        inputs=influences(uncertainty.summaries(out_of_sample), samples[PLAN]),
        warnings=tuple(sampling_warnings(risk, in_sample[PLAN], samples)),
    )


def vary(
    scenario: Scenario,
    vaccination: Floats | None,
    seed: int,
    jobs: Jobs | None,
    progress: Progress | None,
) -> Variation | None:
    """One vaccination over the out-of-sample draws that `assess` uses at this seed."""
    if (uncertainty := scenario.uncertainty) is None:
        return None
    draws = uncertainty.out_of_sample(seed, uncertainty.fresh_draws)
    days = band_days(scenario.days, 2 * len(draws))
    found = run_draws(scenario, [vaccination], draws, days, jobs, progress, peaks=True)
    runs = {key: values[:, 0] for key, values in found.items()}
    return Variation(seed, **variation_fields(runs, days, uncertainty.summaries(draws)))
