"""Step 4: changing a plan's doses by hand, a week at a time, and the score of the changes."""

from htmltools import Tag, TagChild, tags

from vaxplan.app.pages import blocks
from vaxplan.app.pages.controls import button, cell, looking
from vaxplan.app.pages.view import View
from vaxplan.app.projects import doses
from vaxplan.app.projects.project import Run
from vaxplan.app.projects.results import Doses
from vaxplan.arrays import Ints
from vaxplan.errors import InputError, fold

_MOST_ROWS = 30


def card(view: View, run: Run) -> TagChild:
    say, axes = view.say, run.result.doses
    if axes is None:
        return None
    edits = view.settings.edits.get(str(run.number), {})
    lead = tags.p(say("Move doses by hand, and see what it costs and whether it breaks a limit."))
    if not edits and not view.tab.looking.get("editing"):
        return blocks.card(
            "editor",
            say("Change the doses"),
            lead,
            blocks.actions(button(say("Edit the doses"), "edit")),
        )
    try:
        given = doses.edited(run, edits)
    except InputError as error:
        return blocks.notice(say.text(error.message), "bad")
    week, stream = _index(view, "week", len(given)), _index(view, "stream", len(axes.streams))
    weeks = {str(n): str(n + 1) for n in range(len(given))}
    kinds = {
        str(n): say("Vaccine {name}, dose {dose}", name=say.text(name), dose=dose)
        for n, (name, dose) in enumerate(axes.streams)
    }
    wanted, many = view.tab.looking.get("find", ""), len(axes.places) > _MOST_ROWS
    rows = [at for at, name in enumerate(axes.places) if fold(wanted) in fold(name)]
    cut = say("Showing {shown:,} of {total:,} rows.", shown=_MOST_ROWS, total=len(rows))
    return blocks.card(
        "editor",
        say("Change the doses"),
        lead,
        blocks.row(
            looking(view, "week", say("Week"), weeks, str(week)),
            looking(view, "stream", say("Dose"), kinds, str(stream)) if len(kinds) > 1 else None,
            looking(view, "find", say("Find a place"), None, wanted) if many else None,
        ),
        _table(view, run, axes, given, week, stream, rows[:_MOST_ROWS]),
        tags.p(cut, class_="hint") if len(rows) > _MOST_ROWS else None,
        _balance(view, axes, given, week, stream),
        blocks.actions(
            button(
                say("Score my changes"),
                "run",
                "score",
                "main",
                not edits or view.busy("score") or view.tab.mistyped,
            ),
            button(say("Undo all changes"), "undo", str(run.number), "quiet", not edits),
        ),
        _score(view, run) if edits else None,
    )


def _index(view: View, name: str, count: int) -> int:
    text = view.tab.looking.get(name, "")
    return int(text) if text.isdecimal() and int(text) < count else 0


def _table(
    view: View, run: Run, axes: Doses, given: Ints, week: int, stream: int, rows: list[int]
) -> Tag:
    say, edits = view.say, view.settings.edits.get(str(run.number), {})
    ages = [say.text(age) or say("Doses") for age in axes.ages]

    def line(place: int) -> Tag:
        name, counts, cells = say.text(axes.places[place]), given[week, place, :, stream], []
        for at, age in enumerate(ages):
            key = doses.cell_key(week, place, at, stream)
            made = cell(
                view,
                "edits",
                f"{run.number}:{key}",
                int(counts[at]),
                f"{name}, {age}",
                key in edits,
            )
            cells.append(tags.td(made))
        total = tags.td(say.number(counts.sum(), ",.0f"))
        return tags.tr(tags.th(name, scope="row", class_="text"), cells, total)

    head: list[TagChild] = [
        tags.th(say("Place"), scope="col", class_="text"),
        [tags.th(title, scope="col") for title in (*ages, say("Total"))],
    ]
    return blocks.scrolling(
        say("Doses in week {week}", week=week + 1), head, map(line, rows), "cells"
    )


def _balance(view: View, axes: Doses, given: Ints, week: int, stream: int) -> Tag:
    product = axes.streams[stream][0]
    used = given[: week + 1][..., [name == product for name, _ in axes.streams]].sum()
    words = view.say(
        "By the end of this week, {used:,.0f} doses are given and {arrived:,.0f} have arrived.",
        used=used,
        arrived=sum(axes.deliveries.get(product, [])[: week + 1]),
    )
    return tags.p(words, class_="sum", role="status")


def _score(view: View, plan: Run) -> TagChild:
    say, run = view.say, view.done("score")
    if run is None or run.result.plan != plan.number:
        return blocks.failure(view, "score")
    shown = run.shown(say.code)
    return tags.div(
        blocks.answer(shown),
        blocks.facts(shown.facts),
        blocks.warnings(say, "score", shown.warnings),
        blocks.link(say("Download my doses"), view.address(run.folder / doses.EDITED), "quiet"),
        tags.p(say("The workbook and the report keep the plan's own doses."), class_="hint"),
        id="score",
    )
