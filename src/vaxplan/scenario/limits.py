"""The largest scenario that is accepted. Each limit is checked before its arrays are made."""

from vaxplan.errors import InputError

FILE_BYTES = 20_000_000
DAYS = 200_000
POPULATIONS = 50_000
AGES = 120
GROUPS = 1_000_000
GROUP_DAYS = 500_000_000
GROUP_TRANSITIONS = 20_000_000
PRODUCTS = 8
INTERVAL_WEEKS = 104  # between the doses of a course
GROUP_WEEKS = 20_000_000
LINKS = 40_000_000
LARGE = 20_000  # groups, past which a plan is searched and scored more coarsely
DRAWS = 10_000
DRAWN_NUMBERS = 20_000_000
COMPARTMENTS = 50
TRANSITIONS = 200
FORCES = 20
STAGES = 100
RATE = 1000.0
PEOPLE = 1e12


def check_size(count: int, limit: int, what: str, remedy: str) -> None:
    if count > limit:
        raise InputError(
            "{count:,} {what} is over the limit of {limit:,}. {remedy}",
            count=count,
            what=what,
            limit=limit,
            remedy=remedy,
        )
