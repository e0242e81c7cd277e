"""What a planner must know about a plan, beyond what the scenario itself can tell."""

import datetime
from collections.abc import Iterator

from vaxplan.allocation import Allocation
from vaxplan.app.forms.fields import field_at
from vaxplan.app.projects.defaults import guesses
from vaxplan.app.projects.project import Run
from vaxplan.app.projects.settings import Settings
from vaxplan.i18n import Message

_STALE_DAYS, _SLACK_DAYS = 28, 3


def of_plan(
    own: Settings, full: Settings, result: Allocation, track: Run | None
) -> Iterator[Message]:
    """`own` holds the user's answers alone, and `full` the defaults too."""
    scenario, outbreak = result.scenario, full.outbreak
    if own.example:
        yield Message("This is an example. Its cases and its supply are invented.")
    if guessed := list(dict.fromkeys(field_at(path).label for path in guesses(own))):
        yield Message(
            "These answers are still the app's guesses: {labels:;}. Give your own before you act "
            "on the plan.",
            labels=guessed,
        )
    if track is not None and "--by" in track.result.command:
        yield Message(
            "The plan takes today's differences between the places to last. They often do not, "
            "and it can then do worse than doses in proportion to population. Keep a guaranteed "
            "share, and plan again as cases come in. The totals compare plans, and are no forecast."
        )
    if track is not None and len(set(outbreak.immune.values())) > 1:
        yield Message(
            "A tracked epidemic gives every age the same immunity, though yours differs by age. Do "
            "not choose ages by this plan. For that, type the number of cases in the second step."
        )
    if scenario.start and not own.example:
        yield from _of_dates(own, scenario.start)


def _of_dates(own: Settings, start: datetime.date) -> Iterator[Message]:
    if (datetime.date.today() - start).days > _STALE_DAYS:
        yield Message(
            "The plan begins on {start:time}, where the cases end, and not today.", start=start
        )
    if (until := own.supply.given_until) and abs((until - start).days) > _SLACK_DAYS:
        yield Message(
            "The doses already given run to {until:time}, but this plan begins on {start:time}. "
            "Check that the cases and the doses cover the same weeks.",
            until=until,
            start=start,
        )
