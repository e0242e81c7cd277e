"""The policy for one population: how many to vaccinate each day, as chance plays out."""

from htmltools import TagChild, tags

from vaxplan.app.pages import blocks
from vaxplan.app.pages.controls import button, entry, radios
from vaxplan.app.pages.supply import RISKS
from vaxplan.app.pages.view import View


def page(view: View) -> TagChild:
    say = view.say

    def entries(*keys: str) -> TagChild:
        return blocks.row([entry(view, f"policy.{key}") for key in keys])

    lead = say(
        "For one place where everyone mixes, such as a school or a town: how many to vaccinate "
        "each day, weighing the cost of doses against that of illness."
    )
    off = view.busy("policy") or view.tab.mistyped
    return [
        blocks.heading(say("A policy for one population"), lead),
        blocks.card(
            "population",
            None,
            entries("people", "infected", "immune"),
            entries("r0", "days", "illness_cost"),
            radios(view, "policy.risk", RISKS),
            blocks.fold(
                "policy",
                say("More about this vaccine"),
                entries("efficacy", "most_doses", "exponent"),
            ),
            tags.p(say("The figures that the page opens with are only an example."), class_="hint"),
        ),
        blocks.actions(button(say("Find the policy"), "run", "policy", "main", off)),
        _result(view),
    ]


def _result(view: View) -> TagChild:
    say, run = view.say, view.done("policy")
    if run is None:
        return blocks.failure(view, "policy")
    shown = run.shown(say.code)
    report = view.address(run.files(say.code) / "report.html")
    return blocks.card(
        "policy",
        say("What to do today"),
        blocks.answer(shown),
        blocks.facts(shown.facts, run.result.headline),
        blocks.warnings(say, "policy", shown.warnings),
        tags.p(
            say("A step is one day. Each day, count again and look up what to do."), class_="hint"
        ),
        [blocks.figure(view, run, name) for name in shown.captions],
        [blocks.grid(say, table) for table in shown.tables.values()],
        blocks.fold("assumptions", say("Assumptions and limits"), blocks.bullets(shown.notes)),
        blocks.actions(blocks.link(say("Download the report"), report, "", "report")),
    )
