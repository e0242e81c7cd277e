"""Step 2: where the epidemic stands, from the table of counts."""

import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vaxplan.app.projects.defaults import preset_of, with_defaults
from vaxplan.app.projects.results import Place
from vaxplan.app.projects.settings import EVERYWHERE, Outbreak
from vaxplan.app.tasks import cases, sparse
from vaxplan.app.tasks.job import Job, Outcome, flags
from vaxplan.countries import load_country
from vaxplan.data import CaseSeries
from vaxplan.errors import InputError
from vaxplan.fitting.tracking import Track, Tracks, track
from vaxplan.i18n import Language, Message
from vaxplan.report.tracks.place import track_report
from vaxplan.report.tracks.places import tracks_report
from vaxplan.storage import write_files

COUNTS, SIZES, FIT, SHARED_FIT = "counts.csv", "sizes.csv", "fit.json", "fit-of-each-place.json"
_BACKTESTS, _ROUNDS, _ABSURD_R0 = 4, 3, 1000


def track_cases(job: Job) -> Outcome:
    read = job.project.done("cases", job.settings)
    if read is None or not (places := read.result.reading.places):
        raise InputError("There are no cases to track. Check the case file and its places.")
    full, reading = with_defaults(job.settings, [each.size for each in places]), job.result.reading
    reading.kind, reading.unit = read.result.reading.kind, read.result.reading.unit
    immune = _immune_share(full.outbreak, full.where.country or "", places)
    options = _options(full.outbreak, immune) | {"time": "time", "kind": reading.kind}
    options |= {"unit": reading.unit} if reading.unit else {}
    series = cases.read_counts(
        Path(shutil.copy(read.folder / cases.FILE, job.folder / COUNTS)), reading.kind
    )
    label = Language(job.lang)("Places with few cases")
    with job.stoppable():
        found, pool, layout = _track_pooled(job, places, series, label, options)
    found.save(job.folder / FIT)
    source = Path(full.outbreak.file or "").name
    if isinstance(found, Track):
        report, reading.places = track_report(found, source), places
    else:
        report, pool = tracks_report(found, source, Message("place")), pool * (label in found)
        reading.places = [each for each in places if each.name in {*found, *pool}]
        if members := [each for each in places if each.name in pool]:
            sparse.write_shared(job.folder / FIT, job.folder / SHARED_FIT, label, members)
    reading.pooled = pool
    job.result.command = ["vaxplan", "track", cases.FILE, *flags(options | layout)]
    report = replace(report, warnings=[*sparse.warning(pool), *report.warnings])
    notes = [*report.summary, preset_of(options["disease"]).caveat]
    return Outcome(report, ("forecast", "reproduction", "places"), notes, job.result.command)


def _track_pooled(
    job: Job,
    places: list[Place],
    series: dict[str, CaseSeries],
    label: str,
    options: dict[str, Any],
) -> tuple[Track | Tracks, list[str], dict[str, Any]]:
    """The result, the places that were pooled for it, and the options that give their people."""
    sizes = {each.name: each.size for each in places}
    if EVERYWHERE in series:
        sizes = {EVERYWHERE: sum(sizes.values())}
    counts = {name: cases.total(series[name]) if name in series else 0 for name in sizes}
    doubtful: set[str] = set()
    for _ in range(_ROUNDS):
        pool = sparse.to_pool(counts, doubtful)
        layout = _write_inputs(job, sizes, series, label, pool)
        at_hand: dict[str, Any] = {"sizes": job.folder / SIZES} if "sizes" in layout else {}
        found = track(job.folder / cases.FILE, progress=job.progress, **options | layout | at_hand)
        tracks = {label: found} if isinstance(found, Track) else found
        wild = {name for name in tracks if sparse.is_wild(tracks[name])}
        if not wild or isinstance(found, Track):
            break
        rest = sorted((name for name in counts if name not in pool), key=counts.__getitem__)
        doubtful |= {*pool, *wild, *(rest[: len(pool)] if label in wild else ())}
    if not all(sparse.r0_draws(tracks[name]).max() < _ABSURD_R0 for name in wild):
        raise InputError(
            "These counts are too few to tell how fast the disease spreads, or too many for the "
            "people and the reported share. Check those, or type the number of cases instead."
        )
    return found, pool, layout


def _write_inputs(
    job: Job, sizes: dict[str, float], series: dict[str, CaseSeries], label: str, pool: list[str]
) -> dict[str, Any]:
    pooled = set(pool)
    people = {name: size for name, size in sizes.items() if name not in pooled}
    own = {name: series[name] for name in people}
    if pool:
        people[label] = sum(sizes[name] for name in pool)
        own[label] = cases.summed([series[name] for name in pool if name in series], label)
    write_files({job.folder / cases.FILE: cases.as_csv(own, job.lang)})
    if len(people) == 1:
        return {"population": round(sum(people.values()))}
    frame = pd.DataFrame({"place": list(people), "population": list(people.values())})
    write_files({job.folder / SIZES: frame.to_csv(index=False).encode("utf-8-sig")})
    return {"by": "place", "sizes": SIZES}


def _immune_share(outbreak: Outbreak, country: str, places: list[Place]) -> float:
    shares = np.array(load_country(country).age_shares)
    people = sum(np.array(each.by_age) if each.by_age else each.size * shares for each in places)
    return round(float(np.average(list(outbreak.immune.values()), weights=people)), 4)


def reported(outbreak: Outbreak) -> tuple[float, float]:
    low, high = outbreak.reporting_low or 0, outbreak.reporting_high or 0
    if not 0 < low <= high:
        raise InputError(
            "{--free}: {low:.1%} is above the most, {high:.1%}. Lower it.", low=low, high=high
        )
    return low, high


def _options(outbreak: Outbreak, immune: float) -> dict[str, Any]:
    low, high = reported(outbreak)
    fix = {"reporting": low * (low == high), "immune_share": immune}
    fix["immune_days"] = outbreak.immune_days or 0
    options = {
        "disease": outbreak.disease,
        "fix": {name: value for name, value in fix.items() if value},
        "free": {"reporting": (low, high)} if low < high else {},
        "backtest": _BACKTESTS,
    }
    return options | ({} if outbreak.incomplete is None else {"incomplete": outbreak.incomplete})
