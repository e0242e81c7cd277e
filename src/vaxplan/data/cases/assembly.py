"""From the observations of one place to its series."""

from dataclasses import dataclass

import numpy as np

from vaxplan.arrays import Floats, Ints
from vaxplan.data.cases import margins, regroup
from vaxplan.data.cases.coverage import FEW_MISTYPED
from vaxplan.data.cases.kinds import check_values, guess_kind
from vaxplan.data.cases.repeats import add_up, refuse_repeats
from vaxplan.data.cases.sequence import check_gaps, check_sequence, is_weekly, spacing
from vaxplan.data.cases.series import CaseSeries
from vaxplan.data.cases.shapes import Observations
from vaxplan.data.cells.grid import as_text
from vaxplan.data.cells.spelling import DASHES, is_total
from vaxplan.data.log import ReadLog
from vaxplan.data.tables.table import Table
from vaxplan.data.times.dating import is_week_53
from vaxplan.data.times.timeline import is_undated
from vaxplan.data.times.window import Time, show_time
from vaxplan.errors import InputError, listing
from vaxplan.i18n import Message

_FEW_UNDATED = 0.05  # of all cases; a larger share is a warning


@dataclass(frozen=True)
class Assembler:
    """Makes a series from any items of `seen`, as the user's options ask."""

    table: Table
    seen: Observations
    log: ReadLog
    kind: str | None
    window: tuple[float, float]
    every: str | None
    add: bool
    covered: tuple[float, ...]  # the first and last time of a whole line list

    def series(self, items: Ints) -> CaseSeries:
        log, timeline = self.log.copy(), self.seen.timeline
        items, times = self._with_times(items, log)
        found = items, times
        if self.seen.values is None:
            kind, (times, values, ends) = "incidence", self._count(times, log)
        else:
            inside = self._inside(times)
            times, values = self._one_for_each_time(items[inside], times[inside], log)
            kind = self.kind or guess_kind(self.seen.name, values, log)
            if self.seen.complete and kind == "incidence":
                times, values = margins.with_omitted(times, values, timeline, log)
                if self.seen.crossed:
                    margins.check_last_year(times, values, log)
            check_values(self.seen.name, kind, values, lambda at: self._show(times[at]), log)
            if not self._regroups(times):
                ends = regroup.last_days(times, timeline, counts=kind == "incidence")
            elif kind == "incidence":
                times, values = regroup.sum_of_week(times, values, timeline, log)
                ends = times + 6
            else:
                times, values, ends = regroup.last_of_week(times, values, timeline, log)
            if kind == "incidence":
                check_gaps(times, timeline, log)
        return CaseSeries(
            times.astype("datetime64[D]") if timeline.dated else times,
            values,
            kind,
            self.seen.name,
            tuple(log.notes),
            tuple(log.warnings),
            ends.astype("datetime64[D]") if timeline.dated else ends,
            timeline.unit,
            self._earlier(*found, times[0]) if kind == "incidence" else 0,
        )

    def _earlier(self, items: Ints, times: Floats, first: float) -> float:
        """The cases before the series starts. A bad cell among them is no error."""
        items, times = items[times < first], times[times < first]
        if self.seen.values is None or not items.size:
            return len(items)
        try:
            return max(0, float(np.nansum(self._one_for_each_time(items, times, ReadLog())[1])))
        except InputError:
            return max(0, self._total(items))

    def _show(self, time: float) -> Time:
        return show_time(time, self.seen.timeline.dated)

    def _with_times(self, items: Ints, log: ReadLog) -> tuple[Ints, Floats]:
        parsed = self.seen.timeline.times
        if self.seen.values is None:
            items = self._without_mistyped(items, log)
        times = parsed.take(items)
        undated = items[np.isnan(times)]
        if len(undated) == len(items):
            raise InputError(
                "{file}: no chosen row has a time. Check {--time}.", file=self.table.name
            )
        if undated.size:
            totals = self.seen.totals[undated]
            if count := len(np.unique(self.seen.rows[undated[totals]])):
                log.note("Left out the totals in {count:,} {count:row|rows}.", count=count)
            if (lost := self._count_undated(undated[~totals], items[~np.isnan(times)], log)).size:
                log.warn(
                    "Left out {count:,} {count:row|rows} with no time, the first at {place}.",
                    count=len(lost),
                    place=parsed.place(int(lost[0])),
                )
        return items[~np.isnan(times)], times[~np.isnan(times)]

    def _without_mistyped(self, items: Ints, log: ReadLog) -> Ints:
        """A national line list has a few dates that do not exist, and nobody can correct it."""
        parsed = self.seen.timeline.times
        bad = np.isin(parsed.cells.codes[items], list(parsed.faults))
        if not 0 < bad.sum() <= FEW_MISTYPED * len(items):
            return items
        first = int(items[bad][0])
        log.warn(
            "Left out {count:,} {count:row|rows} whose time cannot be read, the first at {place}: "
            "{text:q}.",
            count=int(bad.sum()),
            place=parsed.place(first),
            text=as_text(parsed.cells.labels[parsed.cells.codes[first]]),
        )
        return items[~bad]

    def _count_undated(self, undated: Ints, dated: Ints, log: ReadLog) -> Ints:
        """Tell of the cases that the table itself sets apart, and return the other items."""
        times, values = self.seen.timeline.times, self.seen.values
        if values is None:
            return undated
        labels, codes = times.cells.labels, times.cells.codes[undated]
        unknown = [at for at in np.unique(codes).tolist() if is_undated(labels[at])]
        extra = [at for at in np.unique(codes).tolist() if is_week_53(times, at)]
        if unknown and (count := self._total(undated[np.isin(codes, unknown)])):
            (log.warn if count > _FEW_UNDATED * self._total(dated) else log.note)(
                Message(
                    "Left out {count:,.10g} undated, under {names}.",
                    count=count,
                    names=listing(dict.fromkeys(labels[at] for at in unknown)),
                )
            )
        for at in extra:
            if count := self._total(undated[codes == at]):
                log.warn(
                    "Left out {count:,.10g} in week 53 of {year}, a year that has no such week. "
                    "They may be from the last week of the year before.",
                    count=count,
                    year=as_text(labels[at])[:4],
                )
        return undated[~np.isin(codes, unknown + extra)]

    def _total(self, items: Ints) -> float:
        """The sum of some items, which a "Total" row among them holds already."""
        values = self.seen.values
        assert values is not None
        whole = self.table.cells(self.table.columns[0], self.seen.rows[items]).test(is_total)
        counted = items[whole] if whole.any() else items
        return float(np.nansum(values.values[values.cells.codes[counted]]))

    def _inside(self, times: Floats) -> Ints:
        inside = np.flatnonzero((self.window[0] <= times) & (times <= self.window[1]))
        if not inside.size:
            raise self._outside(times)
        return inside

    def _outside(self, times: Floats) -> InputError:
        return InputError(
            "{file}: nothing lies between {--from} and {--to}. The chosen rows run from "
            "{first} to {last}.",
            file=self.table.name,
            first=self._show(times.min()),
            last=self._show(times.max()),
        )

    def _regroups(self, times: Floats) -> bool:
        timeline = self.seen.timeline
        weekly = is_weekly(times, timeline)
        if self.every == "day" and (weekly or spacing(times, timeline) is None):
            raise InputError("The times are weeks or months, not days. Leave out {--every day}.")
        return self.every == "week" and not weekly

    def _count(self, times: Floats, log: ReadLog) -> tuple[Floats, Floats, Floats]:
        timeline = self.seen.timeline
        kept = times[(self.window[0] <= times) & (times <= self.window[1])]
        own = np.clip([times.min(), times.max()], *self.window)
        span = np.concatenate((times, self.covered))
        # Where the list goes on past the window, the window's own edge is a day with no cases.
        edges = np.clip([span.min(), span.max()], *self.window)
        periods, counts = regroup.count_cases(kept, edges, times[0], timeline, log)
        if span.max() < self.window[0] or span.min() > self.window[1] or not periods.size:
            raise self._outside(times)
        if (edges != own).any():
            log.note(
                "The series spans the times of the whole list, with no cases where only other "
                "rows have any."
            )
        log.note("Counted {count:,} {count:row|rows} as one case each.", count=len(kept))
        if self._regroups(periods):
            weeks, counts = regroup.cases_by_week(periods, counts, timeline, self.window, log)
            return weeks, counts, weeks + 6
        return periods, counts, regroup.last_days(periods, timeline, counts=True)

    def _one_for_each_time(self, items: Ints, times: Floats, log: ReadLog) -> tuple[Floats, Floats]:
        parsed = self.seen.values
        assert parsed is not None
        order = np.argsort(times, kind="stable")
        repeats = bool((np.diff(times[order]) == 0).any())
        if repeats and not self.add:
            raise refuse_repeats(self.table, self.seen, items, times)
        if not repeats and not self.seen.crossed:
            check_sequence(items, times, self.seen.timeline, log)
        items, times = items[order], times[order]
        values = parsed.take(items)
        missing = items[np.isnan(values)]
        dashes = [i for i in missing if parsed.cells.labels[parsed.cells.codes[i]] in DASHES]
        if dashes:
            log.warn(
                "{place}: a dash was read as missing ({count:,} {count:cell|cells} in all). If it "
                "means zero, as it does in DATASUS and IBGE tables, replace it with 0.",
                place=parsed.place(int(dashes[0])),
                count=len(dashes),
            )
        if repeats:
            times, values = add_up(self.table, self.seen, items, times, values, log)
        if np.isnan(values).all():
            raise InputError(
                "{file}: {name:q} has no value in the chosen rows, as a part is missing at every "
                "time. Check {--value} and {--where}."
                if len(missing) < len(items)
                else "{file}: {name:q} has no value in the chosen rows, as it is empty. "
                "Check {--value} and {--where}.",
                file=self.table.name,
                name=self.seen.name,
            )
        return times, values
