"""The policy page: how many to vaccinate each day in one population."""

from typing import Any

from vaxplan.app.tasks.job import Job, Outcome, flags
from vaxplan.errors import InputError
from vaxplan.policy import solve_policy
from vaxplan.report.policies.policy import policy_report


def find_policy(job: Job) -> Outcome:
    asked = job.settings.policy
    susceptible = asked.people - asked.infected - asked.immune
    if susceptible < 0:
        raise InputError(
            "{--infected}: with the immune, that is more than the {people:,} people. Lower it.",
            people=asked.people,
        )
    beta = round(asked.r0 / asked.days, 6)
    options: dict[str, Any] = {
        "population": asked.people,
        "beta": beta,
        "gamma": round(1 / asked.days, 6),
        "start": (susceptible, asked.infected),
        "risk": asked.risk,
        "infection_cost": asked.illness_cost,
        "cost_exponent": asked.exponent,
        "efficacy": asked.efficacy,
        "infection": "exponential" if beta > 1 else "linear",
    }
    options |= {} if asked.most_doses is None else {"max_doses": asked.most_doses}
    with job.stoppable():
        report = policy_report(solve_policy(**options, progress=job.progress))
    options["start"] = f"{susceptible},{asked.infected}"
    job.result.command = ["vaxplan", "policy", *flags(options)]
    job.result.headline = report.headline.value if report.headline else None
    notes = [*report.summary, *report.assumptions]
    return Outcome(report, ("policy", "lookup", "strategies"), notes, job.result.command)
