"""What surrounds every page: the document, the four steps, and the bar of work under way."""

import time
from collections.abc import Callable, Iterable

from htmltools import HTML, Tag, TagChild, tags

from vaxplan.app.control.lane import Ticket
from vaxplan.app.forms.wording import Wording
from vaxplan.app.pages import blocks, outbreak, plan, supply, where
from vaxplan.app.pages.controls import button
from vaxplan.app.pages.view import View
from vaxplan.i18n import Message

SHINY_SCRIPTS = "<!-- Shiny puts its scripts here -->"
_STEPS: dict[int, tuple[Message, Callable[[View], TagChild]]] = {
    1: (Message("Where"), where.page),
    2: (Message("What is happening"), outbreak.page),
    3: (Message("What we have"), supply.page),
    4: (Message("The plan"), plan.page),
}
_DOING = {
    "places": Message("Reading the places"),
    "cases": Message("Reading the case file"),
    "track": Message("Tracking the epidemic"),
    "plan": Message("Making the plan"),
    "score": Message("Scoring your changes"),
    "policy": Message("Finding the policy"),
    "draw": Message("Drawing the figures"),
}


def document(say: Wording) -> str:
    """Shiny fills its two outputs, `page` and `work`."""
    other, name, tag = ("pt", "Português", "pt-BR") if say.code == "en" else ("en", "English", "en")
    head = tags.head(
        tags.meta(charset="utf-8"),
        tags.title("vaxplan"),
        HTML(SHINY_SCRIPTS),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="assets/app.css"),
    )
    links = tags.nav(
        tags.a(say("Projects"), href="#/"),
        tags.a(say("One population"), href="#/policy", id="to-policy"),
        tags.a(name, href=f"?lang={other}", lang=tag, id="language"),
        aria_label=say("Main"),
    )
    stopped = say(
        "The app is no longer running. Your work is saved: start vaxplan app again to go on."
    )
    body = tags.body(
        tags.header(tags.div(tags.a("vaxplan", href="#/", class_="brand"), links)),
        tags.main(
            tags.div(stopped, id="stopped", class_="notice bad", role="alert", hidden=True),
            tags.div(id="page", class_="patched"),
            tags.div(id="work", class_="patched"),
        ),
        tags.footer(
            say(
                "Everything stays on this computer. A plan is a model's advice, and only as good "
                "as its answers."
            ),
            "" if say.code == "en" else " " + say("The translations are machine-made."),
        ),
        tags.script(src="assets/app.js"),
    )
    return "<!doctype html>\n" + str(tags.html(head, body, lang=say("{#language tag}en")))


def step(view: View, number: int) -> TagChild:
    say, own = view.say, view.settings.scenario
    name = tags.p(
        say.text(view.settings.name or view.project.folder.name), class_="project", id="project"
    )
    if own:
        words = say(
            "This project runs an uploaded scenario, which stands for the first three steps."
        )
        return [name, plan.page(view), tags.p(words, class_="hint")]
    planned = view.done("plan") is not None
    finished = {1: bool(view.places), 2: view.outbreak_known, 3: planned, 4: planned}
    items = [
        tags.li(
            tags.a(
                tags.span(str(at), class_="number"),
                tags.span(say(title), class_="name"),
                href=view.link(at),
                id=f"step-{at}",
                aria_current="step" if at == number else None,
            ),
            class_="finished" if finished[at] else None,
        )
        for at, (title, _) in _STEPS.items()
    ]
    steps = tags.nav(tags.ol(items), class_="steps", id="steps", aria_label=say("Steps"))
    return [name, steps, _blocked(view, number) or _STEPS[number][1](view)]


def _blocked(view: View, number: int) -> TagChild:
    """In place of a step whose questions depend on answers that are missing."""
    say = view.say
    if number in (2, 3) and not view.places:
        words, earlier = say("Choose the places first."), 1
    elif number == 3 and view.settings.outbreak.disease is None:
        words, earlier = say("Choose the disease first."), 2
    else:
        return None
    back = None if view.busy("places") else blocks.notice(tags.a(words, href=view.link(earlier)))
    return [blocks.heading(say(_STEPS[number][0])), back]


def work(tickets: Iterable[Ticket], say: Wording) -> TagChild:
    return [_job(ticket, say) for ticket in tickets]


def _job(ticket: Ticket, say: Wording) -> Tag:
    title, seconds = say(_DOING[ticket.task]), int(time.monotonic() - ticket.began)
    stage = ticket.stage.get(say.code) or say("Getting ready")
    if ticket.task == "plan" and not ticket.started:
        stage = say("Waiting for other work, or for the engine to compile on its first use")
    if ticket.cancelled:
        stage, stop = say("Stopping"), say("Stop at once, and keep nothing")
    else:
        stop = say("Stop, and keep the best so far" if ticket.task == "plan" else "Cancel")
    return tags.div(
        tags.div(
            tags.strong(title, role="status"),
            tags.span(f"{stage} · {seconds // 60}:{seconds % 60:02}", class_="stage"),
            tags.progress(value=f"{ticket.done:.3f}" if ticket.done else None, aria_label=title),
        ),
        None if ticket.task == "draw" else button(stop, "cancel", ticket.task),
        class_="job",
        id=f"job-{ticket.task}",
    )
