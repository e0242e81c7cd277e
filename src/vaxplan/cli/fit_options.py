"""The options of `vaxplan fit`, and how their text is read."""

import re
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from vaxplan.errors import InputError, quote


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


Population = Annotated[
    str | None, _option("--population", "N", "How many people, or the column that says.")
]
Sizes = Annotated[
    str | None, _option("--sizes", "FILE", "With --by, a table of names and populations.")
]
Values = Annotated[
    list[str] | None, _option("--value", "COLUMN", "Column of counts; repeat for several series.")
]
Kinds = Annotated[
    list[str] | None,
    _option(
        "--kind",
        "KIND",
        "prevalence, incidence, cumulative or linelist; once, or for each --value.",
    ),
]
Of = Annotated[
    list[str] | None,
    _option(
        "--of",
        "WHAT",
        "What each --value counts: infections (default), onsets, recoveries, deaths or a "
        "compartment.",
    ),
]
Model = Annotated[
    str, _option("--model", "NAME|FILE", "A preset such as SEIR, or a scenario file with your own.")
]
Loss = Annotated[
    str | None,
    _option("--loss", "mse|poisson|negbin", "Default: negbin for whole counts, else mse."),
]
Fix = Annotated[list[str] | None, _option("--fix", "NAME=VALUE", "Hold a parameter at a value.")]
Free = Annotated[
    list[str] | None,
    _option("--free", "NAME[=LOW:HIGH]", "Estimate this; then only those named are."),
]
Lead = Annotated[
    float | None, _option("--lead", "T", "How long before the first row the model starts.")
]
Origin = Annotated[
    str | None, _option("--origin", "TIME", "When the model starts, in place of --lead.")
]
By = Annotated[str | None, _option("--by", "COLUMN", "Fit each value of this column on its own.")]
Decay = Annotated[bool, typer.Option("--decay", help="Let transmission decay exponentially.")]
Change = Annotated[
    list[str] | None, _option("--change", "TIME", "Transmission changes then. May be repeated.")
]
Changes = Annotated[
    int, _option("--changes", "N", "Estimate N times at which transmission changes.")
]
Ramp = Annotated[float, _option("--ramp", "T", "Let each change come about evenly over this time.")]
Period = Annotated[
    float | None,
    _option("--period", "T", "The time each incidence row covers; 0: since the row before."),
]
Difference = Annotated[bool, typer.Option(help="Fit cumulative counts by their increases.")]
Repair = Annotated[
    str | None,
    _option("--repair", "RULE", "For falling counts: backward, forward, proportional or none."),
]
Method = Annotated[
    str, _option("--method", "auto|paper", "Anneal and polish, or the paper's plain annealing.")
]
Intervals = Annotated[bool, typer.Option(help="Find profile-likelihood intervals.")]
Draws = Annotated[int, _option("--draws", "N", "Keep N posterior draws.")]
Forecast = Annotated[
    float, _option("--forecast", "T", "Forecast this many days, or units of time, ahead.")
]
Holdout = Annotated[int, _option("--holdout", "N", "Score a forecast of the last N points.")]


def number(text: str, place: str) -> float:
    """A typed number, with a decimal point or comma, or a fraction such as 1/5.3."""
    if re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", text):
        raise InputError(
            f"{place}: {quote(text)} could be a thousand times more or less. "
            "Write it with no comma."
        )
    try:
        top, *bottom = (float(part.replace(",", ".")) for part in text.split("/", 1))
        return top / bottom[0] if bottom else top
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{place}: {quote(text)} is not a number. Write one such as 0.2 or 1/5."
        ) from None


def people(text: str) -> float | None:
    """A typed number of people, with or without thousands marks; None if it is a column's name."""
    if re.fullmatch(r"[1-9]\d{0,2}([.,_ ])\d{3}(\1\d{3})*", text.strip()):
        return float(re.sub(r"\D", "", text))
    return number(text, "--population") if re.fullmatch(r"[-+\d.,_eE ]*\d", text.strip()) else None


def _pairs(entries: Sequence[str], flag: str) -> dict[str, str | None]:
    pairs: dict[str, str | None] = {}
    for entry in entries:
        name, equals, text = entry.partition("=")
        if name.strip() in pairs:
            raise InputError(f"{flag}: {quote(name)} is given twice. Keep one.")
        pairs[name.strip()] = text if equals else None
    return pairs


def fixed(entries: Sequence[str]) -> dict[str, float]:
    pairs = _pairs(entries, "--fix")
    for name, text in pairs.items():
        if text is None:
            raise InputError(
                f"--fix: {quote(name)} has no value. Write NAME=VALUE, as in gamma=0.2."
            )
    return {name: number(text or "", f"--fix {name}") for name, text in pairs.items()}


def freed(entries: Sequence[str]) -> dict[str, tuple[float | None, ...] | None]:
    ranges: dict[str, tuple[float | None, ...] | None] = {}
    for name, text in _pairs(entries, "--free").items():
        if text is not None and text.count(":") != 1:
            raise InputError(
                f"--free {name}: {quote(text)} is not a range. Write LOW:HIGH, as in 0.1:2."
            )
        ends = None if text is None else text.split(":")
        ranges[name] = (
            ends and tuple(number(e, f"--free {name}") if e.strip() else None for e in ends)
        ) or None
    return ranges
