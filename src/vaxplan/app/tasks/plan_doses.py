"""The doses of a plan, kept for the editor, and those of the rule that is advised in its place."""

import io
from pathlib import Path

import numpy as np

from vaxplan.allocation import Allocation
from vaxplan.allocation.solving import planner_for
from vaxplan.app.projects import doses
from vaxplan.app.projects.results import Doses
from vaxplan.arrays import Ints
from vaxplan.simulation.given import read_given
from vaxplan.storage import write_files


def keep_doses(folder: Path, result: Allocation, name: str) -> Doses | None:
    """`name` is that of a product with none. A plan of rates has no doses."""
    scenario, supply = result.scenario, result.scenario.supply
    if supply is None:
        return None
    products = [each.name or name for each in supply.products]
    axes = Doses(
        places=list(scenario.populations),
        ages=list(scenario.ages) or [""],
        streams=[(products[each.product], each.dose + 1) for each in supply.streams],
        deliveries={
            n: p.deliveries.tolist() for n, p in zip(products, supply.products, strict=True)
        },
        shelf_lives={
            n: p.shelf_life for n, p in zip(products, supply.products, strict=True) if p.shelf_life
        },
        start=scenario.start,
        named=bool(supply.products[0].name),
    )
    planned = supply.by_stream(result.plan.vaccination(scenario, checked=False))
    write_files({folder / doses.FILE: _as_array(planned.round().astype(np.int64))})
    if result.advice and result.advice.follow != "plan" and scenario.schedule == "weekly":
        planner = planner_for(scenario, "auto", 0, read_given(scenario, None, None).doses)
        if (rule := planner.rules.get(result.advice.follow)) is not None:
            whole = planner.whole(rule) if planner.allows(rule) else np.floor(rule)
            given = supply.by_stream(whole).round().astype(np.int64)
            write_files({folder / doses.RULE: doses.as_plan_file(given, axes)})
            write_files({folder / doses.RULE_FILE: _as_array(given)})
    return axes


def _as_array(counts: Ints) -> bytes:
    np.save(stream := io.BytesIO(), counts)
    return stream.getvalue()
