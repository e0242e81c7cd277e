"""The options of `vaxplan policy`, and how their text is read."""

from pathlib import Path
from typing import Annotated, Any

import typer

from vaxplan.errors import InputError, quote


def _option(words: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=words, metavar=metavar, show_default=False)


Population = Annotated[str | None, _option("How many people there are.", "N")]
Beta = Annotated[float | None, _option("Infections a case causes in a step, if all can be.", "B")]
Gamma = Annotated[float | None, _option("Share of the infected who recover in a step.", "G")]
Start = Annotated[
    str | None, _option("The susceptible and the infected now. Default: a tenth infected.", "S,I")
]
Risk = Annotated[
    list[str] | None,
    _option(
        "Between -1 and 1: 0 (default) for the least expected cost, more to be cautious. Give "
        "several to compare them; the first is the answer.",
        "K",
    ),
]
VaccineCost = Annotated[
    float | None, _option("x doses in a step cost this times x^exponent. Default: 1.", "C")
]
InfectionCost = Annotated[
    float | None, _option("Cost of each infected person in each step. Default: 4.", "C")
]
CostExponent = Annotated[float | None, _option("That exponent. Default: 1.5.", "P")]
Goal = Annotated[
    str | None,
    _option("End with no infected (default), or also with no susceptibles.", "extinction|either"),
]
Actions = Annotated[
    str | None,
    _option(
        "Shares to choose from, as 0,0.05,0.1; or how many, evenly from 0 to 1. Default: 11.",
        "LIST",
    ),
]
MaxDoses = Annotated[float | None, _option("The most doses in one step.", "N")]
Efficacy = Annotated[float | None, _option("Share of doses that protect. Default: 1.", "E")]
Infection = Annotated[
    str | None,
    _option(
        "Chance of infection: beta*I/N (default), or 1 - exp(-beta*I/N).", "linear|exponential"
    ),
]
Method = Annotated[
    str | None,
    _option("exact (default) takes one pass. The others are the paper's.", "exact|vi|pi|ilao"),
]
Damped = Annotated[
    bool | None, typer.Option("--damped", help="Take the paper's small steps in vi, pi and ilao.")
]
ApproximateFrom = Annotated[
    int | None, _option("Solve for W people and map the policy. Automatic above 10,000.", "W")
]
Mapping = Annotated[
    str | None,
    _option("rescaled (default) keeps the costs in proportion; paper does not.", "rescaled|paper"),
]
Fit = Annotated[Path | None, _option("Take the population, rates and start from a fit.", "FILE")]
Group = Annotated[str | None, _option("Which fit, in a file made with --by.", "NAME")]
Step = Annotated[float | None, _option("How many of the fit's days a step lasts. Default: 1.", "T")]
Load = Annotated[Path | None, _option("Look up --start in a saved policy.json.", "FILE")]
Rules = Annotated[
    list[str] | None,
    _option("Compare with this fixed share at every step. Default: the best.", "SHARE", "--rule"),
]
GridR0 = Annotated[
    str | None, _option("With --out, also draw a map for each of these R0 and each risk.", "LIST")
]
Runs = Annotated[int | None, _option("Outbreaks to simulate. Default: 10,000.", "N")]


def numbers(flag: str, *texts: str) -> list[Any]:
    """Numbers with commas between them. Those written as whole numbers stay whole."""
    found: list[Any] = []
    for text in texts:
        for piece in text.strip().strip("()[]").split(","):
            try:
                found.append(int(piece) if piece.strip().lstrip("+-").isdecimal() else float(piece))
            except ValueError:
                raise InputError(
                    f"{flag}: {quote(text)} is not a number, or numbers with commas between them. "
                    "Write them as in 0.5 or 90,10."
                ) from None
    return found


def people(text: str) -> Any:
    if "," in text or text.count(".") > 1 or text.strip().partition(".")[2] == "000":
        raise InputError(
            f"--population: {quote(text)} can be read in two ways. Write it with no separators."
        )
    return numbers("--population", text)[0]


def actions(text: str) -> Any:
    given = numbers("--actions", text)
    return given[0] if len(given) == 1 and given[0] > 1 else given
