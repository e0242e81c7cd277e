"""Step 1: the places and their people."""

from htmltools import TagChild, tags

from vaxplan.app.pages import blocks, reading
from vaxplan.app.pages.controls import choice, entry, members, radios, upload
from vaxplan.app.pages.view import View
from vaxplan.app.projects.results import Grid
from vaxplan.countries import country_names

_FIRST, _MOST_BOXES = 6, 150


def page(view: View) -> TagChild:
    say, where = view.say, view.settings.where
    countries = {"": say("Choose…"), **country_names(say.code)}
    sources = {"country": say("The country's states or provinces"), "table": say("My own table")}
    return [
        blocks.heading(say("Where?"), say("Say which places the vaccine is to be divided among.")),
        blocks.card(
            "source",
            None,
            blocks.row(choice(view, "where.country", countries), entry(view, "name")),
            radios(view, "where.source", sources),
            _table(view) if where.source == "table" else blocks.failure(view, "places"),
        ),
        _places(view),
        blocks.actions(blocks.link(say("Next: what is happening"), view.link(2), "main", "next"))
        if view.places
        else None,
    ]


def _table(view: View) -> TagChild:
    fault, where, say = reading.fault(view, "places"), view.settings.where, view.say
    if not where.file:
        return upload(view, "where.file")
    run, keys = view.settled("places"), ("sheet", "name", "population", "decimal", "encoding")
    return [
        upload(view, "where.file", fault),
        None if where.country else blocks.notice(say("Now choose the country, above.")),
        reading.question(view, "where", "places"),
        reading.rows(view, "where", run),
        blocks.fold(
            "table",
            say("How the table is read"),
            blocks.row([reading.option(view, "where", key, run) for key in keys]),
            opened=bool(fault),
        ),
    ]


def _places(view: View) -> TagChild:
    say, run = view.say, view.done("places")
    if run is None:
        return None
    shown, listed = run.shown(say.code), run.result.reading.places
    largest = sorted(view.places, key=lambda each: -each.size)[:_FIRST]
    table = Grid(
        title=say("The largest places"),
        columns=[say("Place"), say("People")],
        numeric=[False, True],
        rows=[[say.text(each.name), say.number(each.size, ",.0f")] for each in largest],
        total=len(view.places),
    )
    total = say(
        "{count:,} {count:place|places}, with {people:,.0f} people",
        count=len(view.places),
        people=sum(each.size for each in view.places),
    )
    few = 1 < len(listed) <= _MOST_BOXES
    boxes = (
        members(view, "where.left_out", [p.name for p in listed], say("Tick those to leave out"))
        if few
        else None
    )
    return blocks.card(
        "places",
        total,
        blocks.warnings(say, "places", shown.warnings),
        blocks.grid(say, table),
        tags.h3(say("Where the figures come from")),
        blocks.bullets(shown.notes),
        blocks.fold("left-out", say("Leave out some places"), boxes) if few else None,
        blocks.fold(
            "boundaries",
            say("Boundaries for the map"),
            upload(view, "where.boundaries"),
            blocks.row(entry(view, "where.layer"), entry(view, "where.label"))
            if view.settings.where.boundaries
            else None,
        ),
    )
