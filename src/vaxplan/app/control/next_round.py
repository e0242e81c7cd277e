"""Coming back with new cases: the first weeks of a plan become doses already given."""

import datetime
from collections.abc import Sequence

from vaxplan.app.projects import doses, uploads
from vaxplan.app.projects.project import Project, Run, read_settings
from vaxplan.app.projects.workspace import Workspace
from vaxplan.errors import InputError


def followed(project: Project, plan: Run, said: str | None = None) -> str:
    """Either "rule" or "plan": what the user has `said`, or else edited, or else been advised."""
    if not (plan.folder / doses.RULE_FILE).exists():
        return "plan"
    return said or ("plan" if _edits(project, plan) else "rule")


def carry_over(
    workspace: Workspace, project: Project, plan: Run, weeks: int, said: str | None = None
) -> None:
    """It starts from that plan's own inputs, so doing it twice counts no dose twice."""
    axes, then = plan.result.doses, read_settings(plan.folder)
    planned = (
        doses.stored(plan, doses.RULE_FILE)
        if followed(project, plan, said) == "rule"
        else doses.edited(plan, _edits(project, plan))
    )
    if axes is None or not 0 < weeks <= len(planned):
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
        settings.outbreak.cases, settings.outbreak.cases_by_place = None, {}  # of a week now past
        supply = settings.supply
        supply.products = then.supply.products
        supply.given = uploads.keep(project, file, "doses-given.csv")
        supply.given_until = axes.start and axes.start + datetime.timedelta(weeks=weeks)
        for product, (name, deliveries) in zip(
            supply.products, axes.deliveries.items(), strict=True
        ):
            used = given[..., [vaccine == name for vaccine, _ in axes.streams]].sum((1, 2, 3))
            later = [round(count) for count in deliveries[weeks:]] or [0]
            product.stock = in_stock(deliveries, used.tolist(), axes.shelf_lives.get(name))
            guessed = product.doses is None and not (product.weekly or product.deliveries)
            product.deliveries, product.weekly = None, later if len(set(later)) > 1 else None
            # A guess is left to its default, or it would no longer be marked as one.
            product.doses = None if guessed and later[0] else later[0]
            product.weeks = len(later)
        uploads.drop_unused(project, settings)


def in_stock(deliveries: Sequence[float], used: Sequence[float], shelf_life: int | None) -> int:
    """The doses that can still be given after the weeks of `used`. The oldest go first."""
    gone = 0.0
    for week, count in enumerate(used, 1):
        expired = sum(deliveries[: max(week - shelf_life + 1, 0)]) if shelf_life else 0
        gone = max(gone + count, expired)
    return max(round(sum(deliveries[: len(used)]) - gone), 0)


def _edits(project: Project, plan: Run) -> dict[str, int]:
    return project.settings.edits.get(str(plan.number), {})
