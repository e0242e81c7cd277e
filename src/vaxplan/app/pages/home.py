"""The first page: start a plan, try the example, or come back to a project."""

from urllib.parse import quote

from htmltools import TagChild, tags

from vaxplan.app.forms.wording import Wording
from vaxplan.app.pages import blocks
from vaxplan.app.pages.controls import button, drop_zone
from vaxplan.app.pages.view import Tab
from vaxplan.app.projects.workspace import Workspace


def page(workspace: Workspace, say: Wording, tab: Tab) -> TagChild:
    lead = say(
        "From your case counts and your supply to a weekly plan by place and age, set beside the "
        "simple rules that you could follow instead."
    )
    steps = {
        say("Where"): say("A country's provinces, or your own table."),
        say("What is happening"): say("A case file as downloaded, or just a number."),
        say("What we have"): say("The doses, who may have them, and what is fair."),
        say("The plan"): say("A map, a calendar, and how sure it is."),
    }
    refused = tab.refused.get("import")
    return [
        tags.div(
            blocks.heading(say("Who should get the vaccine, and when?"), lead),
            blocks.actions(
                button(say("Start a plan"), "new", style="main"),
                button(say("Try the example"), "example"),
            ),
            tags.ol(
                [tags.li(tags.strong(a), tags.span(b)) for a, b in steps.items()], class_="outline"
            ),
            class_="hero",
            id="hero",
        ),
        _projects(workspace, say),
        blocks.card("open", None, drop_zone(say, "import", "", None, refused and refused.error)),
    ]


def _projects(workspace: Workspace, say: Wording) -> TagChild:
    items = []
    for project, settings, changed in workspace.projects():
        step = 4 if settings.scenario or project.runs("plan") else 1
        name, address = project.folder.name, f"#/{quote(project.folder.name)}/{step}"
        about = f"{name} · {say.time(changed.date())}"
        items.append(
            tags.li(tags.a(say.text(settings.name or name), href=address), tags.span(about))
        )
    kept = say(
        "Each is a folder of ordinary files, saved as you go. To delete one, delete its folder in:"
    )
    where = tags.p(kept, " ", tags.code(str(workspace.folder)), class_="hint")
    return (
        blocks.card("projects", say("Your projects"), tags.ul(items, class_="projects"), where)
        if items
        else None
    )
