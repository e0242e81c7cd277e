"""Options that every computing command takes."""

from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="Write tables, figures and report.html to this folder."),
]
Seed = Annotated[int, typer.Option(min=0, help="Seed of the random numbers.")]
ScenarioFile = Annotated[Path, typer.Argument(help="A scenario; `vaxplan init` writes one.")]
