"""The public scenario: the record `Spec`, built from keys or from a file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vaxplan.errors import InputError
from vaxplan.i18n import joined, located
from vaxplan.scenario.build import build
from vaxplan.scenario.document import read_document
from vaxplan.scenario.spec import Spec
from vaxplan.scenario.uncertainty.sampling import Uncertainty
from vaxplan.scenario.validation import plain
from vaxplan.scenario.values.sources import Sources


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Scenario(Spec):
    """An outbreak and a vaccine, checked and frozen.

    The arguments are the keys and sections of a scenario file. Arrays, Series and DataFrames may
    stand for its lists, tables and matrices. A group is one age in one population. The arrays
    below are read-only, with a row for each population and a column for each age unless noted.
    If anything is uncertain, they hold the central values.

    Args:
        folder: The folder to which the paths in `keys` are relative.
        **keys: `days`, and the sections `disease` and `populations` as dictionaries. Optional are
            `name`, `start`, `start_from`, `format`, and the sections `ages`, `mixing`, `vaccine`
            (or a list, `vaccines`), `plan` and `uncertainty`. A fit that is named can supply the
            two required sections.

    Attributes:
        name: The title.
        days: The number of days simulated.
        start: The date of day 0, or None.
        populations: The names of the populations.
        ages: The names of the age groups. If there are none, the arrays have one column.
        coordinates: The latitude and longitude of each population, or None.
        boundaries: The populations' shapes, which only the map uses, or None.
        sizes: The number of people in each group.
        infected: The number of people infected on day 0, whether or not they are infectious yet.
        immune: The number of people immune on day 0.
        steady_growth: Whether the infected of day 0 are divided as in a growing outbreak.
        beta: The transmission rate before any change. It is 1 where `[mixing]` holds the rates.
        r0: The basic reproduction number. It is infinite if nobody stops being infectious.
        local_r0: Each population's own R0, where a fit or `[uncertainty]` gives one, or None.
        changes: Pairs of a day and the factor that multiplies beta from then on, in order.
            Changes of matrix, and those for some places or ages, are not among them.
        objective: The outcome that a plan minimises, or "weighted" for a sum of several.
        weights: The weight of each outcome in the objective.
        life_expectancy: The years of life lost with a death in each group, or None.
        equity: The fraction of its pro-rata doses that every population is guaranteed.
        equity_each_week: Whether that floor holds in every week, and not only at the end.
        priority: The order of ages that first doses must follow, or None.
        smoothing: The share of the objective that a plan may give up for steadier shipments.
        to_end: Whether runs and plans go on past `days`, to the end of the outbreak.
        extended: Whether `days` has already been moved for that, as in a result's scenario.
        schedule: "constant" or "weekly": whether a group's share of the doses may vary by week.
        fit: The path of the fit from which R0 and the rates come, or None.
        preset: The disease's preset and the `figures` taken from it, with their sources, or None.
        risk: Aversion to risk, k. A plan minimises the (1 + k) / 2 expectile over the draws.
        tail: The worst share of the draws whose mean (CVaR) is minimised instead, or None.
        warnings: What looked doubtful in the input.
        files: The files that were read.

    Raises:
        InputError: A key is unknown, missing or wrong. The error's `place` says which.

    Example:
        >>> scenario = vaxplan.Scenario(
        ...     days=100,
        ...     disease={"model": "SIR", "r0": 2.5, "infectious_days": 5},
        ...     populations={"names": ["Town"], "size": 50_000, "infected": 10},
        ... )
        >>> round(scenario.beta, 3)
        0.5
    """

    uncertainty: "Uncertainty[Scenario] | None"

    def __init__(self, /, *, folder: str | os.PathLike[str] = ".", **keys: Any) -> None:
        _fill(self, plain(keys), Sources(Path(folder)))

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {self.model.name}, {self.sizes.size} groups>"


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, and the tables that it names.

    Args:
        path: The TOML file. The paths inside it are relative to its folder.

    Returns:
        The scenario, checked and frozen.

    Raises:
        InputError: The file, or a table that it names, is wrong. The error's `place` says where.

    Example:
        With the file that `vaxplan init` writes:

        >>> vaxplan.load_scenario("start.toml").populations
        ('Capital', 'Porto', 'Serra')
    """
    path, scenario = Path(path), Scenario.__new__(Scenario)
    keys = {"name": path.stem} | read_document(path)
    try:
        _fill(scenario, keys, Sources(path.parent, [path]))
    except InputError as error:  # a line or a column is that of a table, which is then the file
        file = None if error.place.line or error.place.column else path.name
        raise InputError(joined([located(path.name, file=file), error.message], ", ")) from None
    return scenario


def _fill(scenario: Scenario, keys: Mapping[str, Any], sources: Sources) -> None:
    vars(scenario).update(vars(build(scenario, keys, sources)))
    mixing, vaccine = scenario.mixing, vars(scenario.vaccine) if scenario.vaccine else {}
    products = scenario.supply.products if scenario.supply else ()
    parts = [vars(part) for product in products for part in (product, *product.doses)]
    parts += [{**scenario.infected_vectors}, vars(mixing)]
    held = (vars(scenario), scenario.parameters, scenario.stages, vaccine, *parts)
    for value in (
        *(v for each in held for v in each.values()),
        mixing.mobility.data,
    ):
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
