"""Step 4: the answer, how sure it is, and what to do with it."""

from urllib.parse import quote

from htmltools import TagChild, tags

from vaxplan.app.control.next_round import followed
from vaxplan.app.pages import blocks, comparison, editor
from vaxplan.app.pages.controls import button, looking
from vaxplan.app.pages.supply import plan_button
from vaxplan.app.pages.view import View
from vaxplan.app.projects import doses
from vaxplan.app.projects.project import Run

_STEPS = {"where": 1, "outbreak": 2, "supply": 3}


def page(view: View) -> TagChild:
    say = view.say
    plans = [run for run in view.project.runs("plan") if run.result.state == "done"]
    if view.busy("plan"):
        lead = say(
            "It is being made. You may look at the other steps, or close this tab and come back."
        )
        return tags.div(blocks.heading(say("The plan"), lead), id="waiting")
    if not plans:
        return [
            blocks.heading(say("The plan"), say("There is no plan yet.")),
            _failure(view),
            plan_button(view),
        ]
    run = plans[0]
    stale = run.result.stamp != view.settings.stamp("plan")
    lead = say("Plan {number}, made on {day:time}.", number=run.number, day=run.result.made.date())
    if start := run.result.doses and run.result.doses.start:
        lead += " " + say("Its week 1 begins on {day:time}.", day=start)
    return [
        blocks.heading(say("The plan"), lead),
        _failure(view),
        blocks.notice(say("Your answers have changed since this plan was made."), "bad")
        if stale
        else None,
        plan_button(view) if stale or not run.result.follow else None,
        _answer(view, run),
        _doses(view, run),
        _downloads(view, run),
        editor.card(view, run),
        comparison.card(view, plans),
        _next_round(view, run),
    ]


def _failure(view: View) -> TagChild:
    run = view.failed("plan")
    step = run and view.settings.scenario is None and _STEPS.get(run.result.field.split(".")[0])
    back = (
        tags.p(tags.a(view.say("Go to that answer"), href=view.link(step), id="to-field"))
        if step
        else None
    )
    return [blocks.failure(view, "plan"), back]


def _answer(view: View, run: Run) -> TagChild:
    say, shown = view.say, run.shown(view.say.code)
    rule = say(
        "The advice is to follow a simple rule. The map, the calendar and the workbook below show "
        "the plan that was found, and not that rule."
    )
    own = run.folder / doses.RULE
    download = blocks.link(say("Download the rule's doses"), view.address(own), name="rule")
    return [
        blocks.card(
            "answer",
            None,
            blocks.answer(shown),
            blocks.facts(shown.facts, run.result.headline),
            blocks.notice(rule) if run.result.follow not in ("", "plan") else None,
            blocks.actions(download) if own.exists() else None,
        ),
        blocks.card(
            "cautions",
            say("Read this before you act"),
            blocks.warnings(say, "plan", shown.warnings),
        )
        if shown.warnings
        else None,
        blocks.card(
            "sure",
            say("How sure is it?"),
            blocks.figure(view, run, "comparison"),
            blocks.fold(
                "scores",
                say("The plan beside the simple rules"),
                [blocks.grid(say, shown.tables.get(name)) for name in ("scores", "outcomes")],
            ),
            blocks.fold("assumptions", say("Assumptions and limits"), blocks.bullets(shown.notes)),
        ),
    ]


def _doses(view: View, run: Run) -> TagChild:
    say, shown = view.say, run.shown(view.say.code)
    weekly = [
        blocks.grid(say, table) for name, table in shown.tables.items() if name.startswith("weeks_")
    ]
    no_map = say("For a map, add boundaries in the first step.")
    return [
        blocks.card(
            "map",
            say("Where the doses go"),
            blocks.figure(view, run, "map") or tags.p(no_map, class_="hint"),
            blocks.fold(
                "totals",
                say("The doses of each place and age"),
                [blocks.grid(say, shown.tables.get(name)) for name in ("shares", "ages")],
                opened="map" not in shown.captions,
            ),
        ),
        blocks.card(
            "calendar",
            say("The calendar"),
            [blocks.figure(view, run, f"calendar_{key}") for key in ("age", "population")],
            blocks.fold(
                "weeks",
                say("The doses week by week"),
                weekly,
                opened="calendar_population" not in shown.captions,
            ),
        )
        if weekly
        else None,
    ]


def _downloads(view: View, run: Run) -> TagChild:
    say = view.say
    view.desk.redraw(view.project, run, say.code)
    files, ready = run.files(say.code), say.code in run.result.drawn or view.busy("draw")
    other = say(
        "The figures and files are in the language in which the plan was made. Make it again to "
        "have them in this one."
    )
    folder = f"folder/{quote(view.project.folder.name)}/{run.number}"
    return blocks.card(
        "downloads",
        say("Take it with you"),
        None if ready else [blocks.notice(other), plan_button(view)],
        blocks.actions(
            blocks.link(
                say("Download the workbook"), view.address(files / "plan.xlsx"), "main", "workbook"
            )
            if run.result.doses
            else None,
            blocks.link(
                say("Download the report"), view.address(files / "report.html"), "", "report"
            ),
            blocks.link(say("Download the folder"), folder, "", "folder"),
        ),
        tags.p(
            say(
                "The folder opens in this app on any computer. It holds the counts of cases, and "
                "not your case file. In it, this command makes the same plan:"
            ),
            " ",
            tags.code(say.text(" ".join(run.result.command))),
            class_="hint",
        ),
    )


def _next_round(view: View, run: Run) -> TagChild:
    say, axes = view.say, run.result.doses
    if axes is None or view.settings.scenario:
        return None
    weeks = {str(n): str(n) for n in range(1, max(map(len, axes.deliveries.values())) + 1)}
    words = say(
        "When there are new cases, come back to this project. The weeks that have passed count as "
        "given, with your changes, and the rest of the supply is planned again."
    )
    kinds = {"rule": say("The advised rule's"), "plan": say("The plan's, with your changes")}
    chosen = followed(view.project, run, view.tab.looking.get("followed"))
    return blocks.card(
        "again",
        say("Plan again with new cases"),
        tags.p(words),
        blocks.row(
            looking(
                view,
                "passed",
                say("Weeks of this plan that have been given"),
                weeks,
                view.tab.looking.get("passed", "1"),
            ),
            looking(view, "followed", say("Which doses were given?"), kinds, chosen)
            if (run.folder / doses.RULE_FILE).exists()
            else None,
        ),
        blocks.actions(button(say("Count them, and add the new cases"), "carry", str(run.number))),
    )
