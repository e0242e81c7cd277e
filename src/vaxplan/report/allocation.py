"""An allocation as a report."""

from functools import partial

from vaxplan.allocation import Allocation
from vaxplan.report import comparison, doses, search
from vaxplan.report.document import Report, Text
from vaxplan.report.setting import assumptions, measure, outline
from vaxplan.report.workbook import plan_workbook
from vaxplan.scenario.objective import WEIGHTED


def allocation_report(result: Allocation) -> Report:
    scenario = result.scenario
    weekly = doses.weekly(result)
    return Report(
        title=scenario.name,
        kind=Text("plan.kind"),
        answer=[comparison.outcome(result), doses.advice(result, weekly)],
        headline=comparison.headline(result),
        facts=comparison.facts(result),
        summary=[Text("plan.outline", outline=outline(scenario))],
        sections=[
            comparison.section(result),
            *doses.sections(result, weekly),
            *doses.timetable(result, weekly),
            *search.section(result),
        ],
        warnings=result.warnings,
        assumptions=[
            Text("plan.assume.aim", what=measure(result.objective, "noun")),
            *_weights(result),
            Text("plan.assume.local"),
            *assumptions(scenario, vaccinated=True),
        ],
        seed=result.seed,
        inputs=scenario.files,
        data=[*doses.unshown(result, weekly), search.steps(result)],
        documents={"plan.json": result.to_dict},
        attachments={} if weekly is None else {"plan.xlsx": partial(plan_workbook, result, weekly)},
    )


def _weights(result: Allocation) -> list[Text]:
    terms = [
        Text("plan.term", weight=weight, what=measure(name, "noun"))
        for name, weight in result.scenario.weights.items()
    ]
    return [Text("plan.assume.weights", terms=terms)] if result.objective == WEIGHTED else []
