"""`vaxplan fit`."""

from pathlib import Path
from typing import Any

import typer

from vaxplan.cli import fit_options as fitting
from vaxplan.cli import series_options as reading
from vaxplan.cli.options import Json, Out, Seed
from vaxplan.cli.output import deliver
from vaxplan.cli.progress import working
from vaxplan.errors import InputError


def command(
    file: reading.File,
    population: fitting.Population,
    time: reading.Time = None,
    values: fitting.Values = None,
    kinds: fitting.Kinds = None,
    where: reading.Where = None,
    start: reading.From = None,
    end: reading.To = None,
    every: reading.Every = None,
    add: reading.Sum = False,
    date_order: reading.DateOrder = None,
    sheet: reading.Sheet = None,
    decimal: reading.Decimal = None,
    encoding: reading.Encoding = None,
    by: fitting.By = None,
    model: fitting.Model = "SIR",
    of: fitting.Of = None,
    loss: fitting.Loss = None,
    fix: fitting.Fix = None,
    free: fitting.Free = None,
    lead: fitting.Lead = None,
    origin: fitting.Origin = None,
    decay: fitting.Decay = False,
    change: fitting.Change = None,
    changes: fitting.Changes = 0,
    ramp: fitting.Ramp = 0,
    period: fitting.Period = None,
    difference: fitting.Difference = True,
    repair: fitting.Repair = None,
    method: fitting.Method = "auto",
    intervals: fitting.Intervals = True,
    draws: fitting.Draws = 0,
    forecast: fitting.Forecast = 0,
    holdout: fitting.Holdout = 0,
    seed: Seed = 0,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Estimate an epidemic's parameters from a case file."""
    given = dict(locals())
    from vaxplan.fitting.groups import fit_file
    from vaxplan.fitting.options import OPTION_NAMES
    from vaxplan.report.fit import fit_report, groups_document, groups_report

    if change and changes:
        raise InputError(
            "Both --change and --changes are given. Give the times, or how many to estimate."
        )
    given |= {
        "fix": fitting.fixed(fix or []),
        "free": fitting.freed(free or []),
        "changes": change or changes,
    }
    options = {name: given[name] for name in OPTION_NAMES if given[name] is not None}
    series: dict[str, Any] = {name: given[name] for name in _SERIES} | {"sum": add}
    size = fitting.people(population)
    with working() as progress:
        found = fit_file(file, population if size is None else size, series, options, progress)

    source = ", ".join(["standard input" if file == "-" else Path(file).name, *(where or [])])
    if by is None:
        report, document = fit_report(found.fits[""], source), found.fits[""].to_dict()
    else:
        document = groups_document(*found)
        report = groups_report(found.fits, document, f"{source}, by {by}")
    deliver(report, document, as_json=as_json, out=out, inputs=[Path(file), Path(model)])
    if not document["converged"]:
        raise typer.Exit(1)


_SERIES = (
    "time",
    "values",
    "kinds",
    "where",
    "start",
    "end",
    "every",
    "date_order",
    "sheet",
    "decimal",
    "encoding",
    "by",
)
