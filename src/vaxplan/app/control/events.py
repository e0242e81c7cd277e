"""What a tab can ask for."""

from pydantic import BaseModel

from vaxplan.app.control.answers import answer, attach
from vaxplan.app.control.desk import Desk
from vaxplan.app.control.next_round import carry_over
from vaxplan.app.projects import uploads
from vaxplan.app.projects.project import Project
from vaxplan.app.projects.settings import MOST_PRODUCTS, Product, Settings
from vaxplan.i18n import Language

_STARTED_BY_HAND = ("places", "cases", "track", "score", "policy")


class Event(BaseModel):
    number: int  # of the tab's events
    do: str
    project: str = ""
    field: str = ""
    key: str | None = None
    value: str = ""
    followed: str | None = None  # whose doses were given: the plan's, or the advised rule's


def create(desk: Desk, event: Event, say: Language) -> Project:
    if event.do == "example":
        return desk.workspace.example(
            say("Example: influenza in Brazil's Northeast (invented cases)")
        )
    return desk.workspace.create(Settings(name=say("Vaccination plan")))


def apply(desk: Desk, project: Project, event: Event, say: Language) -> int | None:
    """Gives the step to go to, if it is another."""
    match event.do:
        case "answer":
            answer(project, event.field, event.key, event.value, say)
        case "detach":
            attach(project, event.value, None)
        case "run" if event.value in _STARTED_BY_HAND:
            desk.start(project, event.value, say.code)
        case "plan":
            desk.start(project, "plan", say.code)
            return 4
        case "cancel":
            desk.cancel(project, event.value)
        case "carry":
            plan = {str(run.number): run for run in project.runs("plan")}[event.value]
            carry_over(desk.workspace, project, plan, int(event.key or 1), event.followed)
            return 2
        case "add" | "remove" | "undo":
            with project.changing() as settings:
                _rearrange(settings, event)
                uploads.drop_unused(project, settings)
    return None


def _rearrange(settings: Settings, event: Event) -> None:
    products = settings.supply.products
    if event.do == "undo":
        settings.edits.pop(event.value, None)
    elif event.do == "add" and len(products) < MOST_PRODUCTS:
        products.append(Product())
    elif event.do == "remove" and len(products) > 1:
        del products[int(event.value)]
