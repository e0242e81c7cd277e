"""Step 4: a plan, in a folder that holds all that the command line needs to make it again."""

import contextlib
import hashlib
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import tomli_w

from vaxplan.allocation import Allocation, allocate
from vaxplan.allocation.result import Interrupted
from vaxplan.app.projects import uploads
from vaxplan.app.projects.defaults import product_names, with_defaults
from vaxplan.app.projects.project import Run, inputs_digest, write_settings
from vaxplan.app.projects.settings import EVERYWHERE, Settings
from vaxplan.app.tasks import cases, cautions, tracking
from vaxplan.app.tasks.job import Job, Outcome
from vaxplan.app.tasks.plan_doses import keep_doses
from vaxplan.app.tasks.scenario import scenario_keys
from vaxplan.errors import InputError
from vaxplan.i18n import Language, Message
from vaxplan.report.plans.allocation import allocation_report
from vaxplan.scenario import Scenario, load_scenario
from vaxplan.storage import write_files
from vaxplan.storage.confinement import confined_to, inside

SCENARIO = "scenario.toml"
_PARTS = (
    "map",
    "calendar_",
    "comparison",
    "weeks_population",
    "shares",
    "ages",
    "scores",
    "outcomes",
)
_DROPPED = {
    "equity_each_week": Message(
        "Some places cannot give their fair share in every week, so it is guaranteed only over "
        "the whole campaign."
    ),
    "equity": Message(
        "There are more doses than some places can give, so no place is guaranteed a share. Check "
        "the capacity, the ages and the share who will accept a dose."
    ),
}


def make_plan(job: Job) -> Outcome:
    settings = job.settings
    tracked = settings.scenario is None and settings.outbreak.source == "file"
    track = job.project.done("track", settings) if tracked else None
    if tracked and track is None:
        raise InputError("The epidemic has not been tracked. Finish the second step.")
    job.result.scenario = settings.scenario or SCENARIO
    _keep_inputs(job, track)
    if settings.scenario:
        result, said = _allocate(job), list[str]()
    else:
        result, said = _from_answers(job, track)
    caveat = [result.scenario.preset.preset.caveat] if result.scenario.preset else []
    report = allocation_report(result)
    job.result.headline = report.headline.value if report.headline else None
    job.result.objective = result.objective
    job.result.follow = result.advice.follow if result.advice else ""
    job.result.command = ["vaxplan", "allocate", job.result.scenario]
    job.result.inputs = inputs_digest(job.folder, job.result.scenario)
    job.result.doses = keep_doses(job.folder, result, product_names(settings)[0])
    write_files({job.folder / "README.txt": _instructions(job, track)})
    report = replace(report, warnings=[*said, *report.warnings, *caveat])
    return Outcome(report, _PARTS, report.assumptions, job.result.command)


def load_confined(folder: Path, name: str) -> Scenario:
    """From inside its folder, so that messages name its files as the command line would."""
    with confined_to(folder), contextlib.chdir(folder):
        return load_scenario(inside(folder, folder / name).relative_to(folder))


def _allocate(job: Job) -> Allocation:
    job.progress(Message("Checking the limits"), 0)
    try:
        with job.stoppable():
            return allocate(load_confined(job.folder, job.result.scenario), progress=job.progress)
    except Interrupted as interruption:
        return interruption.allocation


def _from_answers(job: Job, track: Run | None) -> tuple[Allocation, list[str]]:
    places = job.project.planned(job.settings)
    if not places:
        raise InputError("There are no places yet. Finish the first step.")
    job.result.sizes = [each.size for each in places]
    full = with_defaults(job.settings, job.result.sizes)
    keys, said = scenario_keys(job, full, places, track), list[str]()

    own = job.settings.supply
    unasked = {"equity_each_week": own.each_week is None, "equity": own.equity is None}
    while True:
        write_files({job.folder / SCENARIO: tomli_w.dumps(keys).encode()})
        try:
            result = _allocate(job)
            break
        except InputError as error:  # a default of the app's must not stand in the way of a plan
            if not unasked.pop(key := error.place.key or "", False):
                raise
            for dropped in {key, "equity_each_week"}:
                keys["plan"].pop(dropped, None)
            said = [_DROPPED[key]]
    said += cases.without_cases(job.project.places(job.settings), places)
    return result, [*said, *cautions.of_plan(job.settings, full, result, track)]


def _keep_inputs(job: Job, track: Run | None) -> None:
    """The answers and the uploads. The case file may name people, so its counts stand for it."""
    kept: Settings = job.settings.model_copy(deep=True)
    outbreak, kept.edits = kept.outbreak, {}
    outbreak.file, outbreak.reading, outbreak.rows, outbreak.matches = None, {}, [], {}
    for name in uploads.named_in(kept):
        part = Path(*Path(name).parts[:2])
        shutil.copytree(
            job.project.path(str(part)), inside(job.folder, job.folder / part), dirs_exist_ok=True
        )
    if track is not None:
        counts, read = (track.folder / tracking.COUNTS).read_bytes(), track.result.reading
        outbreak.file = uploads.place_for(hashlib.sha256(counts).hexdigest(), cases.FILE)
        outbreak.reading = {"by": "place", "time": "time", "kind": read.kind}
        outbreak.reading |= {"unit": read.unit} if read.unit else {}
        outbreak.matches = {EVERYWHERE: EVERYWHERE}
        write_files({job.folder / outbreak.file: counts})
    write_settings(job.folder, kept)


def _instructions(job: Job, track: Run | None) -> bytes:
    say, lines = Language(job.lang), list[str]()
    lines += [say("To make this plan again, run this in this folder:"), ""]
    lines += [f"    {shlex.join(job.result.command)} --out again", ""]
    if track is not None:
        lines += [say("To track the cases again, run this in the folder track:"), ""]
        lines += [f"    {shlex.join(track.result.command)} --out again", ""]
    lines += [say("To go on in the app, open the .zip on its first page."), ""]
    return "\n".join(lines).encode()
