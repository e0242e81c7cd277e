"""Running vaccinations through the ODE model in many draws, wherever the jobs run."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from vaxplan.arrays import Floats, Ints, Progress
from vaxplan.i18n import Message
from vaxplan.jobs import Jobs, run_pieces
from vaxplan.model.ode.engine import Accuracy
from vaxplan.parallel import cores, in_order
from vaxplan.scenario import Scenario
from vaxplan.scenario.sections.plan import PEAK
from vaxplan.simulation.draws import Draw
from vaxplan.simulation.simulator import check_accuracy, reported_accuracy

_PIECE = 15_000_000  # groups times days: about a fifth of a second
_SAMPLED = Accuracy(1e-5)  # halves the steps, and is still far below the sampling error


def slices(count: int, size: int) -> Iterator[slice]:
    return (slice(first, min(first + size, count)) for first in range(0, count, size))


def run_draws(
    scenario: Scenario,
    vaccinations: Sequence[Floats | None],
    draws: Floats,
    days: Ints,
    jobs: Jobs | None,
    progress: Progress | None,
    peaks: bool = False,
    exact: int = 0,
) -> dict[str, Floats]:
    """Each total [draw, vaccination], and each curve [draw, vaccination, day].

    The first `exact` draws are no random sample, and are run as accurately as a lone simulation.
    """
    runs = [(inputs, n >= exact) for n, inputs in enumerate(draws)]
    work = (scenario.sizes.size + 30) * scenario.days * len(vaccinations)
    pieces = [runs[part] for part in slices(len(draws), min(2 * math.ceil(_PIECE / work / 2), 32))]
    results = []
    for result in run_pieces(_piece, (scenario, list(vaccinations), days, peaks), pieces, jobs):
        results.append(result)
        if progress:
            progress(Message("Running the draws"), len(results) / len(pieces))
    return {key: np.concatenate([result[key] for result in results]) for key in results[0]}


def _piece(shared: Any, draws: list[tuple[Floats, bool]]) -> dict[str, Floats]:
    rows = list(in_order(partial(_draw, *shared), draws, min(cores(), len(draws))))
    return {key: np.array([[run[key] for run in row] for row in rows]) for key in rows[0][0]}


def _draw(
    scenario: Scenario,
    vaccinations: list[Floats | None],
    days: Ints,
    peaks: bool,
    task: tuple[Floats, bool],
) -> list[dict[str, Any]]:
    inputs, sampled = task
    accuracy = max(check_accuracy(scenario), _SAMPLED) if sampled else reported_accuracy(scenario)
    draw, found = Draw(scenario, inputs, totals_only=sampled, exact=True), []
    for vaccination in vaccinations:
        given = None if vaccination is None else draw.given(vaccination)
        outcome = draw.simulator.outcome(given, accuracy, peaks)
        run = {key: outcome.by_group[key].sum() for key in ("infections", "deaths")}
        run |= {"value": outcome.value, "daily infectious": outcome.daily["infectious"][days]}
        if peaks:
            run["peak_day"], run["peak_infectious"] = outcome.peaks[f"{PEAK}infectious"]
            run["daily infections"] = outcome.daily["infections"][days]
        found.append(run)
    return found
