"""The figures of a fit."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from vaxplan.fitting import Fit
from vaxplan.fitting.profiles import ROOT_95
from vaxplan.fitting.result import Curve, Forecast, Time
from vaxplan.report.style import count_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _times(times: Sequence[Time]) -> Any:
    return np.array(times, dtype="datetime64[D]" if isinstance(times[0], str) else float)


def _panels(fit: Fit, figure: "Figure", count: int, height: float) -> list["Axes"]:
    figure.set_size_inches(9, 0.6 + height * count)
    panels: list[Axes] = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    if not fit.converged:
        figure.suptitle("NOT CONVERGED", color="C3", weight="bold")
    if not isinstance(fit.curves[0].time[0], str):
        panels[-1].set_xlabel("Time")
    changes = [p.times[0] for name, p in fit.parameters.items() if p.times and name != "lead"]
    for axes in panels:
        for number, time in enumerate(changes):
            label = None if number else "Transmission changes"
            begin = _times([time])[0]
            if fit.ramp:
                span = (
                    np.timedelta64(round(24 * fit.ramp), "h") if isinstance(time, str) else fit.ramp
                )
                axes.axvspan(begin, begin + span, color="0.5", alpha=0.12, linewidth=0, label=label)
            else:
                axes.axvline(begin, color="0.5", linestyle=":", linewidth=1.2, label=label)
    return panels


def _usual_period(curve: Curve) -> float:
    return float(np.median(curve.period)) if curve.period else 1.0


def _heights(record: Curve | Forecast, key: str, usual: float) -> Any:
    """Counts over uneven periods are drawn as counts over the usual one."""
    return np.array(getattr(record, key)) * (
        usual / np.array(record.period) if record.period else 1
    )


def _band(axes: "Axes", forecast: Forecast, usual: float, colour: str, label: str) -> None:
    times = _times(forecast.time)
    for low, high in (("lower", "upper"), ("lower_50", "upper_50")):
        ends = _heights(forecast, low, usual), _heights(forecast, high, usual)
        axes.fill_between(times, *ends, color=colour, alpha=0.2, linewidth=len(times) == 1 and 4)
    axes.plot(times, _heights(forecast, "median", usual), color=colour, label=f"{label}: 50%, 95%")


def draw_fit(fit: Fit, figure: "Figure") -> None:
    panels = _panels(fit, figure, len(fit.curves), 4.4 if len(fit.curves) == 1 else 3)
    for i, (axes, curve) in enumerate(zip(panels, fit.curves, strict=True)):
        times, usual = _times(curve.time), _usual_period(curve)
        observed, fitted, lower, upper = (
            _heights(curve, key, usual) for key in ("observed", "fitted", "lower", "upper")
        )
        axes.plot(times, observed, "o", color="0.15", markersize=3.5, label="Data", zorder=4)
        axes.plot(times, fitted, color="C0", linewidth=2, label=fit.model, zorder=3)
        axes.fill_between(
            times, lower, upper, color="C0", alpha=0.18, linewidth=0, label="95% of observations"
        )
        if fit.forecast:
            _band(axes, fit.forecast[i], usual, "C1", "Forecast")
        for held in fit.holdout or ():
            if held.forecast.name == curve.name:
                _band(axes, held.forecast, usual, "C2", "Held-out forecast")
        per = f"per {usual:g}" + (" days" if isinstance(curve.time[0], str) else " units")
        unit = {
            "per 1 days": "per day",
            "per 7 days": "per week",
            "per 1 units": "per unit of time",
        }.get(per, per)
        axes.set_ylabel(f"{curve.name[:40]} ({unit if curve.period else curve.kind})")
        axes.set_ylim(bottom=min(0, 1.1 * observed.min()))
        count_axis(axes)
    panels[0].legend()


def draw_residuals(fit: Fit, figure: "Figure") -> None:
    for axes, curve in zip(_panels(fit, figure, len(fit.curves), 2.8), fit.curves, strict=True):
        axes.axhspan(-ROOT_95, ROOT_95, color="C0", alpha=0.1, linewidth=0)
        axes.axhline(0, color="C0", linewidth=1)
        axes.plot(_times(curve.time), curve.residual, "o", color="0.15", markersize=3.5)
        axes.set_ylabel(f"Residual of {curve.name[:30]}")


def draw_reproduction(fit: Fit, figure: "Figure") -> None:
    (axes,), found = _panels(fit, figure, 1, 3.2), fit.reproduction
    times = _times(found.time)
    estimate, lower, upper = (
        np.array(v, dtype=float) for v in (found.estimate, found.lower, found.upper)
    )
    axes.fill_between(times, lower, upper, color="C0", alpha=0.18, linewidth=0)
    axes.plot(times, estimate, color="C0", linewidth=2)
    axes.axhline(1, color="0.2", linestyle="--", linewidth=1)
    top = min(axes.get_ylim()[1], 3 * np.nanmax(estimate) + 1)
    axes.set(ylabel="Effective reproduction number", ylim=(0, top))


def draw_profiles(fit: Fit, figure: "Figure") -> None:
    from matplotlib import ticker

    columns = min(len(fit.profiles), 3 if len(fit.profiles) != 4 else 2)
    rows = math.ceil(len(fit.profiles) / columns)
    figure.set_size_inches(9, 0.4 + 2.2 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, (name, profile) in zip(panels, fit.profiles.items(), strict=False):
        axes.plot(profile.value, profile.deviance, "o-", color="C0", markersize=3)
        axes.axhline(ROOT_95**2, color="0.2", linestyle="--", linewidth=1)
        found = fit.parameters[name]
        axes.set(
            xlabel=name + (" (open)" if None in (found.lower, found.upper) else ""),
            ylim=(-0.1, 4.5),
        )
        if 0 < 30 * min(profile.value) < max(profile.value):
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(ticker.LogLocator(numticks=4))
            axes.xaxis.set_minor_locator(ticker.NullLocator())
        else:
            axes.xaxis.set_major_locator(ticker.MaxNLocator(4))
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.7g}")
    for axes in panels[len(fit.profiles) :]:
        axes.set_visible(False)
    figure.supylabel("Twice the rise in negative log-likelihood", size="medium")
