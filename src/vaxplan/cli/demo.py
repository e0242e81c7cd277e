"""`vaxplan demo`."""

from pathlib import Path

from vaxplan import examples
from vaxplan.cli import allocate
from vaxplan.cli.options import Json, Out, Seed
from vaxplan.cli.output import tell


def command(seed: Seed = 0, as_json: Json = False, out: Out = None) -> None:
    """Allocate doses among Brazil's states and ages, in a bundled example."""
    scenario = Path(examples.__file__).with_name(examples.EXAMPLES["brazil"])
    allocate.command(scenario, seed=seed, as_json=as_json, out=out)
    tell("The disease and the supply are illustrative. To edit them: vaxplan init brazil")
