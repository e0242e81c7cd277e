"""The adjoint of the steps that `kernels` took: it walks a tape of their stages backwards.

Each stage is one pass over the blocks. What it gives the forces of infection goes back through
their routes, and the next pass adds that to the stage's dJ/dy. A last pass closes the step.
"""

import numpy as np

from vaxplan.arrays import Floats, Ints
from vaxplan.jit import inner, kernel
from vaxplan.model.ode import barrier, simd
from vaxplan.model.ode.coverage import dose, enter, pull_dose, pull_steady, set_weights, steady
from vaxplan.model.ode.equations import beta_at, mix_all, next_sum, per_head, set_paces, weighted
from vaxplan.model.ode.kernels import dense_weight
from vaxplan.model.ode.layout import (
    FORCES,
    Scratch,
    System,
    Tape,
    from_plane,
    make_scratch,
    to_plane,
)
from vaxplan.model.ode.simd import WIDTH, Numbers, Vectors
from vaxplan.model.ode.tsit5 import NODES, STAGES

# [1 + stage, later stage]: its slope's weight in the later one's state. Row 0 is for the start, y.
_FEEDS = np.ascontiguousarray(np.vstack([np.ones(7), STAGES.T, np.zeros(7)]))


@inner
def _add_mixed(scratch: Scratch, by_state: Vectors, b: int) -> None:
    for f in range(scratch.forces):
        by_infectious = scratch.mixed[f * (scratch.blocks + 1) + b] * per_head(scratch, f, b)
        for row in range(scratch.moving):
            weight = scratch.weights[f * scratch.rows + row]
            if weight != 0:
                by_state[row] += weight * by_infectious


@inner
def _restore(values: Vectors, taped: Ints, lanes: int, kept: Numbers) -> None:
    for place in range(len(taped)):
        if lanes == WIDTH:
            values[taped[place]] = simd.vectors(kept)[place]
        else:
            values[taped[place]] = simd.unpack(kept + place * lanes)


@inner
def _pull(scratch: Scratch, by_state: Vectors, b: int, dosing: bool) -> None:
    """From a block's values, find dJ/dy but for the forces' part, and dJ/ddriver."""
    term = 0
    for row in range(scratch.moving):
        by_state[row], term = next_sum(scratch, b, term)
    for f in range(scratch.forces):
        by_force, term = next_sum(scratch, b, term)
        scratch.unmixed[f * (scratch.blocks + 1) + b] = scratch.paces[f] * by_force
    for s in range(scratch.streams if dosing else 0):
        scratch.doses[2 * scratch.streams + s], term = next_sum(scratch, b, term)


@kernel
def adjoint(
    system: System,
    candidate: tuple[Floats, Floats, Floats],
    tape: Tape,
    cotangents: tuple[Floats, Floats],
    member: barrier.Member,
    by_coverage: Floats,
) -> None:
    """Carry the tape's state, which is dJ/dy at its end, back to its start, adding up dJ/dP.

    The system has the adjoint's terms, and the transpose of the mixing that ran forwards.
    `cotangents` holds the output times, and dJ/dtotal of each row at each of them.
    """
    _walk(system, candidate, tape, cotangents, member, simd.pointer(by_coverage))


@inner
def _walk(
    system: System,
    candidate: tuple[Floats, Floats, Floats],
    tape: Tape,
    cotangents: tuple[Floats, Floats],
    member: barrier.Member,
    out: Numbers,
) -> None:
    (rates, schedule, coverage), (times, by_totals), mesh = candidate, cotangents, tape.mesh
    scratch = make_scratch(system, tape, rates)
    rows, blocks, weeks = scratch.rows, scratch.blocks, len(coverage) - 1
    cells, size, k = rows * blocks, len(system.taped) * tape.lanes, scratch.planes
    costate = k + 7 * cells
    seeds = scratch.values + (rows + FORCES + scratch.forces + scratch.streams)
    doses, stages = simd.pointer(coverage), simd.aligned(simd.pointer(tape.stages))
    observed = simd.numbers(scratch.sums)  # [row]: what the outputs add to a seed
    to_plane(tape.state, costate)

    for n in range(len(mesh) - 1, -1, -1):
        t, h, change, period = mesh[n, 0], mesh[n, 1], int(mesh[n, 2]), int(mesh[n, 3])
        first, last, kept, top = int(mesh[n, 4]), int(mesh[n, 5]), int(mesh[n, 6]), 5
        flowing = enter(system.streams, coverage, t, scratch)[1]
        for at in range(first, last):
            for row in range(rows):
                top = 6 if by_totals[at, row] != 0 else top  # only an output reads the last slope
        for stage in range(top, -2, -1):
            for row in range(rows):
                observed[row] = 0.0
                for at in range(first, last if top == 6 else 0):
                    weight = h * dense_weight(stage, (times[at] - t) / h) if stage >= 0 else 1.0
                    observed[row] += weight * by_totals[at, row]
            if stage < top:
                mix_all(system, period, scratch, member)
            if stage >= 0:
                now = t + NODES[stage] * h
                beta = beta_at(system, schedule, change, now)
                set_paces(system.mixer.routes[period], beta, scratch)
                if flowing:
                    set_weights(system.streams, weeks, now, scratch)
            feeds, scale = simd.pointer(_FEEDS) + 7 * (1 + stage), h if stage >= 0 else 1.0
            for b in range(blocks):
                later, own = k + ((stage + 1) * cells + b * rows), costate + b * rows
                if stage < top:
                    _add_mixed(scratch, later, b)
                result = seeds if stage >= 0 else own
                for row in range(rows):
                    count = top - stage if row < scratch.moving else 0
                    pulled = weighted(later + row, cells, feeds + (stage + 1), count)
                    result[row] = scale * (feeds[6] * own[row] + pulled) + observed[row]
                if stage < 0:
                    continue
                place = stages + ((kept + stage) * blocks + b) * size
                _restore(scratch.values, system.taped, tape.lanes, place)
                if flowing:
                    dose(doses, scratch, b)
                elif weeks == 0:
                    steady(doses, coverage.shape[1], scratch, b)
                _pull(scratch, k + (stage * cells + b * rows), b, flowing or weeks == 0)
                if flowing:
                    pull_dose(scratch, b, out)
                elif weeks == 0:
                    pull_steady(coverage.shape[1], scratch, b, out)

    from_plane(costate, tape.state)
