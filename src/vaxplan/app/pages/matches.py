"""Step 2: the names in a case file that the user must match to places."""

from htmltools import TagChild, tags

from vaxplan.app.pages import blocks
from vaxplan.app.pages.controls import choice, flag
from vaxplan.app.pages.view import View
from vaxplan.app.projects.results import Grid
from vaxplan.app.projects.settings import EVERYWHERE, LEFT_OUT

_AT_ONCE, _MOST_OFFERED, _MOST_SHOWN = 20, 200, 60


def card(view: View) -> TagChild:
    say, run = view.say, view.settled("cases")
    if run is None or run.result.state != "done":
        return None
    reading, settled = run.result.reading, view.settings.outbreak.matches
    if not reading.unsettled and list(reading.matched) in ([], [""]):
        return None
    taken = set(reading.matched.values())
    # A place that is taken may still be offered, since two spellings can name one place.
    others = [p.name for p in sorted(view.places, key=lambda p: (p.name in taken, -p.size))]
    others = sorted(others[:_MOST_OFFERED])
    open_ = [label for label in reading.unsettled if label not in settled]
    listed = {*open_[:_AT_ONCE], *settled}
    alone = len(reading.unsettled) == 1 and not reading.matched

    def options(near: list[str]) -> dict[str, str]:
        whole = {EVERYWHERE: say("All the places together")} if alone else {}
        names = {name: say.text(name) for name in (*near, *others) if name != EVERYWHERE}
        return {"": say("Choose…"), **whole, LEFT_OUT: say("Leave these cases out"), **names}

    questions = [
        choice(
            view, "outbreak.matches", options(near), label, label or say("Whose cases are these?")
        )
        for label, near in reading.unsettled.items()
        if label in listed
    ]
    summary = say(
        "Names matched to places: {matched:,}. Names for you to settle: {waiting:,}.",
        matched=len(reading.matched)
        + sum(settled.get(label, LEFT_OUT) != LEFT_OUT for label in reading.unsettled),
        waiting=reading.waiting,
    )
    pairs = Grid(
        title=say("The names that were matched"),
        columns=[say("In the file"), say("Place")],
        numeric=[False, False],
        rows=[list(map(say.text, pair)) for pair in list(reading.matched.items())[:_MOST_SHOWN]],
        total=len(reading.matched),
    )
    return blocks.card(
        "matches",
        say("Which place is which?"),
        None if alone else tags.p(summary, role="status"),
        blocks.row(questions) if questions else None,
        flag(view, "outbreak.leave_rest") if open_ and not alone else None,
        blocks.fold("matched", say("See the matches"), blocks.grid(say, pairs))
        if pairs.rows
        else None,
    )
