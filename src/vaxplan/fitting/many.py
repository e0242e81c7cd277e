"""`fit_many`: a fit for each place, where one bad series does not stop the rest."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from vaxplan.arrays import Progress
from vaxplan.data import DEFAULT_REPAIR, CaseSeries
from vaxplan.errors import InputError
from vaxplan.fitting.estimate import fit
from vaxplan.fitting.fits import Fits
from vaxplan.fitting.options import OPTION_NAMES, Bounds, Options
from vaxplan.fitting.places import READING_NAMES, Place, Source, given_places, read_places
from vaxplan.fitting.problem import find_model
from vaxplan.fitting.result import Fit
from vaxplan.i18n import Message
from vaxplan.jobs import Failure, Jobs, run_pieces
from vaxplan.scenario.document import read_document
from vaxplan.scenario.validation import plain

_TOO_FEW_INFECTED = 1e-9  # near the least initial_infected that the search tries


def fit_many(
    source: Source | Mapping[str, CaseSeries | Sequence[CaseSeries]],
    population: float | str | Mapping[str, float] | None = None,
    *,
    by: str | None = None,
    sizes: Source | None = None,
    time: str | None = None,
    value: str | Sequence[str] | None = None,
    kind: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | Sequence[str] | None = None,
    start: Any = None,
    end: Any = None,
    every: str | None = None,
    sum: bool = False,
    date_order: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    weeks: str | None = None,
    year: int | None = None,
    model: str | os.PathLike[str] | Mapping[str, Any] = "SIR",
    of: str | Sequence[str] = "infections",
    loss: str | None = None,
    fix: Mapping[str, float] = {},
    free: Sequence[str] | Mapping[str, Bounds] = (),
    lead: float | None = None,
    origin: Any = None,
    decay: bool = False,
    changes: int | Sequence[Any] = 0,
    ramp: float = 0,
    period: float | None = None,
    unit: str | None = None,
    difference: bool = True,
    repair: str = DEFAULT_REPAIR,
    method: str = "auto",
    intervals: bool = True,
    draws: int = 0,
    forecast: float = 0,
    holdout: int = 0,
    seed: int = 0,
    jobs: Jobs | None = None,
    progress: Progress | None = None,
) -> Fits:
    """Fit each place on its own, as `fit` would.

    The arguments from `time` to `year` say how to read a file or a DataFrame, as in
    `read_cases`. Those from `model` to `seed` apply to every place; `fit` explains them in full.

    Args:
        source: A case file or a DataFrame, or each place's series by name.
        population: One number for all, a number for each name, or the column that holds them.
        by: The column that names the places.
        sizes: A file or a DataFrame of names and populations, in place of a column of `source`.
        time: The column of times. It is guessed where there is one candidate.
        value: The column of values, or a list of columns to fit together.
        kind: "prevalence", "incidence", "cumulative" or "linelist", for all values or for each.
        where: The rows to keep: a mapping of columns to values, or a list of "COLUMN=VALUE".
        start: The first time to keep.
        end: The last time to keep.
        every: "week" regroups days into weeks.
        sum: Whether to add up a place's rows that have the same time.
        date_order: The order of day and month, where the dates leave it open.
        sheet: The sheet of a workbook.
        decimal: The decimal mark, where the numbers leave it open.
        encoding: The file's text encoding, if the guess is wrong.
        weeks: "iso" or "epi", where the file does not show which kind its weeks are.
        year: The year of weeks, months or days that are written without one.
        model: A preset, a scenario file, or its `[disease]` section as a mapping.
        of: What each series counts, such as "infections" or "deaths".
        loss: "negbin", "poisson" or "mse". By default it is chosen for each place.
        fix: Parameters to hold at a value.
        free: The only parameters to estimate, with or without ranges.
        lead: How long before the first value the model starts.
        origin: The time at which the model starts, in place of `lead`.
        decay: Whether transmission decays exponentially.
        changes: The times at which transmission changes, or how many such times to estimate.
        ramp: How long each change takes.
        period: How long a time each incidence value covers; 0 for "since the row before".
        unit: What the times count, if they are numbers: "day", "week", "month" or "year".
        difference: Whether cumulative counts are fitted by their increases.
        repair: The rule for falling or negative counts.
        method: "auto", or "paper" for the paper's plain annealing.
        intervals: Whether to find 95% profile-likelihood intervals.
        draws: How many posterior draws to keep.
        forecast: How far past the last value to forecast.
        holdout: How many of the last values to forecast from the others, and score.
        seed: The same seed gives the same fits, with any number of workers.
        jobs: Where to run, and where to save finished fits: `Jobs(workers=4)`, for one.
        progress: Called with the stage's name and the share of the places that is done.

    Returns:
        Each place's fit by name. A place that cannot be read or fitted is left out, and the
        result's `errors` says why.

    Example:
        >>> north = vaxplan.CaseSeries(range(8), [3, 8, 26, 76, 225, 298, 258, 233], "prevalence")
        >>> south = vaxplan.CaseSeries(range(8), [2, 5, 11, 30, 62, 101, 120, 108], "prevalence")
        >>> places, people = {"North": north, "South": south}, {"North": 763, "South": 400}
        >>> vaxplan.fit_many(places, people, fix={"infectious_days": 2})
        <Fits: 2 fitted, 0 not>
    """
    given = locals()
    asked = _portable({name: given[name] for name in OPTION_NAMES})
    reading = {name: given[name] for name in READING_NAMES}
    if isinstance(source, Mapping):
        named = reading | {"by": by, "sum": sum or None}
        if unused := [name for name, option in named.items() if option is not None]:
            raise InputError(
                "fit_many: the series are read and named already. Leave out {names}.", names=unused
            )
        places, warnings = given_places(source, population, sizes)
    elif by is None or not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError(
            "fit_many takes a file or a DataFrame with by=COLUMN, or a mapping of names to series."
        )
    else:
        places, warnings = read_places(source, population, by, sizes, reading)

    fits = Fits(warnings)
    ready = [place for place in places.values() if not isinstance(place, InputError)]
    with closing(run_pieces(_fit_one, asked, ready, jobs, keep_going=True)) as results:
        for number, (name, place) in enumerate(places.items(), 1):
            found = Failure(place.message) if isinstance(place, InputError) else next(results)
            if isinstance(found, Failure):
                fits.errors[name] = found.message
            else:
                fits._add(name, found["json"].encode(), found["converged"], found["warnings"])
            if progress is not None:
                progress(Message("Fitting the groups"), number / len(places))
    if not fits:
        name, reason = next(iter(fits.errors.items()))
        raise InputError(
            "No group could be fitted. For {name:q}: {reason}", name=name, reason=reason
        )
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


def _from_first_case(place: Place, result: Fit) -> CaseSeries | None:
    """The series without its first zeros, if no start is small enough to wait through them.

    One window cannot suit places whose outbreaks are months apart.
    """
    series, start = place.series[0], result.parameters.get("initial_infected")
    if len(place.series) > 1 or start is None or not 0 < (start.estimate or 0) < _TOO_FEW_INFECTED:
        return None
    if not (first := int((series.values > 0).argmax())):
        return None
    said = Message("The outbreak began long after the series, so the fit starts at its first case.")
    kept = {name: getattr(series, name)[first:] for name in ("times", "values", "ends")}
    return replace(series, **kept, warnings=(*series.warnings, said))


def _fit_one(options: Mapping[str, Any], place: Place) -> dict[str, Any]:
    result = fit(place.series, place.population, **options)
    if (later := _from_first_case(place, result)) is not None:
        with suppress(InputError):  # the options name an earlier time
            result = fit(later, place.population, **options)
    text = json.dumps(result.to_dict(), separators=(",", ":"), allow_nan=False)
    Fit.model_validate_json(text)  # a fit that could not be read back fails alone, and now
    return {"json": text, "converged": result.converged, "warnings": result.warnings}
