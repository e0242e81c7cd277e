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
from vaxplan.app.tasks import cases
from vaxplan.app.tasks.job import Job, Outcome, flags
from vaxplan.countries import load_country
from vaxplan.data import CaseSeries
from vaxplan.errors import InputError
from vaxplan.fitting.tracking import Track, track
from vaxplan.i18n import Message
from vaxplan.report.tracks.place import track_report
from vaxplan.report.tracks.places import tracks_report
from vaxplan.storage import write_files

COUNTS, SIZES, FIT = "counts.csv", "sizes.csv", "fit.json"
_BACKTESTS = 4


def track_cases(job: Job) -> Outcome:
    read = job.project.done("cases", job.settings)
    if read is None or not (places := read.result.reading.places):
        raise InputError("There are no cases to track. Check the case file and its places.")
    full, reading = with_defaults(job.settings, [each.size for each in places]), job.result.reading
    reading.kind, reading.unit = read.result.reading.kind, read.result.reading.unit
    immune = _immune_share(full.outbreak, full.where.country or "", places)
    options: dict[str, Any] = _options(full.outbreak, immune)
    options |= {"time": "time", "kind": reading.kind}
    options |= {"unit": reading.unit} if reading.unit else {}
    series = cases.read_counts(
        Path(shutil.copy(read.folder / cases.FILE, job.folder / COUNTS)), reading.kind
    )
    layout = _write_inputs(job, places, series)
    at_hand: dict[str, Any] = {"sizes": job.folder / SIZES} if "sizes" in layout else {}
    with job.stoppable():
        found = track(job.folder / cases.FILE, progress=job.progress, **options | layout | at_hand)
    found.save(job.folder / FIT)
    source = Path(full.outbreak.file or "").name
    if isinstance(found, Track):
        report, reading.places = track_report(found, source), places
    else:
        report = tracks_report(found, source, Message("place"))
        reading.places = [each for each in places if each.name in found]
    job.result.command = ["vaxplan", "track", cases.FILE, *flags(options | layout)]
    notes = [*report.summary, preset_of(options["disease"]).caveat]
    return Outcome(report, ("forecast", "reproduction", "places"), notes, job.result.command)


def _write_inputs(job: Job, places: list[Place], series: dict[str, CaseSeries]) -> dict[str, Any]:
    """Returns the options for the people. A place with no series was said to have no cases."""
    people = {each.name: each.size for each in places}
    if EVERYWHERE in series:
        people = {EVERYWHERE: sum(people.values())}
    whole = cases.summed(list(series.values()), "")
    none = replace(whole, values=np.zeros(len(whole)))
    own = {name: series.get(name, none) for name in people}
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
