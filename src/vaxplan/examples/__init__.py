"""The bundled examples."""

from importlib.resources import files

from vaxplan.errors import InputError, quote, suggest

EXAMPLES = {
    "start": "start.toml",
    "brazil": "brazil.toml",
    "hospital": "hospital.toml",
    "paper": "paper.toml",
    "from-fit": "from_fit.toml",
    "boarding-school": "boarding_school.csv",
}


def example(name: str) -> tuple[str, bytes]:
    """An example's file name and content."""
    key = name.strip().lower().replace("_", "-")
    if key not in EXAMPLES:
        raise InputError(f"{quote(name)} is not an example. {suggest(key, EXAMPLES)}")
    return EXAMPLES[key], files(__name__).joinpath(EXAMPLES[key]).read_bytes()
