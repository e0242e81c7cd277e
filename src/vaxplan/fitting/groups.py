"""Fitting a file: read it once, then fit each group of rows on its own."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vaxplan.data import CaseSeries, read_many
from vaxplan.errors import InputError, quote
from vaxplan.fitting.estimate import fit
from vaxplan.fitting.result import Fit
from vaxplan.fitting.solution import Progress

MOST_GROUPS = 10_000


class Fits(NamedTuple):
    fits: dict[str, Fit]  # without `by`, one under ""
    errors: dict[str, str]
    warnings: list[str]


def fit_file(
    source: str,
    population: float | str,
    reading: Mapping[str, Any],
    options: Mapping[str, Any],
    progress: Progress,
) -> Fits:
    """`population` is a number or a column. `reading` holds the arguments of `read_many`."""
    values, kinds = reading["values"] or [None], reading["kinds"] or [None]
    if len(kinds) not in (1, len(values)):
        raise InputError(
            f"There are {len(kinds)} --kind for {len(values)} --value. Give one, or one each."
        )
    kinds = kinds * (len(values) // len(kinds))
    if isinstance(population, str):
        if reading["sum"] or "linelist" in kinds:
            raise InputError(
                "--population: a column cannot be used where rows are added up. Give a number."
            )
        values, kinds = [*values, population], [*kinds, "prevalence"]
    groups = read_many(source, **{**reading, "values": values, "kinds": kinds})
    if len(groups) > MOST_GROUPS:
        raise InputError(
            f"--by: {len(groups):,} groups is over the limit of {MOST_GROUPS:,}. Use --where."
        )

    found = Fits({}, {}, [])
    if len(groups) > 1 and not isinstance(population, str):
        found.warnings.append(
            f"Every group is given the same population, {population:,.10g}. If the file has their "
            "sizes, name that column: --population COLUMN."
        )
    for number, (group, series) in enumerate(groups.items()):

        def tell(stage: str, done: float, before: int = number) -> None:
            progress(
                stage if len(groups) == 1 else "Fitting the groups", (before + done) / len(groups)
            )

        try:
            if isinstance(series, InputError):
                raise series
            cases, size = (
                (series[:-1], _last(series[-1]))
                if isinstance(population, str)
                else (series, population)
            )
            found.fits[group] = fit(cases, size, progress=tell, **options)
        except InputError as error:
            if reading["by"] is None:
                raise
            found.errors[group] = str(error)
    if not found.fits:
        group, reason = next(iter(found.errors.items()))
        raise InputError(f"No group could be fitted. For {quote(group)}: {reason}")
    return found


def _last(sizes: CaseSeries) -> float:
    known = sizes.values[~np.isnan(sizes.values)]
    if not len(known) or np.ptp(known) > 0.5 * known.max():
        raise InputError(
            f"--population: the column {quote(sizes.name)} does not hold a steady number "
            "of people. "
            "Name another column, or give a number."
        )
    return float(known[-1])
