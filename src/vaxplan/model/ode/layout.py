"""The arrays that the ODE kernels take, and the room in which they work.

Inside a kernel the groups go in blocks, each one SIMD vector wide. The last block is filled up with
empty groups. A plane is a state or a slope, as vectors [block, row].
"""

from typing import NamedTuple

import numpy as np

from vaxplan.arrays import Floats, Ints
from vaxplan.jit import inner
from vaxplan.model.ode import simd
from vaxplan.model.ode.simd import WIDTH, Integers, Numbers, Vectors

LINEAR, FORCES = 0, 1  # the drivers: 1, then each force of infection, then each dose stream
RATE, LEFT, RIGHT, THEN, TERM = range(5)  # the columns of `System.terms`, and how many they are
NEGATE, END = 1, 2  # flags in THEN: what becomes of the sum after this term
EARLY, LATE, PACE, RENEWAL, BLEND = range(5)  # a stream's weights at one time: see `coverage`
WEEK_OF, BEFORE, AFTER, KNOTS = range(
    4
)  # a stream's week, and where its two rows of coverage start
SPARSE, FULL, CONTACTS, BY_PLACE = range(4)  # the kinds of factor in a route
PACED, LENGTH, FACTORS = range(3)  # a route: whether beta scales it, its length, each (kind, index)
# A cursor: t, h, the number seeded, the next output, the steps tried and taken, the candidate.
TIME, STEP, SEEDED, OUTPUT, TRIED, TAKEN, CANDIDATE = range(7)
CURSOR = 7
MESH = 7  # the columns of `Tape.mesh`


class Mixer(NamedTuple):
    """Each force of infection is its route's factors, applied in turn to the prevalence."""

    days: Floats  # on which the second and each later period begins
    routes: Ints  # [period, force, ...]
    starts: Ints  # [matrix, row]: each matrix between places, in compressed rows
    links: Ints  # their columns, counted in groups; a FULL matrix has none
    shares: Floats
    contacts: Floats  # [matrix, b, a]: transposed, and padded to whole SIMD vectors
    choices: Ints  # [index, population]: which contact matrix holds in each place


class Streams(NamedTuple):
    pools: Floats  # [stream, 1 + stream]: see `coverage`
    delays: Floats
    mu: Floats  # empty where nobody is born


class System(NamedTuple):
    terms: Ints  # of the slopes, or of their adjoint: see `terms`
    taped: Ints  # the values that the adjoint needs of each stage
    moving: int  # the rows before the counters, on which no slope depends
    weights: Floats  # [force, row]: each row's infectiousness
    infected: Floats  # 1 for each infected row
    per_head: Floats  # [force, g]: 1 / the force's denominator
    mixer: Mixer
    streams: Streams
    amplitude: float  # of the season
    peak_day: float
    offsets: Ints  # of the parts of the scratch


class Tape(NamedTuple):
    mesh: Floats  # each step's (t, h, change, period, first output, last output, first stage)
    stages: Floats  # [stage, block, taped value, lane], flat
    lanes: int  # the numbers that a vector takes: WIDTH, or half as many if it is packed
    cursor: Floats  # where the run stands
    state: Floats
    memory: Floats  # for the scratch


class Scratch(NamedTuple):
    rows: int
    moving: int
    groups: int
    blocks: int
    forces: int
    streams: int
    transitions: int  # the step from one block's rates to the next: 0 if all have the same
    blends: int  # the same, for the streams' weights
    terms: Integers
    weights: Numbers
    per_head: Numbers
    pools: Numbers
    values: Vectors  # of the block in hand: see `terms`
    doses: Vectors  # of the block in hand: each stream's coverage, then 1 / its pool, then a spare
    knots: Integers  # [stream, KNOTS]
    paces: Numbers  # [force]: the factor of each at this time
    unmixed: Vectors  # [force, block]: what goes into each route
    mixed: Vectors  # [force, block]: what comes out
    between: Vectors  # two more lines, for the way between
    sums: Vectors  # [plane, row]: over the blocks
    blend: Vectors  # [block, stream, BLEND]
    rates: Vectors  # [block, transition]
    planes: Vectors  # seven slopes and two states


def blocks_of(groups: int) -> int:
    return -(-groups // WIDTH)


def offsets(rows: int, groups: int, transitions: int, forces: int, streams: Streams) -> Ints:
    """Where each part of the scratch starts, from `values` on, and where the last ends."""
    blocks, count = blocks_of(groups), len(streams.delays)
    line = blocks + 1  # a route's last vector may spill over
    sizes = [
        *(2 * rows + FORCES + forces + count, 3 * count, count, forces),
        *(forces * line, forces * line, 2 * line, 8 * rows),
        *(BLEND * count * (blocks if len(streams.mu) else 1), blocks * transitions),
        9 * blocks * rows,
    ]
    return np.cumsum([0, *sizes], dtype=np.int64)


def memory_for(system: System) -> int:
    return system.offsets.item(-1) * WIDTH + simd.LINE


@inner
def make_scratch(system: System, tape: Tape, rates: Floats) -> Scratch:
    """For a candidate with these rates [transition, g]."""
    (rows, groups), transitions = tape.state.shape, len(rates)
    blocks, streams = (groups + WIDTH - 1) // WIDTH, len(system.streams.delays)
    base, at = simd.vectors(simd.aligned(simd.pointer(tape.memory))), simd.pointer(system.offsets)
    for i in range(at[7]):
        base[i] = simd.full(0.0)
    base[rows + LINEAR] = simd.full(1.0)

    own, given, differences = base + at[9], simd.pointer(rates), simd.full(0.0)
    for b in range(blocks):
        for k in range(transitions):
            first, left = given + k * groups, groups - b * WIDTH
            own[b * transitions + k] = rate = simd.load(first + b * WIDTH, left)
            differences += abs(rate - simd.load(first, left))
    return Scratch(
        rows,
        system.moving,
        groups,
        blocks,
        len(system.weights),
        streams,
        0 if simd.total(differences) == 0 else transitions,
        BLEND * streams if len(system.streams.mu) else 0,
        simd.pointer(system.terms),
        simd.pointer(system.weights),
        simd.pointer(system.per_head),
        simd.pointer(system.streams.pools),
        base,
        base + at[1],
        simd.integers(base + at[2]),
        simd.numbers(base + at[3]),
        base + at[4],
        base + at[5],
        base + at[6],
        base + at[7],
        base + at[8],
        own,
        base + at[10],
    )


@inner
def to_plane(state: Floats, plane: Vectors) -> None:
    """From a state [row, g]."""
    (rows, groups), given = state.shape, simd.pointer(state)
    for g in range(0, groups, WIDTH):
        for row in range(rows):
            plane[g // WIDTH * rows + row] = simd.load(given + (row * groups + g), groups - g)


@inner
def from_plane(plane: Vectors, state: Floats) -> None:
    (rows, groups), out = state.shape, simd.pointer(state)
    for g in range(0, groups, WIDTH):
        for row in range(rows):
            simd.store(out + (row * groups + g), groups - g, plane[g // WIDTH * rows + row])
