"""`vaxplan allocate`."""

from typing import Annotated

import typer

from vaxplan.cli.options import Json, Out, ScenarioFile, Seed
from vaxplan.cli.output import deliver
from vaxplan.cli.progress import working

Method = Annotated[
    str,
    typer.Option(
        metavar="auto|anneal|gradient|paper",
        help="anneal: annealing, then a polish. gradient: the polish alone. auto: anneal unless "
        "the problem is too large. paper: the papers' plain annealing.",
    ),
]


def command(
    scenario: ScenarioFile,
    method: Method = "auto",
    seed: Seed = 0,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Divide a scenario's vaccine among its populations and ages."""
    from vaxplan.allocation import allocate
    from vaxplan.report.allocation import allocation_report

    with working() as progress:
        result = allocate(scenario, method=method, seed=seed, progress=progress)
    report = allocation_report(result)
    deliver(report, result.to_dict(), as_json=as_json, out=out, inputs=result.scenario.files)
