"""Coming back with new cases: the first weeks of a plan become doses already given."""

import datetime

from vaxplan.app.projects import doses, uploads
from vaxplan.app.projects.project import Project, Run, read_settings
from vaxplan.app.projects.workspace import Workspace
from vaxplan.errors import InputError


def carry_over(workspace: Workspace, project: Project, plan: Run, weeks: int) -> None:
    """It starts from that plan's own inputs, so doing it twice counts no dose twice."""
    axes, then = plan.result.doses, read_settings(plan.folder)
    if axes is None or not 0 < weeks <= len(planned := doses.edited(plan, _edits(project, plan))):
        raise InputError("This plan has no such week.")
    given = planned[:weeks]
    earlier = (
        doses.read_rows(Project(plan.folder).path(then.supply.given)) if then.supply.given else []
    )
    past, first = max((row.week for row in earlier), default=0), axes.streams[0][0]
    rows = [row._replace(vaccine=row.vaccine or first) for row in earlier]
    rows += [row._replace(week=past + row.week) for row in doses.rows_of(given, axes)]
    # A last row of no doses marks where the weeks end, from which second doses are timed.
    rows.append(doses.Row(past + weeks, axes.places[0], axes.ages[0], 0, 1, first))
    with workspace.scratch() as scratch, project.changing() as settings:
        (file := scratch / "given.csv").write_bytes(doses.as_csv(rows))
        supply = settings.supply
        supply.products = then.supply.products
        supply.given = uploads.keep(project, file, "doses-given.csv")
        supply.given_until = axes.start and axes.start + datetime.timedelta(weeks=weeks)
        for product, (name, deliveries) in zip(
            supply.products, axes.deliveries.items(), strict=True
        ):
            used = given[..., [vaccine == name for vaccine, _ in axes.streams]].sum()
            later = [round(count) for count in deliveries[weeks:]] or [0]
            product.stock = max(round(sum(deliveries[:weeks]) - used), 0)
            product.deliveries, product.weekly = None, later if len(set(later)) > 1 else None
            product.doses, product.weeks = later[0], len(later)
        uploads.drop_unused(project, settings)


def _edits(project: Project, plan: Run) -> dict[str, int]:
    return project.settings.edits.get(str(plan.number), {})
