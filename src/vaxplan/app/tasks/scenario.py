"""The answers of the first three steps as a scenario, with the files that it names."""

import datetime
import math
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vaxplan.app.projects import doses
from vaxplan.app.projects.defaults import preset_of
from vaxplan.app.projects.project import GIVEN, Run
from vaxplan.app.projects.results import Place
from vaxplan.app.projects.settings import Outbreak, Product, Settings
from vaxplan.app.tasks import cases, tracking
from vaxplan.app.tasks.job import Job
from vaxplan.countries import Province, starter
from vaxplan.data import read_table
from vaxplan.data.cases import roles
from vaxplan.data.cells.places import Lookup
from vaxplan.errors import InputError
from vaxplan.storage import write_files

_DRAWS, _FRESH_DRAWS = 8, 100
_MANY_PLACES, _NEIGHBOURS = 300, 30
_AFTER_SUPPLY = 90  # the fewest days that are simulated after the last delivery


def scenario_keys(
    job: Job, full: Settings, places: Sequence[Place], track: Run | None
) -> dict[str, Any]:
    """`full` has its defaults filled in. The files are written into the job's folder."""
    coded = full.where.boundaries is not None  # maps know municipalities by their codes
    names = [each.label if coded else each.name for each in places]
    provinces = [
        Province(name, "", round(each.size), each.latitude, each.longitude)
        for name, each in zip(names, places, strict=True)
    ]
    keys = starter(full.where.country, full.outbreak.disease, provinces).keys
    people, ages = keys["populations"], keys["ages"]["names"]
    for key in ("infected_share", "immune_share", "steady_growth"):
        people.pop(key, None)
    if places[0].by_age is not None:
        del people["size"], keys["ages"]["share"]
        people["size_by_age"] = [each.by_age for each in places]
    if coded:
        shapes = {
            "file": full.where.boundaries,
            "object": full.where.layer,
            "property": full.where.label,
        }
        people["boundaries"] = {key: value for key, value in shapes.items() if value}
    if len(places) > _MANY_PLACES and "gravity" in keys.get("mixing", {}):
        keys["mixing"]["gravity"]["neighbours"] = _NEIGHBOURS
    if track is None:
        _typed(keys, job.settings.outbreak, full.outbreak, places)
    else:
        _tracked(keys, track, job.folder)
    del keys["vaccine"]
    keys |= _vaccines(job, full, ages, names)
    weeks = max(len(each.weekly or ()) or each.weeks or 0 for each in full.supply.products)
    keys |= {
        "name": full.name or keys["name"],
        "days": max(keys["days"], 7 * weeks + _AFTER_SUPPLY),
    }
    keys["plan"] |= {"objective": full.supply.objective, "risk": full.supply.risk}
    keys["plan"] = {k: v for k, v in keys["plan"].items() if k not in ("equity", "priority")}
    eligible = {age for each in full.supply.products for age in each.eligible or ()}
    if first := [age for age in (full.supply.order or "").split(",") if age in eligible]:
        keys["plan"]["priority"] = first
    if len(places) > 1 and full.supply.equity:
        keys["plan"] |= {"equity": full.supply.equity, "equity_each_week": full.supply.each_week}
    return keys


def _tracked(keys: dict[str, Any], track: Run, folder: Path) -> None:
    (folder / "track").mkdir()
    for name in (cases.FILE, tracking.SIZES, tracking.FIT):
        if (track.folder / name).exists():
            shutil.copy(track.folder / name, folder / "track")
    # Each place was tracked alone, so its growth already holds the cases that travel brought.
    keys.get("mixing", {}).pop("gravity", None)
    fit = f"track/{tracking.FIT}"
    keys["uncertainty"] = {"fit": fit, "draws": _DRAWS, "fresh_draws": _FRESH_DRAWS}


def _typed(keys: dict[str, Any], own: Outbreak, full: Outbreak, places: Sequence[Place]) -> None:
    """Those infected now are the daily infections times the days for which each lasts."""
    rates = preset_of(full.disease or "").rates(vectors=True)
    days = rates["latent_days"].value + rates["infectious_days"].value
    low, high = tracking.reported(full)
    central, total = math.sqrt(low * high), sum(each.size for each in places)
    counts: list[float] = [own.cases_by_place.get(each.name, 0) for each in places]
    if not any(counts):
        counts = [(own.cases or 0) * each.size / total for each in places]
    infected = [float(f"{count / 7 / central * days:.4g}") for count in counts]
    keys["populations"] |= {"infected": infected, "steady_growth": True}
    keys["start"] = datetime.date.today()
    keys["uncertainty"] |= {"draws": _DRAWS, "fresh_draws": _FRESH_DRAWS}
    if low < high:
        spread = {"low": round(central / high, 4), "high": round(central / low, 4)}
        keys["uncertainty"]["infected"] = {"distribution": "loguniform", "relative": True, **spread}
    if any(full.immune.values()):
        keys["populations"]["immune_share"] = {"by_age": list(full.immune.values())}
    if full.immune_days:
        model = preset_of(full.disease or "").content["model"].replace("SEIR", "SEIRS")
        keys["disease"] |= {"model": model, "immune_days": full.immune_days}
    if full.r0_low == full.r0_high:
        keys["disease"]["r0"] = full.r0_low
    elif (own.r0_low, own.r0_high) != (None, None):
        keys["uncertainty"]["r0"] = {"low": full.r0_low, "high": full.r0_high}


def _vaccines(job: Job, full: Settings, ages: list[str], places: list[str]) -> dict[str, Any]:
    supply = full.supply
    sections = [_product(job, product, ages) for product in supply.products]
    sections[0] |= {"uptake": supply.uptake, "weekly_capacity": supply.capacity}
    if supply.given and _write_given(job, supply.given, places):
        sections = [section | {"doses_given": GIVEN} for section in sections]
    if len(sections) > 1:
        return {"vaccines": sections}
    # What the preset would give anyway is left to it, so that the report names its source.
    section, own, preset = (
        sections[0],
        job.settings.supply.products[0],
        preset_of(full.outbreak.disease or ""),
    )
    del section["name"]
    if own.delay is None:
        del section["delay_days"]
    if own.efficacy is None and ("second_dose" in section) == ("second_dose" in preset.content):
        del section["efficacy"]
        if own.second_efficacy is None:
            section.get("second_dose", {}).pop("efficacy", None)
    return {"vaccine": section}


def _product(job: Job, product: Product, ages: list[str]) -> dict[str, Any]:
    section: dict[str, Any] = {
        "name": product.name,
        "efficacy": product.efficacy,
        "delay_days": product.delay,
        "ineligible": [age for age in ages if age not in (product.eligible or ())] or None,
        "pack": product.pack,
        "shelf_life_weeks": product.shelf_life,
    }
    if product.two_doses:
        second = {"efficacy": product.second_efficacy, "min_interval_weeks": product.interval}
        deadline = {"max_interval_weeks": product.deadline} if product.deadline else {}
        section["second_dose"] = second | deadline
    if product.deliveries:
        section["deliveries"] = _deliveries(job, product.deliveries)
    else:
        weekly = product.weekly or [product.doses or 0] * (product.weeks or 1)
        section["doses_per_week"] = [weekly[0] + (product.stock or 0), *weekly[1:]]
    return {key: value for key, value in section.items() if value is not None}


def _deliveries(job: Job, file: str) -> dict[str, str]:
    """Its columns may have any headers, if there is one of dates and one of numbers."""
    table = read_table(job.project.path(file))
    rows = np.arange(len(table))
    dates = roles.time_candidates(table, rows, ())
    counts = roles.value_candidates(table, rows, dates)
    if len(dates) == len(counts) == 1:
        return {"file": file, "date": dates[0], "doses": counts[0]}
    if table.has("date") and table.has("doses"):
        return {"file": file}
    raise InputError(
        "{[vaccine] deliveries}: it is not clear which columns to use. Keep one of dates and one "
        "of doses."
    )


def _write_given(job: Job, file: str, places: list[str]) -> bool:
    """Less the rows of known places that this plan is not for. False if none is left."""
    listed = job.project.done("places", job.settings)
    known = Lookup([each.label for each in listed.result.reading.places] if listed else [])
    planned, rows = Lookup(places), doses.read_rows(job.project.path(file))
    names = {row.population for row in rows}
    gone = {name for name in names if known.find(name) and not planned.find(name)}
    rows = [row for row in rows if row.population not in gone]
    write_files({job.folder / GIVEN: doses.as_csv(rows)})
    return bool(rows)
