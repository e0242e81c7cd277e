"""`vaxplan init`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from vaxplan import examples
from vaxplan.cli.options import Lang
from vaxplan.cli.output import spoken, tell, worded
from vaxplan.errors import InputError
from vaxplan.i18n import Message, template
from vaxplan.storage import to_json, write_files


def command(
    example: Annotated[
        str | None,
        typer.Argument(
            metavar=template("EXAMPLE"),
            help=Message("One of {names}. Default: start.", names=", ".join(examples.EXAMPLES)),
        ),
    ] = None,
    country: Annotated[
        str | None,
        typer.Option(
            metavar="ISO3",
            help=template("Use this country's provinces, ages and contacts, as in BRA."),
        ),
    ] = None,
    disease: Annotated[
        str | None,
        typer.Option(
            metavar=template("NAME"),
            help=template("Use a preset's figures: influenza, covid-19, measles or dengue."),
        ),
    ] = None,
    countries: Annotated[
        bool, typer.Option("--countries", help=template("List the countries instead."))
    ] = False,
    out: Annotated[
        Path, typer.Option(metavar=template("FOLDER"), help=template("Where to write it."))
    ] = Path(),
    schema: Annotated[
        bool,
        typer.Option("--schema", help=template("Print the JSON Schema of a scenario instead.")),
    ] = False,
    lang: Lang = None,
) -> None:
    """Write a commented scenario, or a case file, to start from."""
    if schema:
        from vaxplan.scenario.json_schema import json_schema

        print(to_json(json_schema()), end="")
        return
    if countries:
        from vaxplan.countries import country_names

        for code, name in country_names(spoken()).items():
            print(code, name)
        return
    warnings: list[Message] = []
    if country is None and disease is None:
        name, content = examples.example("start" if example is None else example)
    elif example is None:
        name, content, warnings = _starter(country, disease)
    else:
        raise InputError("Give either an example, or --country and --disease, but not both.")
    path = out / name
    if os.path.lexists(path):
        raise InputError(
            "{path} already exists. Rename it, or choose another folder with --out.", path=path
        )
    write_files({path: content})
    fit = f"fit {path} --kind prevalence --population 763"
    step = f"vaxplan {fit if path.suffix == '.csv' else f'allocate {path}'}"
    if name == examples.EXAMPLES["from-fit"] and not (out / "fits" / "fit.json").exists():
        step = Message(
            "vaxplan track CASES --by COLUMN ... --out {folder}, and then {step}",
            folder=out / "fits",
            step=step,
        )
    print(worded(Message("Wrote {path}. Next: {step}", path=path, step=step)))
    for warning in warnings:
        tell(Message("Warning: {message}", message=warning))


def _starter(country: str | None, disease: str | None) -> tuple[str, bytes, list[Message]]:
    from vaxplan.countries import starter

    found = starter(country, disease)
    guessed = Message(
        "{count} values are guesses, each marked in the file. Replace them before you act on a "
        "plan.",
        count=len(found.guesses),
    )
    known = found.country.warnings if found.country else ()
    return found.file_name, found.toml(spoken()).encode(), [*known, guessed]
