"""What stands in for the counts where they are too few.

The filter's doubt is symmetric in the log of the infections, and after a case or two it is very
wide. Its upper tail would then infect a whole town, which those same counts rule out.
"""

import math

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.i18n import Message

FEW_LATELY = 12  # cases in four weeks, below which the draws are bounded
FEW_IN_ALL = 20  # cases so far, below which R leans on that of all the places
_MOST_RATIO = 20.0  # of a draw's infections to the estimate
_MOST_GROWTH = 0.8  # by the week, between a draw and the estimate
_QUIET_DAYS = 56
LEANS = Message(
    "With fewer than {n} cases so far, R is taken partly or wholly from all the places together, "
    "and the number infected is a rough guess.",
    n=FEW_IN_ALL,
)


def lately(counts: Floats, step: int) -> float:
    """The cases in the last four weeks that have counts."""
    return float(counts[~np.isnan(counts)][-max(28 // step, 2) :].sum())


def leaning(counts: Floats) -> Floats:
    """The weight [step] of all the places' log R in a place's own."""
    return np.asarray((1 - np.nancumsum(counts) / FEW_IN_ALL).clip(0, 1))


def bounded(draws: Floats, mean: Floats, counts: Floats, step: int) -> Floats:
    """Departures [draw, state] from the state `mean`, each shrunk to what few `counts` allow."""
    if lately(counts, step) >= FEW_LATELY:
        return draws
    x, weeks = draws[:, :-2], step / 7
    # By the rule of three, a run of zeros allows this level, however low the estimate has sunk.
    unnoticed = math.log(3 / _QUIET_DAYS) - mean[:-2]
    room = np.maximum(unnoticed, math.log(_MOST_RATIO))
    if (counts[-math.ceil(_QUIET_DAYS / step) :] == 0).all():
        room[0] = max(unnoticed[0], 0.1)
    slopes = (x[:, :1] - x) / (weeks * np.arange(len(room))).clip(1)
    growth = np.abs(np.column_stack((slopes, draws[:, -2] / weeks))).max(axis=1)
    reach = np.maximum((x / room).max(axis=1), growth / _MOST_GROWTH)[:, None]
    # Smoothly, so that draws well inside the bounds stay, and none pile up at them.
    return np.asarray(draws / (1 + reach**8) ** 0.125)
