"""`fit_many`: a fit for each place, where one bad series does not stop the rest."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from vaxplan.arrays import Progress
from vaxplan.data import CaseSeries
from vaxplan.errors import InputError, quote, suggest
from vaxplan.fitting.estimate import fit
from vaxplan.fitting.fits import Fits
from vaxplan.fitting.options import OPTION_NAMES, Options
from vaxplan.fitting.places import READING_NAMES, Place, Source, given_places, read_places
from vaxplan.fitting.problem import find_model
from vaxplan.fitting.result import Fit
from vaxplan.jobs import Failure, Jobs, run_pieces
from vaxplan.scenario.document import read_document
from vaxplan.scenario.validation import plain


def fit_many(
    source: Source | Mapping[str, CaseSeries | Sequence[CaseSeries]],
    population: float | str | Mapping[str, float] | None = None,
    *,
    by: str | None = None,
    sizes: Source | None = None,
    jobs: Jobs | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Fits:
    """Fit each place on its own, as `fit` would.

    Args:
        source: A case file or a DataFrame, or each place's series by name.
        population: One number for all, a number for each name, or the column that holds them.
        by: The column that names the places.
        sizes: A file or a DataFrame of names and populations, in place of a column of `source`.
        jobs: Where to run, and where to save finished fits: `Jobs(workers=4)`, for one.
        progress: As in `fit`.
        **options: Those of `fit`, and for a file or a DataFrame those of `read_cases`.

    A place that cannot be read or fitted is left out, and the result's `errors` says why.
    """
    known = OPTION_NAMES if isinstance(source, Mapping) else (*OPTION_NAMES, *READING_NAMES)
    for name in options.keys() - known:
        raise InputError(f"fit_many: {quote(name)} is not an option. {suggest(name, known)}")
    asked = _portable({name: options[name] for name in OPTION_NAMES if name in options})
    if isinstance(source, Mapping):
        if by is not None:
            raise InputError("fit_many: the series have their names already. Leave out by.")
        places, warnings = given_places(source, population, sizes)
    elif by is None or not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError(
            "fit_many takes a file or a DataFrame with by=COLUMN, or a mapping of names to series."
        )
    else:
        reading = {name: options[name] for name in READING_NAMES if name in options}
        places, warnings = read_places(source, population, by, sizes, reading)

    fits = Fits(warnings)
    ready = [place for place in places.values() if not isinstance(place, InputError)]
    with closing(run_pieces(_fit_one, asked, ready, jobs, keep_going=True)) as results:
        for number, (name, place) in enumerate(places.items(), 1):
            found = Failure(str(place)) if isinstance(place, InputError) else next(results)
            if isinstance(found, Failure):
                fits.errors[name] = found.message
            else:
                fits._add(name, found["json"].encode(), found["converged"], found["warnings"])
            if progress is not None:
                progress("Fitting the groups", number / len(places))
    if not fits:
        name, reason = next(iter(fits.errors.items()))
        raise InputError(f"No group could be fitted. For {quote(name)}: {reason}")
    return fits


def _portable(options: dict[str, Any]) -> dict[str, Any]:
    """With a model's file read: a worker may not see it, and a rerun must notice if it changes."""
    model = Options(**options).model
    find_model(model, births=False)
    if isinstance(model, Mapping):
        return options | {"model": plain(model)}
    if os.path.isfile(model):
        return options | {"model": read_document(Path(model))["disease"]}
    return options


def _fit_one(options: Mapping[str, Any], place: Place) -> dict[str, Any]:
    result = fit(place.series, place.population, **options)
    text = json.dumps(result.to_dict(), separators=(",", ":"), allow_nan=False)
    Fit.model_validate_json(text)  # a fit that could not be read back fails alone, and now
    return {"json": text, "converged": result.converged, "warnings": result.warnings}
