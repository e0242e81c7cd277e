"""Places with too few cases to be tracked alone are tracked together, and share the result.

A series of one or two cases allows almost any R, and its wildest draws would steer a plan.
"""

import json
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from vaxplan.app.projects.results import Place
from vaxplan.arrays import Floats
from vaxplan.errors import listing
from vaxplan.fitting.tracking import Track
from vaxplan.i18n import Message
from vaxplan.scenario.from_fit.file import group_lines, read_fits
from vaxplan.storage import write_files

FEWEST_CASES = 20
_WILD = 10  # times the median of the draws of R0


def to_pool(cases: Mapping[str, float], also: Collection[str] = ()) -> list[str]:
    """Those with few cases, and `also`. If they have few even together, the next smallest join."""
    pool = {name for name, count in cases.items() if count < FEWEST_CASES or name in also}
    for name in sorted(cases, key=cases.__getitem__):
        if pool and (len(pool) == 1 or sum(cases[each] for each in pool) < FEWEST_CASES):
            pool.add(name)
    return [name for name in cases if name in pool]


def r0_draws(track: Track) -> Floats:
    return np.array(track.to_dict()["latest"]["draws"]["r0"], float)


def is_wild(track: Track) -> bool:
    draws = r0_draws(track)
    return not draws.max() <= _WILD * max(float(np.median(draws)), 1)


def write_shared(fit: Path, out: Path, pool: str, members: Sequence[Place]) -> None:
    """The fit again, with the pool's result under the name of each of its members."""
    fits = read_fits(fit, lambda _, stored: stored).fits
    shared = fits.pop(pool)
    fits |= {each.name: shared | {"population": each.size} for each in members}
    lines = ((str(name), json.dumps(stored).encode()) for name, stored in fits.items())
    write_files({out: group_lines(lines, {"errors": {}})})


def warning(members: Sequence[str]) -> list[Message]:
    said = Message(
        "Some places have too few cases to be tracked alone, so these {count:,} were tracked "
        "together: {names}. The plan takes them to have the same share of people infected.",
        count=len(members),
        names=listing(members, 5),
    )
    return [said] if len(members) > 1 else []
