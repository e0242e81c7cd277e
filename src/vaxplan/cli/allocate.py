"""`vaxplan allocate`."""

import itertools
from pathlib import Path
from typing import Annotated

import typer

from vaxplan.cli.job_options import Checkpoint, Scheduler, Workers, jobs_from
from vaxplan.cli.options import Details, Figures, Json, Lang, Out, ScenarioFile, Seed
from vaxplan.cli.output import deliver, tell
from vaxplan.cli.progress import working
from vaxplan.errors import InputError
from vaxplan.i18n import Message, template
from vaxplan.report.rendering.folder import check_folder

Method = Annotated[
    str,
    typer.Option(
        metavar="auto|anneal|gradient|paper",
        help=template(
            "anneal: annealing, then local refinement. gradient: that refinement alone. auto: "
            "anneal unless the problem is too large. paper: the papers' plain annealing."
        ),
    ),
]
Given = Annotated[
    Path | None,
    typer.Option(
        metavar=template("FILE"),
        help=template("Keep the doses already given, and plan the later weeks."),
    ),
]
FixedWeeks = Annotated[
    int | None,
    typer.Option(
        metavar="N", help=template("How many weeks of --given to keep. Default: all that it lists.")
    ),
]
Sweep = Annotated[
    list[str] | None,
    typer.Option(
        metavar="supply|equity[=X,Y...]",
        help=template(
            "Plan again for multiples of the supply, or for other equity floors. Repeatable."
        ),
    ),
]


def command(
    scenario: ScenarioFile,
    method: Method = "auto",
    given: Given = None,
    fixed_weeks: FixedWeeks = None,
    sweep: Sweep = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    checkpoint: Checkpoint = None,
    seed: Seed = 0,
    details: Details = False,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = None,
    figures: Figures = "png",
) -> None:
    """Divide a scenario's vaccine among its populations and ages."""
    from vaxplan.allocation import allocate
    from vaxplan.allocation.precompiling import precompiling
    from vaxplan.allocation.result import Interrupted
    from vaxplan.report.plans.allocation import allocation_report
    from vaxplan.scenario import load_scenario

    jobs, points = jobs_from(workers, scheduler, checkpoint, out), _points(sweep or [])
    loaded = load_scenario(scenario)
    inputs = [*loaded.files, *([given] if given else [])]
    if out is not None:
        of_doses = ["doses.csv", "plan.xlsx"] if loaded.supply else []
        check_folder(out, ["plan.json", *of_doses], inputs)
        for path in (path for path in loaded.files if not path.exists()):
            raise InputError(  # only the boundaries can be gone, and the report would want them
                "{[populations] boundaries}: {file} does not exist. Check the path, or remove the "
                "key to plan without a shaded map.",
                file=path,
            )
    try:
        with working() as progress, precompiling(loaded):
            result = allocate(
                loaded,
                method=method,
                seed=seed,
                progress=progress,
                given=given,
                fixed_weeks=fixed_weeks,
                sweep=points,
                jobs=jobs,
            )
    except Interrupted as interruption:
        result = interruption.allocation
        if out is None or (out / "plan.json").exists():  # a finished plan is not to be lost
            out = _unused((out or Path()) / "unfinished-plan")
        tell(Message("Interrupted. Saving the best plan so far in {out}", out=out))
    report, document = allocation_report(result), result._document()
    deliver(
        report,
        document,
        as_json=as_json,
        out=out,
        inputs=inputs,
        figures=figures,
        brief=not details,
    )
    if not result.finished:
        raise typer.Exit(1)


def _unused(folder: Path) -> Path:
    numbered = (folder.with_name(f"{folder.name}-{n}") for n in itertools.count(2))
    return next(path for path in itertools.chain([folder], numbered) if not path.exists())


def _points(texts: list[str]) -> dict[str, list[float] | None]:
    points: dict[str, list[float] | None] = {}
    for text in texts:
        name, equals, values = (part.strip() for part in text.lower().partition("="))
        if name in points:
            raise InputError("{--sweep}: {name:q} is given twice. List its values once.", name=name)
        try:
            points[name] = [float(value) for value in values.split(",")] if equals else None
        except ValueError:
            raise InputError(
                "{--sweep}: {values:q} is not a list of numbers. Write it as supply=0.5,1,2.",
                values=values,
            ) from None
    return points
