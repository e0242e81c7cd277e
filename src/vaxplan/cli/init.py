"""`vaxplan init`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from vaxplan import examples
from vaxplan.errors import InputError, printable
from vaxplan.storage import to_json, write_files


def command(
    example: Annotated[
        str, typer.Argument(help=f"One of {', '.join(examples.EXAMPLES)}.")
    ] = "start",
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write it.")] = Path(),
    schema: Annotated[
        bool, typer.Option("--schema", help="Print the JSON Schema of a scenario instead.")
    ] = False,
) -> None:
    """Write a commented scenario, or a case file, to start from."""
    if schema:
        from vaxplan.scenario.json_schema import json_schema

        print(to_json(json_schema()), end="")
        return
    name, content = examples.example(example)
    path = out / name
    if os.path.lexists(path):
        raise InputError(f"{path} already exists. Rename it, or choose another folder with --out.")
    write_files({path: content})
    fit = f"fit {path} --kind prevalence --population 763"
    step = f"vaxplan {fit if path.suffix == '.csv' else f'allocate {path}'}"
    if name == examples.EXAMPLES["from-fit"] and not (out / "fits" / "fit.json").exists():
        step = f"vaxplan fit CASES --by COLUMN ... --out {out / 'fits'}, and then {step}"
    print(printable(f"Wrote {path}. Next: {step}"))
