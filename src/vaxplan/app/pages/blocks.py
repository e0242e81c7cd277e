"""The pieces that pages are laid out from, and those that show a result."""

from collections.abc import Iterable, Sequence
from urllib.parse import quote

from htmltools import Tag, TagChild, tags

from vaxplan.app.pages.controls import button
from vaxplan.app.pages.view import View
from vaxplan.app.projects.project import Run
from vaxplan.app.projects.results import Grid, Shown
from vaxplan.i18n import Language

_OPEN_WARNINGS = 12


def heading(title: str, lead: str = "") -> Tag:
    lines = tags.h1(title, id="title", tabindex="-1"), tags.p(lead, class_="lead") if lead else None
    return tags.div(lines, class_="heading", id="heading")


def card(name: str, title: str | None, *children: TagChild) -> Tag:
    return tags.section(tags.h2(title) if title else None, children, class_="card", id=name)


def row(*children: TagChild) -> Tag:
    return tags.div(children, class_="row")


def actions(*children: TagChild) -> Tag:
    return tags.div(children, class_="actions")


def fold(name: str, title: str, *children: TagChild, opened: bool = False) -> Tag:
    """It opens by itself when it holds an error."""
    body = tags.div(children, class_="folded")
    opened = opened or 'class="error"' in str(body)
    return tags.details(
        tags.summary(title),
        body,
        id=f"fold-{name}",
        open=opened,
        data_opened="yes" if opened else None,
    )


def notice(words: TagChild, style: str = "") -> Tag:
    return tags.div(
        words, class_=f"notice {style}".strip(), role="alert" if style == "bad" else None
    )


def link(words: str, address: str, style: str = "", name: str | None = None) -> Tag:
    """A link that looks like a button. One to a file downloads it."""
    saved = None if address.startswith("#") else ""
    return tags.a(words, href=address, class_=f"button {style}".strip(), id=name, download=saved)


def bullets(lines: Iterable[str], style: str = "notes") -> Tag | None:
    items = [tags.li(line) for line in lines]
    return tags.ul(items, class_=style) if items else None


def warnings(say: Language, name: str, lines: Sequence[str]) -> TagChild:
    rest = lines[_OPEN_WARNINGS:]
    more = say("{count:,} more {count:warning|warnings}", count=len(rest))
    return [
        bullets(lines[:_OPEN_WARNINGS], "warnings"),
        fold(f"{name}-warnings", more, bullets(rest, "warnings")) if rest else None,
    ]


def facts(pairs: Sequence[tuple[str, str]], headline: float | None = None) -> Tag:
    """The first is marked, with its exact value, if there is a `headline`."""
    boxes = [tags.div(tags.dt(label), tags.dd(value)) for label, value in pairs]
    if headline is not None and pairs:
        number = tags.data(pairs[0][1], id="headline", value=repr(headline))
        boxes[0] = tags.div(tags.dt(pairs[0][0]), tags.dd(number), class_="first")
    return tags.dl(boxes, class_="facts")


def answer(shown: Shown) -> TagChild:
    return [
        notice(shown.alert, "bad") if shown.alert else None,
        [tags.p(line, class_=None if at else "answer") for at, line in enumerate(shown.answer)],
    ]


def figure(view: View, run: Run, name: str, narrow: bool = False) -> Tag | None:
    lang = view.say.code
    if (caption := run.shown(lang).captions.get(name)) is None:
        return None
    view.desk.redraw(view.project, run, lang)
    stem = f"{view.address(run.files(lang))}/{quote(name)}"
    picture = tags.picture(
        tags.source(media="(max-width: 34rem)", srcset=f"{stem}.narrow.svg"),
        tags.img(src=f"{stem}{'.narrow' * narrow}.svg", alt=caption),
    )
    return tags.figure(picture, tags.figcaption(caption))


def scrolling(
    label: str, head: Sequence[TagChild], rows: Iterable[Tag], name: str | None = None
) -> Tag:
    table = tags.table(tags.thead(tags.tr(head)), tags.tbody(list(rows)), aria_label=label)
    return tags.div(table, class_="scroll", role="region", tabindex="0", aria_label=label, id=name)


def grid(say: Language, table: Grid | None) -> TagChild:
    if table is None:
        return None
    styles = [None if numeric else "text" for numeric in table.numeric]
    head = [tags.th(c, scope="col", class_=s) for c, s in zip(table.columns, styles, strict=False)]
    rows = (
        tags.tr(
            tags.th(cells[0], scope="row", class_="text"),
            [tags.td(c, class_=s) for c, s in zip(cells[1:], styles[1:], strict=False)],
            class_="marked" if number == table.marked else None,
        )
        for number, cells in enumerate(table.rows)
    )
    cut = say("Showing {shown:,} of {total:,} rows.", shown=len(table.rows), total=table.total)
    notes = [table.note, cut * (len(table.rows) < table.total)]
    return [
        tags.h3(table.title),
        scrolling(table.title, head, rows),
        [tags.p(note, class_="hint") for note in notes if note],
    ]


def failure(view: View, task: str) -> Tag | None:
    """Why the last run gave nothing."""
    if (run := view.failed(task)) is None:
        return None
    if run.result.state == "failed":
        return notice(run.shown(view.say.code).error, "bad")
    words = view.say(
        "This was cancelled before it had a result."
        if run.result.state == "cancelled"
        else "The work stopped unexpectedly, perhaps for lack of memory. Your answers are saved."
    )
    again = (
        button(view.say("Try again"), "run", task, "quiet") if task in ("places", "cases") else None
    )
    return notice([words, " ", again], "bad" if run.result.state == "lost" else "")
