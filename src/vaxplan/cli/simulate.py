"""`vaxplan simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from vaxplan.cli.options import Json, Out, ScenarioFile
from vaxplan.cli.output import deliver
from vaxplan.cli.progress import working

PlanFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Vaccinate as this plan.json or table of doses says."),
]
AllowBroken = Annotated[
    bool, typer.Option("--allow-broken", help="Run a plan that breaks a limit, with a warning.")
]


def command(
    scenario: ScenarioFile,
    plan: PlanFile = None,
    allow_broken: AllowBroken = False,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Run a scenario, with no vaccine or under a plan."""
    from vaxplan.allocation import simulate
    from vaxplan.report.simulation import simulation_report

    with working():
        result = simulate(scenario, plan, allow_broken=allow_broken)
    inputs = [*result.scenario.files, *([plan] if plan else [])]
    deliver(simulation_report(result), result.to_dict(), as_json=as_json, out=out, inputs=inputs)
