"""Step 4: two plans side by side, with the answers in which they differ."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from htmltools import TagChild, tags

from vaxplan.app.forms.fields import FIELDS, field_at
from vaxplan.app.pages import blocks
from vaxplan.app.pages.controls import looking
from vaxplan.app.pages.supply import OBJECTIVES, RISKS, order_words
from vaxplan.app.pages.view import View
from vaxplan.app.projects.defaults import preset_of, with_defaults
from vaxplan.app.projects.project import Run, read_settings
from vaxplan.app.projects.results import Grid
from vaxplan.app.projects.settings import Settings

_NOT_COMPARED = ("name", "import", "edits", "policy.", "outbreak.matches", "outbreak.leave_rest")
_NOT_SHOWN = (".reading", ".rows", ".source")


def card(view: View, plans: Sequence[Run]) -> TagChild:
    say, (newest, *earlier) = view.say, plans
    title = say("Two scenarios side by side")
    if not earlier:
        words = say(
            "Change any answer and make the plan again. Both plans will then be shown here."
        )
        other = blocks.link(say("Try another scenario"), view.link(3), name="another")
        return (
            None
            if view.settings.scenario
            else blocks.card("compare", title, tags.p(words), blocks.actions(other))
        )
    names = {str(run.number): say("Plan {number}", number=run.number) for run in plans}
    other_run = next(
        (r for r in earlier if str(r.number) == view.tab.looking.get("other")), earlier[0]
    )
    pair = [other_run, newest]
    answers = [with_defaults(read_settings(run.folder), run.result.sizes) for run in pair]
    rows = list(_differences(view, *answers))
    starts = [say.text(run.result.doses and run.result.doses.start) for run in pair]
    rows += [[say("Week 1 begins on"), *starts]] * (starts[0] != starts[1])
    table = Grid(
        title=say("What differs"),
        columns=[say("Answer"), *(names[str(run.number)] for run in pair)],
        numeric=[False, False, False],
        rows=rows,
        total=len(rows),
    )
    alike = len({run.result.objective for run in pair}) == 1 and all(
        answers[0].at(part) == answers[1].at(part) for part in ("where", "outbreak")
    )
    unlike = say(
        "These plans are for different outbreaks or aims, so the lower number is not the better "
        "plan."
    )
    offered = {str(run.number): names[str(run.number)] for run in earlier}
    return blocks.card(
        "compare",
        title,
        blocks.row(looking(view, "other", say("Compare with"), offered, str(other_run.number)))
        if len(earlier) > 1
        else None,
        blocks.grid(say, table) if rows else None,
        None if alike else blocks.notice(unlike),
        tags.div([_side(view, run, names[str(run.number)]) for run in pair], class_="sides"),
        tags.p(say("Each map has its own scale of colours."), class_="hint")
        if all("map" in run.shown(say.code).captions for run in pair)
        else None,
    )


def _side(view: View, run: Run, name: str) -> TagChild:
    shown = run.shown(view.say.code)
    return tags.div(
        tags.h3(name),
        blocks.notice(shown.alert) if shown.alert else None,
        blocks.facts(shown.facts),
        tags.p(shown.answer[:1]),
        blocks.figure(view, run, "map", narrow=True),
    )


def _differences(view: View, one: Settings, other: Settings) -> Iterator[list[str]]:
    most = max(len(each.supply.products) for each in (one, other))
    for pattern, field in FIELDS.items():
        if pattern.startswith(_NOT_COMPARED) or pattern.endswith(_NOT_SHOWN):
            continue
        for number in range(most if "*" in pattern else 1):
            path = pattern.replace("*", str(number))
            held = ["*" not in pattern or number < len(s.supply.products) for s in (one, other)]
            values = [
                s.at(path) if has else None for s, has in zip((one, other), held, strict=True)
            ]
            if values[0] != values[1]:
                label = view.say(field.label) + f" ({number + 1})" * ("*" in pattern and most > 1)
                yield [label, *(_worded(view, path, value) for value in values)]


def _worded(view: View, path: str, value: Any) -> str:
    say, field = view.say, field_at(path)
    if value is None or value in ([], {}):
        return "\N{EN DASH}"
    if isinstance(value, dict):
        return say.text("; ".join(f"{key}: {field.show(v, say)}" for key, v in value.items()))
    if field.kind == "flag":
        return say("Yes" if value else "No")
    if path == "supply.order":
        return say(order_words(value))
    if path == "outbreak.disease":
        return say(preset_of(value).title)
    if path in ("supply.objective", "supply.risk"):
        key = value if isinstance(value, str) else f"{value:g}"
        return say.text((OBJECTIVES | RISKS).get(key, value))
    if field.kind == "file":  # with a part of its digest, as two files may have one name
        return say.text(f"{Path(value).name} ({Path(value).parent.name[:4]})")
    return say.text(field.show(value, say))
