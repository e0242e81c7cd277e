"""A model's table of transitions as sums of products, for the slopes and for their adjoint.

A kernel holds these values for the block of groups in hand: each row of the state, then each
driver, and in the adjoint then dJ/dslope of each row. A term is

    sign * rates[k] * values[left] * values[right]

The slopes are one sum of terms for each row. The adjoint is one sum for each row that is not a
counter, giving dJ/dy, and then one for each driver but the first, giving dJ/ddriver.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vaxplan.arrays import Ints
from vaxplan.model.compartments import Model, Transition
from vaxplan.model.ode.layout import END, FORCES, LINEAR, NEGATE, THEN
from vaxplan.model.ode.simd import WIDTH

_Term = tuple[int, int, int, int]  # k, left, right, sign


class Terms(NamedTuple):
    forwards: Ints
    backwards: Ints
    taped: Ints  # the forces, and the rows that a driver multiplies


def terms_of(model: Model, counters: Sequence[Sequence[int]], streams: int) -> Terms:
    row = {name: i for i, name in enumerate(model.compartments)}
    rows, forces = len(row) + len(counters), len(model.mixed_forces)
    seeds = rows + FORCES + forces + streams
    slopes: list[list[_Term]] = [[] for _ in range(rows)]
    by_value: list[list[_Term]] = [[] for _ in range(seeds)]
    taped = dict.fromkeys(range(rows + FORCES, rows + FORCES + forces))
    for k, step in enumerate(model.transitions):
        source, driver = row[step.source], rows + _driver(step, forces)
        gaining = [row[step.target]] if step.target in row else []
        gaining += [len(row) + i for i, counted in enumerate(counters) for j in counted if j == k]
        for changed, sign in [(source, -1), *((each, 1) for each in gaining)]:
            slopes[changed].append((k, driver, source, sign))
            by_value[source].append((k, driver, seeds + changed, sign))
            by_value[driver].append((k, source, seeds + changed, sign))
        if driver != rows + LINEAR:
            taped[source] = None
    pulled = by_value[: len(row)] + by_value[rows + FORCES :]
    return Terms(_table(slopes, rows), _table(pulled, rows), np.array([*taped], np.int64))


def _driver(step: Transition, forces: int) -> int:
    if step.kind == "dose":
        return FORCES + forces + step.stream
    return FORCES + step.force if step.kind == "infection" and step.force < forces else LINEAR


def _table(sums: list[list[_Term]], rows: int) -> Ints:
    """Each sum has its negative terms first. The factors are counted in numbers, not vectors."""
    nothing = [(0, rows + LINEAR, rows + LINEAR, sign) for sign in (-1, 1)]
    table = []
    for terms in sums:
        for sign in (-1, 1):
            if same := [[*term[:3], 0] for term in terms or nothing if term[3] == sign]:
                same[-1][THEN] = NEGATE if sign < 0 else 0
                table += same
        table[-1][THEN] |= END
    return np.array(table, np.int64) * np.array([WIDTH, WIDTH, WIDTH, 1], np.int64)
