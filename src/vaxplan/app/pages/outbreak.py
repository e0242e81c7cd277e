"""Step 2: the disease, its cases, and where the epidemic stands."""

from htmltools import TagChild, tags

from vaxplan.app.forms.fields import ANSWERS
from vaxplan.app.pages import blocks, matches, reading
from vaxplan.app.pages.controls import button, entry, flag, radios, setter, upload
from vaxplan.app.pages.view import View
from vaxplan.app.projects.defaults import preset_of
from vaxplan.presets import NAMES

_MOST_TYPED = 150
_OPTIONS = ("sheet", "by", "time", "value", "kind", "sum", "every", "start", "end")
_RARE_OPTIONS = ("date_order", "weeks", "year", "unit", "decimal", "encoding")


def page(view: View) -> TagChild:
    say, outbreak = view.say, view.settings.outbreak
    sources = {"file": say("I have a case file"), "typed": say("I will type the number of cases")}
    carried = say("The doses given so far are counted. Now bring the cases up to date.")
    filed = outbreak.source == "file"
    return [
        blocks.heading(
            say("What is happening?"), say("Say which disease it is, and how many cases there are.")
        ),
        blocks.notice(carried) if view.tab.looking.get("carried") else None,
        blocks.card(
            "disease",
            None,
            radios(view, "outbreak.disease", {name: preset_of(name).title for name in NAMES}),
            tags.p(say(preset_of(outbreak.disease).caveat), class_="hint")
            if outbreak.disease
            else None,
            radios(view, "outbreak.source", sources),
            _file(view) if filed else _typed(view),
        ),
        [matches.card(view), _series(view)] if filed and outbreak.file else None,
        _unseen(view) if outbreak.disease and (outbreak.file or not filed) else None,
        _tracked(view) if filed else None,
        _onward(view),
    ]


def _file(view: View) -> TagChild:
    say, fault, outbreak = view.say, reading.fault(view, "cases"), view.settings.outbreak
    run = view.settled("cases")
    return [
        upload(view, "outbreak.file", fault if outbreak.file else None),
        tags.p(say("The file stays on this computer. Nothing is sent anywhere."), class_="hint"),
        [
            reading.question(view, "outbreak", "cases"),
            blocks.fold(
                "file",
                say("How the file is read"),
                blocks.bullets(run.shown(say.code).notes) if run else None,
                blocks.row([reading.option(view, "outbreak", key, run) for key in _OPTIONS]),
                reading.rows(view, "outbreak", run),
                blocks.row([reading.option(view, "outbreak", key, run) for key in _RARE_OPTIONS]),
                opened=bool(fault),
            ),
        ]
        if outbreak.file
        else None,
    ]


def _typed(view: View) -> TagChild:
    say, path = view.say, "outbreak.cases_by_place"
    own = any(view.settings.outbreak.cases_by_place.get(each.name) for each in view.places)
    total = None if own else blocks.row(entry(view, "outbreak.cases"))
    if not 1 < len(view.places) <= _MOST_TYPED:
        return total
    hint = say("Where the cases are decides where the doses go. These replace the total.")
    entries = blocks.row([entry(view, path, each.name, each.name) for each in view.places])
    return [
        total,
        blocks.fold(
            "typed", say("Cases in each place"), tags.p(hint, class_="hint"), entries, opened=own
        ),
    ]


def _series(view: View) -> TagChild:
    say, run = view.say, view.settled("cases")
    if run is None or run.result.state != "done":
        return None
    shown, confirmed = run.shown(say.code), "kind" in view.settings.outbreak.reading
    unnamed = 0 < len(run.result.reading.places) < len(view.places)
    return blocks.card(
        "series",
        say("The file, as it was understood"),
        tags.p(" ".join(shown.answer)),
        blocks.figure(view, run, "series"),
        blocks.warnings(say, "series", shown.warnings) if confirmed else _confirm(view),
        flag(view, "outbreak.unnamed_have_none")
        if unnamed or view.settings.outbreak.unnamed_have_none
        else None,
        flag(view, "outbreak.pooled")
        if len(view.places) > 1 and run.result.reading.matched | view.settings.outbreak.matches
        else None,
    )


def _confirm(view: View) -> TagChild:
    """The reader only guesses the kind, and a wrong guess would spoil every result."""
    kinds = ANSWERS["kind"].items()
    chips = [setter(view.say(words), "outbreak.reading", "kind", kind) for kind, words in kinds]
    legend = tags.legend(view.say("To go on, say what the file holds"))
    return tags.div(
        tags.fieldset(legend, tags.div(chips, class_="chips")), class_="question", id="kind"
    )


def _unseen(view: View) -> TagChild:
    """What the counts cannot tell."""
    say, outbreak = view.say, view.full.outbreak
    immune = [
        tags.fieldset(
            tags.legend(say("Immune before this outbreak (%)")),
            tags.p(
                say("From routine vaccination or earlier outbreaks, at each age."), class_="hint"
            ),
            tags.div(
                [entry(view, "outbreak.immune", age, age) for age in outbreak.immune],
                class_="row small",
            ),
        ),
    ]
    decisive = preset_of(outbreak.disease or "").content.get("mostly_immune")
    guessed = say("These are guesses, and a few points decide whether there is an outbreak at all.")
    rest = (
        ["outbreak.incomplete"]
        if outbreak.source == "file"
        else ["outbreak.r0_low", "outbreak.r0_high"]
    )
    return blocks.card(
        "unseen",
        say("What the counts cannot tell"),
        blocks.row(entry(view, "outbreak.reporting_low"), entry(view, "outbreak.reporting_high")),
        [immune, None if view.settings.outbreak.immune else blocks.notice(guessed)]
        if decisive
        else None,
        blocks.fold(
            "unseen",
            say("More about the disease"),
            None if decisive else immune,
            blocks.row([entry(view, path) for path in (*rest, "outbreak.immune_days")]),
        ),
    )


def _tracked(view: View) -> TagChild:
    say, run = view.say, view.done("track")
    if run is None:
        return blocks.failure(view, "track")
    shown = run.shown(say.code)
    return blocks.card(
        "tracked",
        say("Where the epidemic stands"),
        blocks.answer(shown),
        blocks.facts(shown.facts),
        blocks.warnings(say, "tracked", shown.warnings),
        blocks.figure(view, run, "forecast"),
        blocks.fold(
            "growth",
            say("Is the epidemic growing?"),
            [blocks.figure(view, run, name) for name in ("reproduction", "places")],
            blocks.grid(say, shown.tables.get("places")),
            blocks.bullets(shown.notes),
        ),
        blocks.link(
            say("Download the tracking report"),
            view.address(run.files(say.code) / "report.html"),
            "quiet",
        ),
    )


def _onward(view: View) -> TagChild:
    say, outbreak = view.say, view.settings.outbreak
    if view.outbreak_known:
        return blocks.actions(blocks.link(say("Next: what we have"), view.link(3), "main", "next"))
    read = view.done("cases") if outbreak.source == "file" else None
    if read is not None and "kind" not in outbreak.reading:
        return blocks.notice(say("Say what the file holds, above, to go on."))
    if read is not None and read.result.reading.waiting:
        return blocks.notice(say("Say which place is which, above, to go on."))
    if read is None or not read.result.reading.places:
        return None
    if outbreak.disease is None:
        return blocks.notice(say("Choose the disease, above, to go on."))
    off = view.busy("track") or view.tab.mistyped
    return blocks.actions(
        button(say("Track the epidemic"), "run", "track", "main", off),
        tags.p(say("Correct the marked answers first."), class_="hint")
        if view.tab.mistyped
        else None,
    )
