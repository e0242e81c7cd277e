"""The plan found again for other supplies, or for other equity floors."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vaxplan.allocation.planner import SearchResult, no_trace
from vaxplan.allocation.solving import judge, planner_for
from vaxplan.allocation.tables import worse_off
from vaxplan.arrays import Floats, Progress
from vaxplan.errors import InputError, suggest
from vaxplan.i18n import Message
from vaxplan.i18n.stored import from_stored, to_stored
from vaxplan.jobs import run_pieces
from vaxplan.jobs.workers import Workers
from vaxplan.scenario import Scenario
from vaxplan.scenario.validation import at
from vaxplan.scenario.values.axis import SHARE, Range
from vaxplan.simulation.uncertain import needs_cluster

Sweep = str | Sequence[str] | Mapping[str, Sequence[float] | None]
_Shared = tuple[Scenario, str, int, Floats, Floats]  # with method, seed, doses given and plan
MOST_POINTS = 200
_USUAL = {"supply": (0.5, 0.75, 1.0, 1.5, 2.0), "equity": (0.0, 0.25, 0.5, 0.75, 1.0)}
_ALLOWED = {
    "supply": Range(1e-6, 1000, Message("a multiple of the supply, from 1e-6 to 1000")),
    "equity": SHARE,
}
_SWEEPING = Message("Sweeping")
_COLUMNS = ("setting", "delivered", "doses", "value", "pro_rata", "worse_off", "conflict")


def read_sweep(sweep: Sweep | None, scenario: Scenario) -> list[tuple[str, float]]:
    names = [sweep] if isinstance(sweep, str) else sweep or ()
    points = []
    for name in names:
        with at(Message("{--sweep}")):
            if name not in _USUAL:
                remedy = suggest(str(name), _USUAL)
                raise InputError("{name:q} cannot be swept. {fix}", name=name, fix=remedy)
            if scenario.supply is None:
                raise InputError("this needs a supply of doses. Give doses_per_week in [vaccine].")
            given = sweep[name] if isinstance(sweep, Mapping) else None
            settings = _USUAL[name] if given is None else np.atleast_1d(given)
            if not 0 < len(settings) <= MOST_POINTS:
                counts = {"n": len(settings), "most": MOST_POINTS}
                raise InputError("{name} has {n:,} values. Give 1 to {most}.", name=name, **counts)
            with at(name):
                points += [(name, x) for x in sorted({_ALLOWED[name].number(x) for x in settings})]
    return list(dict.fromkeys(points))


def run_sweeps(
    points: list[tuple[str, float]], shared: _Shared, workers: Workers, progress: Progress
) -> dict[str, pd.DataFrame]:
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name, _ in points}
    progress(_SWEEPING, 0)
    point, jobs = partial(_point, None), workers.jobs
    if jobs.scheduler and needs_cluster(shared[0]):  # then each point in turn has all the workers
        point, jobs = partial(_point, workers), replace(jobs, scheduler=None)
    with closing(run_pieces(point, shared, points, jobs)) as results:
        for done, ((name, setting), row) in enumerate(zip(points, results, strict=True), 1):
            rows[name].append({"setting": setting, **row})
            progress(_SWEEPING, done / len(points))
    return {name: _table(found) for name, found in rows.items()}


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """A job's result is plain data, so each conflict is made a message again."""
    frame = pd.DataFrame(rows, columns=list(_COLUMNS))
    conflicts = from_stored(frame["conflict"], [row.get("message") for row in rows])
    return frame.assign(conflict=pd.Series(conflicts, dtype=object))


def _point(workers: Workers | None, shared: _Shared, point: tuple[str, float]) -> dict[str, Any]:
    """The scenario's own plan is one more start. Weeks already given keep their deliveries."""
    (scenario, method, seed, given, plan), (name, setting) = shared, point
    supply: Any = scenario.vaccine
    own = 1 if name == "supply" else scenario.equity
    if name == "supply":
        supply = supply.scaled(np.where(np.arange(len(supply.deliveries)) < len(given), 1, setting))
    scenario = scenario._with(vaccine=supply, **({"equity": setting} if name == "equity" else {}))
    scenario = scenario._with(equity_each_week=scenario.equity_each_week and scenario.equity > 0)
    row = {"delivered": supply.deliveries.sum(), "conflict": ""}
    try:
        planner = planner_for(scenario, method, seed, given, workers)
    except InputError as conflict:
        return row | {"conflict": str(conflict), "message": to_stored([conflict.message])[0]}
    if setting == own:
        found = SearchResult(plan, no_trace(len(scenario.populations)), "stationary")
    else:
        found = planner.search(method, seed, lambda *_: None, plan)
    strategies = judge(planner, found).strategies
    return row | {
        "doses": strategies["plan"].vaccination.sum(),
        "value": strategies["plan"].value,
        "pro_rata": strategies["pro_rata"].value,
        "worse_off": len(worse_off(scenario, strategies, "population")),
    }
