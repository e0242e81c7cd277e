"""The questions about how an uploaded table is read, each answered from a list."""

from collections.abc import Mapping
from typing import Any

from htmltools import Tag, TagChild, tags

from vaxplan.app.forms.fields import ANSWERS, READING
from vaxplan.app.pages import blocks
from vaxplan.app.pages.controls import choice, entry, setter
from vaxplan.app.pages.view import View
from vaxplan.app.projects.project import Run
from vaxplan.app.projects.results import Reading

_COLUMNS = ("name", "by", "population", "time", "value")
_MOST_CHIPS = 12
# Nearly every file can be read in these ways, rightly or not, so they are offered last.
_LAST_RESORTS = (("sum", "True"), ("kind", "linelist"))


def fault(view: View, task: str) -> str | None:
    """An error that no list can settle, which belongs beside the file."""
    run = view.failed(task)
    plain = run and run.result.state == "failed" and not run.result.reading.choices
    return run.shown(view.say.code).error if run and plain else None


def question(view: View, part: str, task: str) -> TagChild:
    """What the reader could not decide, with a button for each way of settling it."""
    run, say = view.failed(task), view.say
    if run is None or run.result.state != "failed":
        return blocks.failure(view, task)
    ways: dict[str, list[Tag]] = {}
    choices = sorted(run.result.reading.choices, key=lambda each: each in _LAST_RESORTS)
    for key, value in choices:
        if key == "where":
            made = setter(_condition(view, value), f"{part}.rows", value, "yes")
            ways.setdefault(say("Keep only the rows with"), []).append(made)
        elif key in READING:
            words = say.text(ANSWERS.get(key, {}).get(value, value))
            ways.setdefault(say(READING[key]), []).append(
                setter(words, f"{part}.reading", key, value)
            )
    groups = [
        tags.fieldset(
            tags.legend(legend),
            tags.div(made[:_MOST_CHIPS], class_="chips"),
            blocks.fold(
                f"choices-{part}",
                say("{count:,} more {count:choice|choices}", count=len(made) - _MOST_CHIPS),
                tags.div(made[_MOST_CHIPS:], class_="chips"),
            )
            if len(made) > _MOST_CHIPS
            else None,
        )
        for legend, made in ways.items()
    ]
    about = tags.p(run.shown(say.code).error, role="status")
    title = tags.h2(say("A question about this file"))
    totals = say(
        "The rows where that column is empty often hold the totals. Adding them to the others "
        "would count cases twice."
    )
    blank = part == "outbreak" and any(k == "where" and v.endswith("=") for k, v in choices)
    hint = blocks.notice(totals) if blank else None
    return tags.div(title, about, hint, groups, class_="question", id="question") if ways else None


def _condition(view: View, text: str) -> str:
    column, _, value = text.partition("=")
    return view.say.text(f"{column} = {value or view.say('(empty)')}")


def option(view: View, part: str, key: str, run: Run | None) -> Tag | None:
    reading = run.result.reading if run else Reading()
    path, label = f"{part}.reading", READING[key]
    offered: Mapping[str, str]
    if key in _COLUMNS:
        offered = {column: column for column in reading.columns}
        offered = {**offered, "-": view.say("There is none")} if key == "by" else offered
    elif key == "sheet":
        offered = {sheet: sheet for sheet in reading.sheets}
    elif key in ANSWERS:
        offered = ANSWERS[key]
    else:
        return entry(view, path, key, label)
    if not offered and key not in view.settings.at(path):
        return None
    return choice(view, path, {"": view.say("Automatic"), **offered}, key, label)


def rows(view: View, part: str, run: Run | None) -> TagChild:
    """The conditions on rows, each with a button that drops it, and a list to add another from."""
    say, path, held = view.say, f"{part}.rows", view.settings.at(f"{part}.rows")
    values = run.result.reading.values if run else {}
    groups = [
        tags.optgroup(
            [tags.option(_condition(view, f"{column}={v}"), value=f"{column}={v}") for v in each],
            label=say.text(column),
        )
        for column, each in values.items()
    ]
    if not groups and not held:
        return None
    name = f"{part}-rows"
    marks: dict[str, Any] = {"id": name, "data-adds": path, "data-shiny-no-bind-input": ""}
    chips = [
        setter(say("{condition} (remove)", condition=_condition(view, each)), path, each, "")
        for each in held
    ]
    return tags.div(
        tags.label(say("Keep only the rows with"), for_=name),
        tags.select(marks, tags.option(say("Add a condition…"), value="", selected=True), groups),
        tags.div(chips, class_="chips"),
        class_="field",
    )
