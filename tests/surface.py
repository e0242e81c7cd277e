"""The public interface, a line for each promise. Run this file to add new ones to the list."""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from importlib import import_module
from pathlib import Path

from typer.main import get_command

from vaxplan.cli.app import app, main
from vaxplan.scenario.schema import Document

RELEASED = Path(__file__).with_name("released")
LIST = RELEASED / "interface.txt"
EXTRA = {
    "vaxplan.annealing": ["Settings", "Simplex"],
    "vaxplan.policy": ["Options", "Outcome"],
    "vaxplan.mdp": None,
}
INTERNAL = {  # see docs/api.md
    "Scenario": "model mixing parameters vaccine initial uncertainty stages",
    "Plan": "vaccination",
    "Jobs": "check here",
    "Options": "model",
    "Policy": "model",
}
RESULTS = ("Allocation", "Fit", "Fits", "Policy", "Outcome", "Solution")  # made by vaxplan alone
COMMANDS = {
    "simulate": "simulate {r}/scenario.toml --plan {r}/plan.json",
    "simulate --runs": "simulate {r}/scenario.toml --runs 2",
    "allocate": "allocate {r}/scenario.toml --method gradient",
    "allocate, uncertain": "allocate {r}/scenario_weekly.toml --method gradient --sweep supply=2",
    "data": "data {t}/boarding_school.csv --kind prevalence",
    "fit": "fit {t}/boarding_school.csv --kind prevalence --population 763",
    "policy": "policy --population 10 --beta 0.75 --gamma 0.25 --runs 100",
}


def names():
    for module, chosen in ({"vaxplan": None} | EXTRA).items():
        package = import_module(module)
        for name in chosen or package.__all__:
            thing = getattr(package, name)
            yield f"name {module}.{name}"
            if inspect.isclass(thing):
                yield from members(f"{module}.{name}", thing)
            if callable(thing) and name not in (*RESULTS, "InputError"):
                yield from arguments(f"{module}.{name}", thing)


def members(path, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("vaxplan")]
    found = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    for name in found - {*INTERNAL.get(kind.__name__, "").split()}:
        if not name.startswith(("_", "model_")):
            yield f"name {path}.{name}"
            if inspect.isfunction(member := inspect.getattr_static(kind, name, None)):
                yield from arguments(f"{path}.{name}", member)


def arguments(path, function):
    for at, p in enumerate(inspect.signature(function).parameters.values()):
        place = f" at {at}" if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) else ""
        plain = isinstance(p.default, str | int | float | type(None))
        default = "" if p.default is p.empty else f" = {p.default!r}" if plain else " = ..."
        if p.name != "self":
            yield f"argument {path}: {p.name}{default}{place}"


def options():
    """Keywords that `fit` passes on."""
    fields = dataclasses.fields(import_module("vaxplan.fitting.options").Options)
    return (f"argument vaxplan.fit: {field.name}" for field in fields)


def flags():
    for name, command in get_command(app).commands.items():
        for p in command.params:
            yield from (f"flag {name} {flag}" for flag in (*p.opts, *p.secondary_opts))


def scenario_keys():
    schema = Document.model_json_schema()
    for name, section in ({"Document": schema} | schema["$defs"]).items():
        yield from (f"key {name}.{key}" for key in section["properties"])


def run(command):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.suppress(SystemExit):
        main(command)
    return out.getvalue()


def keys(value, depth=3):
    if isinstance(value, list) and value:
        yield from keys(value[0], depth)
    elif isinstance(value, dict) and depth:
        for key, inner in value.items():
            yield key
            if not key.startswith(("binding", "worse_off")):  # what they hold depends on the plan
                yield from (f"{key}.{deeper}" for deeper in keys(inner, depth - 1))


def json_keys():
    with tempfile.TemporaryDirectory() as folder:
        run(["init", "boarding-school", "--out", folder])
        for name, command in COMMANDS.items():
            words = [word.format(r=RELEASED, t=folder) for word in command.split()]
            yield from (f"json {name}: {key}" for key in keys(json.loads(run([*words, "--json"]))))


def interface():
    return {*names(), *options(), *flags(), *scenario_keys(), *json_keys()}


def listed():
    return set(LIST.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    LIST.write_text("\n".join(sorted(listed() | interface())) + "\n", encoding="utf-8")
