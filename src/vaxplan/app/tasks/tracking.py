"""Step 2: where the epidemic stands, from the table of counts."""

import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vaxplan.app.projects.defaults import preset_of, with_defaults
from vaxplan.app.projects.results import Place
from vaxplan.app.projects.settings import EVERYWHERE, Outbreak
from vaxplan.app.tasks import cases
from vaxplan.app.tasks.job import Job, Outcome
from vaxplan.countries import load_country
from vaxplan.data import read_table
from vaxplan.errors import InputError
from vaxplan.fitting.tracking import Track, track
from vaxplan.i18n import Message, Option
from vaxplan.report.tracks.place import track_report
from vaxplan.report.tracks.places import tracks_report
from vaxplan.storage import write_files

SIZES, FIT = "sizes.csv", "fit.json"
_BACKTESTS = 4


def track_cases(job: Job) -> Outcome:
    read = job.project.done("cases", job.settings)
    if read is None or not (places := read.result.reading.places):
        raise InputError("There are no cases to track. Check the case file and its places.")
    people = sum(each.size for each in places)
    full = with_defaults(job.settings, [each.size for each in places])
    counts = Path(shutil.copy(read.folder / cases.FILE, job.folder))
    options = _options(
        full.outbreak, _immune_share(full.outbreak, full.where.country or "", places)
    )
    options |= {"time": "time", "kind": read.result.reading.kind}
    options |= {"unit": read.result.reading.unit} if read.result.reading.unit else {}
    if len(places) == 1 or EVERYWHERE in read_table(counts).text("place")[:1]:
        options["population"] = round(people)
    else:
        sizes = pd.DataFrame({"place": p.name, "population": p.size} for p in places)
        write_files({job.folder / SIZES: sizes.to_csv(index=False).encode("utf-8-sig")})
        options |= {"by": "place", "sizes": SIZES}
    with job.stoppable():
        at_hand: dict[str, Any] = {"sizes": job.folder / SIZES} if "sizes" in options else {}
        found = track(counts, progress=job.progress, **options | at_hand)
    source = Path(full.outbreak.file or "").name
    if isinstance(found, Track):
        report, job.result.reading.places = track_report(found, source), places
    else:
        report = tracks_report(found, source, Message("place"))
        job.result.reading.places = [each for each in places if each.name in found]
    job.result.reading.kind, job.result.reading.unit = options["kind"], options.get("unit", "")
    found.save(job.folder / FIT)
    job.result.command = command = ["vaxplan", "track", cases.FILE, *_flags(options)]
    notes = [*report.summary, preset_of(options["disease"]).caveat]
    return Outcome(report, ("forecast", "reproduction", "places"), notes, command)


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


def _flags(options: dict[str, Any]) -> list[str]:
    words = []
    for name, value in options.items():
        values = [value]
        if isinstance(value, dict):
            values = [f"{k}={':'.join(map(str, np.ravel(v)))}" for k, v in value.items()]
        words += [word for each in values for word in (Option(name).as_flag(), str(each))]
    return words
