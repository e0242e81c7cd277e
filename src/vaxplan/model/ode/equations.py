"""The model's slopes. Nothing here checks its input: see `engine`.

The state y[row, g] holds, for each group g = (population r, age a), the compartments and then the
counters. Transition k moves people from its source row to its target row at

    flow[k, g] = rates[k, g] * driver[k, g] * y[source_k, g]

and a counter adds up the flows of its transitions. The driver is 1, a dose stream's (see
`coverage`), or a force of infection f:

    force[f] = beta(t) * route[period, f](x[f]),    x[f] = weights[f] . y / denominator[f]

A route is a product of matrices between places and between ages (see `model.mixing`), and the one
in force changes with the period. The transmission schedule gives beta. After j changes, and at the
time u = t - start,

    beta(t) = (level[j] + slope[j] * u) * exp(-decay * u) * season(t)

Where threads share a run (see `barrier`), each holds only its own groups, but its links index all
the groups.
"""

import math

from vaxplan.arrays import Floats, Ints
from vaxplan.jit import inner
from vaxplan.model.mixing import YEAR
from vaxplan.model.ode import simd
from vaxplan.model.ode.barrier import Member
from vaxplan.model.ode.forces import mix
from vaxplan.model.ode.layout import (
    END,
    LEFT,
    NEGATE,
    PACED,
    RATE,
    RIGHT,
    TERM,
    THEN,
    Scratch,
    System,
)
from vaxplan.model.ode.simd import WIDTH, Numbers, Vector, Vectors


@inner
def beta_at(system: System, schedule: Floats, change: int, t: float) -> float:
    age = t - schedule[0]
    beta = schedule[2 + 2 * change] + schedule[3 + 2 * change] * age
    if system.amplitude:
        beta *= 1 + system.amplitude * math.cos(2 * math.pi / YEAR * (t - system.peak_day))
    return beta * math.exp(-schedule[1] * age) if schedule[1] else beta


@inner
def mix_all(system: System, period: int, scratch: Scratch, member: Member) -> None:
    """Take each force's unmixed line through its route."""
    line = scratch.blocks + 1
    for f in range(scratch.forces):
        route, x, out = (
            system.mixer.routes[period, f],
            scratch.unmixed + f * line,
            scratch.mixed + f * line,
        )
        mix(system.mixer, simd.pointer(route), x, scratch.between, out, scratch.blocks, member)


@inner
def set_paces(routes: Ints, beta: float, scratch: Scratch) -> None:
    for f in range(scratch.forces):
        scratch.paces[f] = beta if routes[f, PACED] else 1.0


@inner
def per_head(scratch: Scratch, f: int, b: int) -> Vector:
    groups = scratch.groups
    return simd.load(scratch.per_head + (f * groups + b * WIDTH), groups - b * WIDTH)


@inner
def weighted(first: Vectors, stride: int, weights: Numbers, count: int) -> Vector:
    """The weighted sum of one cell over `count` planes, which are at most seven."""
    total = simd.full(0.0)
    for j in range(7):
        if j >= count:
            break
        total += weights[j] * first[j * stride]
    return total


@inner
def next_sum(scratch: Scratch, b: int, term: int) -> tuple[Vector, int]:
    """A block's sum that starts at this term, and the term after it. See `terms`."""
    rates = simd.numbers(scratch.rates + b * scratch.transitions)
    values, total = simd.numbers(scratch.values), simd.full(0.0)
    while True:
        own, term = scratch.terms + term * TERM, term + 1
        left, right = simd.vectors(values + own[LEFT])[0], simd.vectors(values + own[RIGHT])[0]
        total += simd.vectors(rates + own[RATE])[0] * left * right
        if own[THEN] & NEGATE:
            total = 0.0 - total
        if own[THEN] & END:
            return total, term
