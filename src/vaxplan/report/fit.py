"""A fit, or one fit for each group, as tables."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from vaxplan.fitting import Fit
from vaxplan.fitting.result import FORMAT, Estimate, Record
from vaxplan.report import fit_figures as figures
from vaxplan.report.document import Column, Plot, Report, Table

_LOSSES = {"mse": "Mean squared error", "poisson": "Poisson negative log-likelihood"}
_LOSSES["negbin"] = "Negative binomial negative log-likelihood"
_MOST_GROUP_PLOTS = 60
_NUMBER = ".5g"


def fit_report(fit: Fit, source: str) -> Report:
    fitted = "; ".join(f"{curve.name} as {curve.kind} of {curve.of}" for curve in fit.curves)
    summary = [
        *fit.notes,
        f"{fit.points} points ({fitted}) in a population of {fit.population:,.10g}.",
        f"{_LOSSES[fit.loss_name]} {fit.loss:,.7g}; AIC {fit.aic:,.1f}.",
    ]
    if (last := fit.reproduction.estimate[-1]) is not None and fit.converged:
        time, low, high = (getattr(fit.reproduction, key)[-1] for key in ("time", "lower", "upper"))
        plausible = "" if None in (low, high) else f" (plausibly {low:.3g} to {high:.3g})"
        summary.append(f"Effective reproduction number at {time}: {last:.3g}{plausible}.")
    tables = [_parameters(fit), *_moments(fit), *_outlook(fit)]
    tables += [_long("fitted", fit.curves), _long("reproduction", [fit.reproduction])]
    plots = [
        Plot(
            "fit",
            "The data, the fitted curve, and where 95% of observations should fall.",
            partial(figures.draw_fit, fit),
        ),
        Plot(
            "residuals",
            "Residuals: scattered within about ±2, with no pattern, if the model is right.",
            partial(figures.draw_residuals, fit),
        ),
    ]
    if last is not None:
        caption = "The effective reproduction number, and its range over the plausible parameters."
        plots.append(Plot("reproduction", caption, partial(figures.draw_reproduction, fit)))
    if fit.profiles:
        caption = "Profiles: the 95% interval is where the curve is under the dashed line."
        plots.append(Plot("profiles", caption, partial(figures.draw_profiles, fit)))
    title = (
        f"{fit.model} fitted to {source}"
        if fit.converged
        else f"NOT CONVERGED: {fit.model} on {source}"
    )
    return Report(title, summary, tables, plots, fit.warnings, {"fit.json": fit.to_dict()})


def _columns(fit: Fit) -> list[Column]:
    missing = "open" if fit.intervals else ""
    return [
        Column("estimate", "Estimate" if fit.converged else "Stopped at", _NUMBER, "unbounded"),
        Column("lower", "95% from", _NUMBER, missing),
        Column("upper", "to", _NUMBER, missing),
    ]


def _numbers(found: Estimate) -> list[Any]:
    return [found.estimate, *(("", "") if found.status == "fixed" else (found.lower, found.upper))]


def _parameters(fit: Fit) -> Table:
    ranked = sorted(fit.parameters.items(), key=lambda item: item[1].status == "fixed")
    rows = [[name, *_numbers(found), found.status] for name, found in ranked]
    columns = [Column("parameter", "Parameter"), *_columns(fit), Column("status", "Status")]
    return Table("parameters", "Parameters", columns, rows)


def _moments(fit: Fit) -> list[Table]:
    """The start and the changes as times, where there is more to say than the first row's."""
    rows = [
        [
            "start" if name == "lead" else name,
            *(found.times if found.status != "fixed" else (found.times[0], "", "")),
        ]
        for name, found in fit.parameters.items()
        if found.times and (name != "lead" or found.status != "fixed")
    ]
    return (
        [Table("times", "Times", [Column("event", "Event"), *_columns(fit)], rows)] if rows else []
    )


def _outlook(fit: Fit) -> list[Table]:
    tables = []
    if fit.posterior and fit.posterior.parameters:
        posterior = fit.posterior
        titles = {"median": "Median", "lower": "2.5%", "upper": "97.5%"}
        columns = [
            Column("parameter", "Parameter"),
            *(Column(k, t, _NUMBER) for k, t in titles.items()),
        ]
        columns += [
            Column("effective_draws", "Effective draws", ",.0f"),
            Column("r_hat", "R-hat", ".3f"),
            Column("prior", "Prior"),
        ]
        rows = [
            [name, *(getattr(m, c.key) for c in columns[1:])]
            for name, m in posterior.parameters.items()
        ]
        state = "" if posterior.converged else ", NOT CONVERGED"
        title = f"Posterior ({posterior.walkers} walkers, {posterior.steps:,} steps{state})"
        draws = list(zip(*posterior.draws.values(), strict=True))
        tables += [
            Table("posterior", title, columns, rows),
            Table("draws", "Draws", [Column(k, k) for k in posterior.draws], draws, shown=False),
        ]
    if fit.forecast:
        titles = {
            "median": "Median",
            "lower_50": "50% from",
            "upper_50": "to",
            "lower": "95% from",
            "upper": "to",
        }
        columns = [
            Column("name", "Series"),
            Column("time", "Time"),
            *(Column(k, t, _NUMBER) for k, t in titles.items()),
        ]
        rows = [list(row) for each in fit.forecast for row in _rows(each, [c.key for c in columns])]
        tables.append(
            Table(
                "forecast",
                "Forecast of observations, if transmission goes on as fitted",
                columns,
                rows,
            )
        )
    if fit.holdout:
        columns = [
            Column("series", "Series"),
            Column("forecast", "Forecast"),
            Column("points", "Points", "d"),
            Column("wis", "Interval score", ".4g"),
        ]
        columns += [
            Column("coverage_50", "In 50% band", ".0%"),
            Column("coverage", "In 95% band", ".0%"),
        ]
        rows = [
            [
                each.forecast.name,
                name,
                len(each.observed),
                score.wis,
                score.coverage_50,
                score.coverage,
            ]
            for each in fit.holdout
            for name, score in (("model", each.model), ("last value", each.baseline))
        ]
        tables.append(Table("holdout", "Points held out (a lower score is better)", columns, rows))
    return tables


def _rows(record: Record, keys: Sequence[str]) -> list[tuple[Any, ...]]:
    values = vars(record)
    count = len(values["time"])
    return list(
        zip(
            *(values[k] if isinstance(values[k], list) else [values[k]] * count for k in keys),
            strict=True,
        )
    )


def _long(name: str, records: Sequence[Record]) -> Table:
    keys = list(vars(records[0]))
    rows = [row for record in records for row in _rows(record, keys)]
    return Table(name, name, [Column(key, key) for key in keys], rows, shown=False)


def groups_document(
    fits: Mapping[str, Fit], errors: Mapping[str, str], warnings: Sequence[str]
) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "kind": "fit",
        "warnings": [
            *warnings,
            *(f"{group} was not fitted: {error}" for group, error in errors.items()),
            *(f"{group}: {text}" for group, fit in fits.items() for text in fit.warnings),
        ],
        "converged": all(fit.converged for fit in fits.values()),
        "fits": {group: fit.to_dict() for group, fit in fits.items()},
        "errors": dict(errors),
    }


def groups_report(fits: Mapping[str, Fit], document: Mapping[str, Any], source: str) -> Report:
    first = next(iter(fits.values()))
    columns = _columns(next((fit for fit in fits.values() if fit.intervals), first))
    overview = [
        [
            group,
            *(_numbers(fit.parameters["r0"]) if fit.converged else ["NOT CONVERGED", "", ""]),
            fit.aic,
            len(fit.warnings),
        ]
        for group, fit in fits.items()
    ]
    group = Column("group", "Group")
    every = [
        [name, *row, fit.converged] for name, fit in fits.items() for row in _parameters(fit).rows
    ]
    tables = [
        Table(
            "groups",
            "R0 by group",
            [group, *columns, Column("aic", "AIC", ",.1f"), Column("warnings", "Warnings", "d")],
            overview,
        ),
        Table(
            "parameters",
            "Parameters",
            [group, *_parameters(first).columns, Column("converged", "")],
            every,
            shown=False,
        ),
    ]
    plots = [
        Plot(
            f"fit_{number}",
            f"{name}: the data and the fitted curve.",
            partial(figures.draw_fit, fit),
        )
        for number, (name, fit) in enumerate(list(fits.items())[:_MOST_GROUP_PLOTS], 1)
    ]
    summary = ["Every parameter of every group is in --json and --out."]
    return Report(
        f"{first.model} fitted to {source}",
        summary,
        tables,
        plots,
        document["warnings"],
        {"fit.json": document},
    )
