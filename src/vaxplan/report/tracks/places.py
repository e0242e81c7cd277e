"""The tracks of many places as a report."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from heapq import heappush, heappushpop
from typing import Any

import numpy as np

from vaxplan.fitting.records import Estimate
from vaxplan.fitting.tracking.result import QuantileForecast, Track
from vaxplan.fitting.tracking.tracks import Tracks
from vaxplan.i18n import Language, Message
from vaxplan.report.document import Column, Fact, Headline, Plot, Report, Section, Table
from vaxplan.report.fits.group_figures import PANELS_A_ROW, draw_groups, groups_height
from vaxplan.report.fits.groups import all_warnings, failures
from vaxplan.report.rendering.tables import COUNT
from vaxplan.report.tracks import figures, hub, tables, words
from vaxplan.report.tracks.place import FORECAST_CAPTION

_PANELS = 30
_MOST_PEOPLE = 0.9  # the share that must have reported for a total to be drawn
_PLACE = Column("group", Message("Place"))


class _Digest:
    """One pass through the tracks that keeps little of each, since there may be thousands."""

    def __init__(self, tracks: Tracks) -> None:
        self.rows, self.trends = list[list[Any]](), Counter[int]()
        self.reproduction, self.people = dict[str, Estimate](), 0.0
        self.largest: list[tuple[float, str, figures.Counts, QuantileForecast | None]] = []
        self._sums: dict[Any, Any] = {}
        for name in tracks:
            self._add(name, tracks[name])

    def _add(self, name: str, track: Track) -> None:
        now, past, counts = (
            track.reproduction,
            track.backtest,
            figures.Counts.of(track, weekly=track.weekly_forecast is not None).recent(),
        )
        r = Estimate(
            estimate=now.estimate[-1], lower=now.lower[-1], upper=now.upper[-1], status="estimated"
        )
        self.reproduction[name], self.people = r, self.people + track.population
        self.trends[trend := words.trend(track)] += 1
        forecast = tables.by_week(track)
        self.rows.append(
            [
                *(name, track.population, r.estimate, r.lower, r.upper, words.TRENDS[trend]),
                *(band.estimate[-1] for band in (track.ever_infected, track.susceptible)),
                forecast and forecast.quantiles["0.5"][-1],
                past and past.relative_wis,
                past and past.coverage,
                len(track.warnings),
            ]
        )
        entry = (track.population, name, counts, forecast)
        (heappush if len(self.largest) < _PANELS else heappushpop)(self.largest, entry)
        parts = np.column_stack(
            (counts.observed, counts.fitted, 0 * counts.fitted + track.population)
        )
        for time, part in zip(counts.times, parts, strict=True):
            self._sums[time] = self._sums.get(time, 0) + part

    def total(self) -> figures.Counts:
        """The recent counts of all the places, at the times when nearly all of them reported."""
        times = sorted(self._sums)
        observed, fitted, people = np.array([self._sums[time] for time in times]).T
        kept = people >= _MOST_PEOPLE * people.max()
        return self.largest[0][2]._replace(
            times=np.array(times)[kept], observed=observed[kept], fitted=fitted[kept]
        )


def tracks_report(tracks: Tracks, source: str = "", by: str = "") -> Report:
    found, first, warnings = _Digest(tracks), tracks[next(iter(tracks))], tracks.warnings
    total = tracks.weekly_forecast or (tracks.forecast[0] if tracks.forecast else None)
    record, ever = words.record(tracks.backtest), tracks.ever_infected
    highest = max(found.reproduction, key=lambda name: found.reproduction[name].estimate or 0)
    up, down = found.trends[1], found.trends[-1]
    trends = Message(
        "On {time:time} the best estimate of R was above 1, which means growth, in {above:,} of "
        "the {count:,} places. {sure}",
        time=words.when(first.latest.time),
        count=len(tracks),
        sure=Message(
            "The epidemic was clearly growing in {up:,} and clearly shrinking in {down:,}.",
            up=up,
            down=down,
        )
        if up or down
        else Message("Taken one by one, none has a trend that is beyond doubt."),
        above=sum((r.estimate or 0) > 1 for r in found.reproduction.values()),
    )
    summary = [*(record[1:] if total else record)]
    facts = [Fact(Message("Places"), len(tracks)), Fact(Message("People"), found.people)]
    if ever is not None:
        facts.insert(0, Fact(Message("Ever infected"), ever.estimate, ".1%"))
        summary.append(
            Message(
                "In all the places together, {share:.1%} of people had ever been infected (95% "
                "interval: {low:.1%} to {high:.1%}).",
                share=ever.estimate,
                low=ever.lower,
                high=ever.upper,
            )
        )
    return Report(
        title=Message(
            "Tracking {source}, by {by}" if by else "Tracking {source}",
            source=source or first.curves[0].name,
            by=by,
        ),
        alert=Message(
            "{count:,} of the {total:,} places could not be tracked, and the totals leave "
            "{count:it|them} out.",
            count=len(tracks.errors),
            total=len(tracks.errors) + len(tracks),
        )
        if tracks.errors
        else None,
        answer=[
            trends,
            *([words.outlook(total, Message(" in all")), record[0]] if total else []),
        ],
        headline=Headline(
            Message("Highest R ({name})", name=highest),
            found.reproduction[highest].estimate,
            f"fits.{highest}.reproduction.estimate.{len(tracks[highest].reproduction.time) - 1}",
            ",.2f",
        ),
        facts=facts,
        summary=summary,
        sections=[
            _reproduction(found, total, summary[-1:] if ever else []),
            *_forecasts(found, total),
            Section(
                Message("How good have its forecasts been?"),
                [*record, *([tables.skill(tracks.backtest)] if tracks.backtest else [])],
            ),
            *failures(_PLACE, tracks.errors),
            _curves(found),
        ],
        warnings=warnings,
        assumptions=[
            Message(
                "The places share a common trend, so a small place leans on the others and their "
                "errors go together. Travel between them is not modelled."
            ),
            *words.assumptions(first),
        ],
        seed=first.seed,
        data=all_warnings(warnings),
        attachments=_files(tracks, total),
    )


def _reproduction(found: _Digest, total: QuantileForecast | None, more: Sequence[str]) -> Section:
    columns = [
        _PLACE,
        Column("people", Message("People"), COUNT, page_only=True),
        Column("r", "R", ",.2f"),
        *tables.interval_columns(",.2f", "r_"),
        Column("trend", Message("Trend")),
        Column("ever_infected", Message("Ever infected"), ".1%"),
        Column("susceptible", Message("Susceptible"), ".1%"),
        Column("forecast", Message("Forecast"), COUNT),
        Column("relative_wis", Message("Past error"), ".2f"),
        Column("coverage", Message("In 95% band"), ".0%", page_only=True),
        Column("warnings", Message("Warnings"), "d"),
    ]
    note = Message(
        "The past error is that of the place's past forecasts over that of repeating its last "
        "count: below 1 is better."
    )
    if total is not None:
        note += Message(
            " The forecast is the median for {time:time}.", time=words.when(total.time[-1])
        )
    table = Table("places", Message("Each place"), columns, found.rows, True, note=note, rank=1)
    plot = Plot(
        "places",
        Message("R in each place. To the right of the dashed line the epidemic is growing."),
        partial(draw_groups, found.reproduction, name="R"),
        groups_height(len(found.rows)),
    )
    return Section(Message("Where is the epidemic growing?"), [words.ABOUT_R, plot, *more, table])


def _forecasts(found: _Digest, total: QuantileForecast | None) -> list[Section]:
    if total is None:
        return []
    draw = partial(figures.draw_counts, found.total(), total)
    table = tables.forecast(total, Message("Forecast of all the places' counts together"))
    return [Section(Message("Looking ahead"), [Plot("forecast", FORECAST_CAPTION, draw), table])]


def _curves(found: _Digest) -> Section:
    drawn = [entry[1:] for entry in sorted(found.largest, key=lambda entry: -entry[0])]
    caption = Message(
        "The recent counts (dots), the model's curve and the forecast, in the {count} largest "
        "places. Each panel has its own scale."
        if len(drawn) < len(found.rows)
        else "The recent counts (dots), the model's curve and the forecast, from the largest place "
        "to the smallest. Each panel has its own scale.",
        count=len(drawn),
    )
    height = max(2.4, 0.3 + 1.15 * -(-len(drawn) // PANELS_A_ROW))
    plot = Plot("curves", caption, partial(figures.draw_small, drawn), height)
    return Section(Message("The data and the model"), [plot])


def _files(
    tracks: Tracks, total: QuantileForecast | None
) -> dict[str, Callable[[Language], Iterable[bytes]]]:
    def stacked(keys: Sequence[str], rows: Callable[[Track], Iterable[Any]]) -> Iterator[bytes]:
        named = ((name, *row) for name in tracks for row in rows(tracks[name]))
        return hub.streamed(("group", *keys), named)

    def forecasts() -> Iterator[tuple[str, QuantileForecast]]:
        for name in tracks:
            if forecast := tables.by_week(tracks[name]):
                yield name, forecast
        if total is not None and "all" not in tracks._spans:
            yield "all", total

    files: dict[str, Callable[[Language], Iterable[bytes]]] = {
        "fit.json": lambda _: tracks._lines(),
        "course.csv": lambda _: stacked(tables.COURSE_KEYS, tables.course_rows),
        "fitted.csv": lambda _: stacked(tables.FITTED_KEYS, tables.fitted_rows),
    }
    if total is not None:
        files[hub.FILE] = lambda _: hub.hub_csv(forecasts())
    return files
