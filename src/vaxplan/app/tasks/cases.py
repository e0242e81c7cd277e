"""Step 2: a case file as it was understood, kept as a plain table of counts by place."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vaxplan.app.projects.results import Place
from vaxplan.app.projects.settings import EVERYWHERE, Outbreak
from vaxplan.app.tasks.job import Job, Outcome
from vaxplan.app.tasks.matching import assign, place_column, place_headers
from vaxplan.app.tasks.tables import file_options, open_table
from vaxplan.data import CaseSeries, read_many
from vaxplan.data.cells.spelling import is_total
from vaxplan.errors import InputError, listing, ways
from vaxplan.i18n import Language, Message, joined
from vaxplan.report.cases import cases_report
from vaxplan.storage import write_files

FILE = "cases.csv"
NO_COLUMN = "-"  # as the column of places, when the file has none
_OPTIONS = ("time", "start", "end", "every", "date_order", "weeks", "year")
Groups = dict[str, CaseSeries | InputError]


def read_cases(job: Job) -> Outcome:
    outbreak, reading = job.settings.outbreak, job.result.reading
    places, listed = job.project.places(job.settings), job.project.done("places", job.settings)
    if not places or listed is None:
        raise InputError("There are no places yet. Finish the first step.")
    with job.stoppable():
        table = open_table(job, outbreak)
        by = outbreak.reading.get("by") or place_column(table, listed.result.reading.places)
        unnamed = by is None and "value" not in outbreak.reading
        across = place_headers(table, listed.result.reading.places) if unnamed else []
        groups = _groups(job, outbreak, by := None if by == NO_COLUMN else by, across)
    out = set(job.settings.where.left_out)
    others = [each for each in listed.result.reading.places if each.name in out]
    used = assign(list(groups), places, others, outbreak, reading)
    shown = used if used and not reading.waiting else [n for n in groups if not is_total(n)]
    read, warnings = _readable({label: groups[label] for label in shown or groups})
    first, whole = next(iter(read.values())), summed(list(read.values()), Message("Cases"))
    reading.kind = first.kind
    if not reading.waiting:
        if not used:
            warnings.append(Message("None of the file's places is among those of the first step."))
        members = defaultdict(list)
        for label in (label for label in read if label in used):
            members[EVERYWHERE if outbreak.pooled else used[label]].append(read[label])
        series = {name: summed(each, name) for name, each in members.items()}
        if any(total(each) > 0 for each in series.values()):
            everyone = outbreak.unnamed_have_none or EVERYWHERE in series
            reading.places = [each for each in places if everyone or each.name in series]
        warnings += _unused(groups, used)
        warnings += without_cases(places, reading.places) if used else []
        write_files({job.folder / FILE: as_csv(series, job.lang)})
    notes = [Message("Took the places from the column {name:q}.", name=by)] if by else []
    if (first.ends != first.times).any():
        notes.append(Message("Each week or month is dated by its last day."))
    report = replace(cases_report(whole), warnings=warnings)
    job.result.reading.unit = outbreak.reading.get("unit") or (
        "" if first.dated else first.unit or ""
    )
    return Outcome(report, ("series",), [*notes, *first.notes])


def _groups(job: Job, outbreak: Outbreak, by: str | None, across: list[str]) -> Groups:
    """Each place's rows are told apart `by` a column, or each has one of the columns `across`."""
    chosen = outbreak.reading
    options: dict[str, Any] = {key: chosen[key] for key in _OPTIONS if key in chosen}
    read = partial(
        read_many,
        job.project.path(outbreak.file or ""),
        values=across or [chosen.get("value")],
        kinds=[chosen.get("kind")] * (len(across) or 1),
        where=outbreak.rows,
        sum="sum" in chosen,
        **options | file_options(outbreak),
    )
    try:
        found = read(by=by)
    except InputError as error:
        # Rows that differ in a column may be places that nothing matched.
        for choice in [each for each in error.choices if each.keyword == "where"][:1]:
            more = ways("by", [str(choice.value).partition("=")[0]])
            raise InputError("{message}", message=error.message, settled_by=more) from None
        raise
    if across and isinstance(columns := found[""], tuple):
        return dict(zip(across, columns, strict=True))
    return {name: each[0] if isinstance(each, tuple) else each for name, each in found.items()}


def _readable(groups: Groups) -> tuple[dict[str, CaseSeries], list[str]]:
    """The series, and the warnings about them. A fault that can be settled is asked about."""
    read = {name: each for name, each in groups.items() if isinstance(each, CaseSeries)}
    faults = {name: each for name, each in groups.items() if isinstance(each, InputError)}
    for error in faults.values():
        if error.choices or not read:
            raise error
    if len({each.kind for each in read.values()}) > 1:
        raise InputError(
            "Some places look like new cases, and others like a running total. Which are they?",
            settled_by=ways("kind", ("incidence", "cumulative")),
        )
    said = {name: each.warnings for name, each in read.items()}
    shared = set.intersection(*map(set, said.values()))
    warnings = [text for text in next(iter(said.values())) if text in shared]
    own = [(name, text) for name, texts in said.items() for text in texts if text not in shared]
    own += [(name, error.message) for name, error in faults.items()]
    return read, [*warnings, *(joined(pair, ": ") for pair in own)]


def summed(series: Sequence[CaseSeries], name: str) -> CaseSeries:
    """Dated by each period's last day. A part is 0 before it begins, and unknown in its gaps."""
    ends = np.unique(np.concatenate([each.ends for each in series]))
    sums = np.zeros(len(ends))
    for each in series:
        part = np.where(ends < each.ends[0], 0.0, np.nan)
        part[np.searchsorted(ends, each.ends)] = each.values
        sums += part
    return CaseSeries(ends, sums, series[0].kind, name)


def total(series: CaseSeries) -> float:
    known = np.nan_to_num(series.values)
    return float(known.max() if series.kind == "cumulative" else known.sum())


def read_counts(path: Path, kind: str) -> dict[str, CaseSeries]:
    """What `as_csv` wrote."""
    found = read_many(path, values=[None], kinds=[kind], by="place", time="time")
    return {name: each[0] for name, each in found.items() if isinstance(each, tuple)}


def as_csv(series: Mapping[str, CaseSeries], lang: str) -> bytes:
    frames = [each.to_frame().assign(place=name) for name, each in series.items()]
    frame = pd.concat(frames) if frames else pd.DataFrame(columns=["time", "value", "place"])
    frame = frame[["place", "time", "value"]].rename(columns={"value": Language(lang)("Cases")})
    return str(frame.to_csv(index=False, float_format="%.10g")).encode("utf-8-sig")


def _unused(groups: Groups, used: Iterable[str]) -> list[Message]:
    kept = set(used)
    left = {
        name: total(each)
        for name, each in groups.items()
        if name not in kept and isinstance(each, CaseSeries) and not is_total(name)
    }
    said = []
    if (blank := left.pop("", 0)) > 0:
        said.append(
            Message(
                "The rows with no place, which may be totals, are left out: {count:,.0f} "
                "{count:case|cases}.",
                count=blank,
            )
        )
    if (count := sum(left.values())) > 0:
        names = listing(sorted(left, key=lambda name: -left[name]), 5)
        said.append(
            Message(
                "{count:,.0f} {count:case is|cases are} left out, under {names}.",
                count=count,
                names=names,
            )
        )
    return said


def without_cases(places: Sequence[Place], planned: Sequence[Place]) -> list[Message]:
    kept = {each.name for each in planned}
    if not (out := [each for each in places if each.name not in kept]):
        return []
    return [
        Message(
            "The plan leaves out {count:,} {count:place|places} with no usable cases, where "
            "{share:.0%} of the people live: {names}. They get no doses. If they really have had "
            "no cases, say so in the second step, and they will be planned for.",
            count=len(out),
            share=sum(each.size for each in out) / sum(each.size for each in places),
            names=listing((each.name for each in out), 5),
        )
    ]
