"""Step 4: the user's edited doses beside the plan's own, in the same simulated outbreaks."""

import contextlib
from pathlib import Path

from vaxplan.app.projects import doses
from vaxplan.app.projects.project import Run
from vaxplan.app.tasks.job import Job, Outcome
from vaxplan.app.tasks.planning import load_confined
from vaxplan.errors import InputError
from vaxplan.i18n import Message
from vaxplan.report.document import Fact, Report
from vaxplan.scenario import Scenario
from vaxplan.simulation import Simulation, simulate
from vaxplan.simulation.names import measure
from vaxplan.storage import write_files

_SAME = 0.0005


def score_edits(job: Job) -> Outcome:
    plan = next((run for run in job.project.runs("plan") if run.result.state == "done"), None)
    if plan is None or plan.result.doses is None:
        raise InputError("There is no plan to change. Make one first.")
    job.result.plan = plan.number
    with job.stoppable():
        scenario = load_confined(plan.folder, plan.result.scenario)
        edits = job.settings.edits.get(str(plan.number), {})
        own = _run(job, scenario, plan, edits, job.folder / doses.EDITED)
        before = _value(_run(job, scenario, plan, {}, job.folder / "planned-doses.csv"))
    job.result.headline = after = _value(own)
    what, change = measure(scenario.objective), after / before - 1 if before else 0.0
    answer = Message(
        "Your doses do as well as the plan's."
        if abs(change) < _SAME
        else "Your doses do {change:.1%} worse than the plan's."
        if change > 0
        else "Your doses do {change:.1%} better than the plan's, on average.",
        change=abs(change),
    )
    report = Report(
        title="",
        alert=Message("These doses break a limit, so they cannot be given as they stand.")
        if own.broken
        else None,
        answer=[answer, *([] if own.broken else [Message("They keep every limit.")])],
        facts=[
            Fact(Message("{what} with your doses", what=what), after),
            Fact(Message("{what} with this plan", what=what), before),
        ],
        warnings=own.broken,
    )
    return Outcome(report)


def _run(job: Job, scenario: Scenario, plan: Run, edits: dict[str, int], path: Path) -> Simulation:
    axes = plan.result.doses
    assert axes is not None
    write_files({path: doses.as_plan_file(doses.edited(plan, edits), axes)})
    with contextlib.chdir(path.parent):  # so that messages give its name alone
        return simulate(scenario, path.name, allow_broken=True, progress=job.progress)


def _value(result: Simulation) -> float:
    return result.uncertainty.totals["value"].mean if result.uncertainty else result.value
