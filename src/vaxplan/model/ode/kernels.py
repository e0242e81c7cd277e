"""The integrator of `equations`. Nothing here checks its input: see `engine`.

Steps end on every change, period and week, so each one sees smooth equations; outputs are
interpolated. A call returns after a given amount of work, and the next goes on from its cursor, so
that a long run can report its progress and be stopped.

Each stage is one pass over the blocks, which also finds the prevalence that the next stage mixes.
So a large system is read from memory once a stage.
"""

from typing import NamedTuple

import numpy as np

from vaxplan.arrays import Floats, Ints
from vaxplan.jit import inner, kernel
from vaxplan.model.ode import barrier, simd
from vaxplan.model.ode.coverage import dose, enter, set_weights, steady
from vaxplan.model.ode.equations import beta_at, mix_all, next_sum, per_head, set_paces, weighted
from vaxplan.model.ode.layout import (
    CANDIDATE,
    FORCES,
    OUTPUT,
    SEEDED,
    STEP,
    TAKEN,
    TIME,
    TRIED,
    Scratch,
    System,
    Tape,
    from_plane,
    make_scratch,
    to_plane,
)
from vaxplan.model.ode.simd import WIDTH, Numbers, Vector, Vectors
from vaxplan.model.ode.tsit5 import DENSE, ERROR, NODES, STAGES


class Step(NamedTuple):
    """Its last slope is the next step's first, so the planes are used in turn up and down."""

    h: float
    y: Vectors
    new: Vectors
    k: Vectors  # the first stage's slopes
    stride: int  # from there to each next stage's


@inner
def _state(step: Step, stage: int, cell: int) -> Vector:
    weights = simd.pointer(STAGES) + stage * STAGES.shape[1]
    return step.y[cell] + step.h * weighted(step.k + cell, step.stride, weights, stage)


@inner
def _slopes(scratch: Scratch, step: Step, stage: int, b: int) -> None:
    """A block's slopes, once the drivers of its doses are set."""
    rows, values, first, term = scratch.rows, scratch.values, b * scratch.rows, 0
    for row in range(rows if stage == 6 else scratch.moving):
        values[row] = value = _state(step, stage, first + row)
        if stage == 6:
            step.new[first + row] = value
    for f in range(scratch.forces):
        values[rows + FORCES + f] = scratch.paces[f] * scratch.mixed[f * (scratch.blocks + 1) + b]
    for row in range(rows):
        step.k[stage * step.stride + first + row], term = next_sum(scratch, b, term)


@inner
def _prevalence(scratch: Scratch, step: Step, stage: int, b: int) -> None:
    for f in range(scratch.forces):
        total, weights = simd.full(0.0), scratch.weights + f * scratch.rows
        for row in range(scratch.moving):
            if weights[row] != 0:
                total += weights[row] * _state(step, stage, b * scratch.rows + row)
        scratch.unmixed[f * (scratch.blocks + 1) + b] = total * per_head(scratch, f, b)


@inner
def _keep(values: Vectors, taped: Ints, lanes: int, out: Numbers) -> None:
    for place in range(len(taped)):
        if lanes == WIDTH:
            simd.vectors(out)[place] = values[taped[place]]
        else:
            simd.pack(out + place * lanes, values[taped[place]])


@inner
def _infected(scratch: Scratch, y: Vectors, infected: Numbers, member: barrier.Member) -> float:
    total = simd.full(0.0)
    for row in range(scratch.moving):
        for b in range(scratch.blocks if infected[row] else 0):
            total += abs(y[b * scratch.rows + row])
    return barrier.pooled(member, simd.total(total))[0]


@inner
def _error(
    step: Step, rows: int, b: int, infected: Numbers, floors: tuple[float, float]
) -> tuple[Vector, Vector]:
    """A block's errors per unit of time, relative to their values: the largest, and their sum."""
    worst = total = simd.full(0.0)
    for row in range(rows):
        cell, floor = b * rows + row, floors[0] if infected[row] else floors[1]
        size = simd.larger(abs(step.y[cell]), abs(step.new[cell]))
        error = abs(weighted(step.k + cell, step.stride, simd.pointer(ERROR), 7)) / (floor + size)
        worst, total = simd.larger(error, worst), total + error
    return worst, total


@inner
def dense_weight(stage: int, part: float) -> float:
    c = simd.pointer(DENSE) + stage * DENSE.shape[1]
    return part * (c[0] + part * (c[1] + part * (c[2] + part * c[3])))


@inner
def _record(scratch: Scratch, step: Step, t: float, times: Floats, bins: Ints, out: Floats) -> None:
    """Add into out[time, row, bin] the state at these times in the step that starts at t."""
    rows, blocks, count, total = scratch.rows, scratch.blocks, 7 if step.h else 0, out.shape[2] == 1
    if total and blocks > 1:  # the sum of the interpolants is the interpolant of the sums
        for plane in range(count + 1):
            source = step.k + (plane - 1) * step.stride if plane else step.y
            for row in range(rows):
                value = source[row]
                for b in range(1, blocks):
                    value += source[b * rows + row]
                scratch.sums[plane * rows + row] = value
        step, blocks = Step(step.h, scratch.sums, step.new, scratch.sums + rows, rows), 1
    weights, lanes = simd.numbers(scratch.values), simd.numbers(scratch.unmixed)
    for at in range(len(times)):
        for stage in range(count):
            weights[stage] = step.h * dense_weight(stage, (times[at] - t) / step.h)
        for b in range(blocks):
            for row in range(rows):
                cell = b * rows + row
                value = step.y[cell] + weighted(step.k + cell, step.stride, weights, count)
                if total:
                    out[at, row, 0] += max(simd.total(value), 0.0)
                    continue
                scratch.unmixed[0] = value
                for g in range(b * WIDTH, min(b * WIDTH + WIDTH, scratch.groups)):
                    out[at, row, np.uint64(bins[g])] += max(lanes[g - b * WIDTH], 0.0)


@inner
def _run(
    system: System,
    candidate: tuple[Floats, Floats, Floats],
    times: Floats,
    control: tuple[float, float, int, float],
    outputs: tuple[Ints, Floats],
    tape: Tape,
    member: barrier.Member,
) -> float:
    """Advance one candidate from the cursor, until it ends or its tape or budget runs out.

    Gives what is left of the budget, which is counted in steps.

    Values far below one person are held to an absolute error. For the infected, that floor sinks
    with their total, since whatever is left in a trough seeds the next wave.
    """
    (rates, schedule, coverage), (tolerance, least, most, budget) = candidate, control
    (bins, out), mesh, cursor, days = outputs, tape.mesh, tape.cursor, system.mixer.days
    scratch, infected = make_scratch(system, tape, rates), simd.pointer(system.infected)
    rows, blocks, weeks = scratch.rows, scratch.blocks, len(coverage) - 1
    changes, cells, size = (len(schedule) - 4) // 3, rows * blocks, len(system.taped) * tape.lanes
    first_change, taping = len(schedule) - changes, len(mesh) > 0
    k, stride = scratch.planes, cells
    y, new = k + 7 * cells, k + 8 * cells
    to_plane(tape.state, y)

    t, h, at, tries = cursor[TIME], cursor[STEP], int(cursor[OUTPUT]), int(cursor[TRIED])
    change, period, taken, begin, kept, stop, flowing = 0, 0, 0, 0, -1, -np.inf, False
    doses, stages = simd.pointer(coverage), simd.aligned(simd.pointer(tape.stages))
    while at < len(times) and tries < most and (taken < len(mesh) if taping else budget > 0):
        step, end, first = Step(0.0, y, new, k, stride), t, at
        if times[at] > t:
            if t >= stop:
                while change < changes and schedule[first_change + change] <= t:
                    change += 1
                while period < len(days) and days[period] <= t:
                    period += 1
                stop, flowing = enter(system.streams, coverage, t, scratch)
                stop, begin, kept = min(stop, times[-1]), 0, kept + 1
                if change < changes:
                    stop = min(stop, schedule[first_change + change])
                if period < len(days):
                    stop = min(stop, days[period])
            last = t + 1.05 * h >= stop
            step = Step(stop - t if last else h, y, new, k, stride)
            ill = _infected(scratch, y, infected, member)
            if tries == 0:
                cursor[SEEDED] = ill
            floors = 1e-3 * max(min(ill, 1.0), least), 1e-3 * max(min(cursor[SEEDED], 1.0), least)
            worst = total = simd.full(0.0)
            for stage in range(begin - 1, 7):
                if stage >= begin:
                    now = t + NODES[stage] * step.h
                    mix_all(system, period, scratch, member)
                    beta = beta_at(system, schedule, change, now)
                    set_paces(system.mixer.routes[period], beta, scratch)
                    if flowing:
                        set_weights(system.streams, weeks, now, scratch)
                for b in range(blocks):
                    if stage >= begin:
                        if flowing:
                            dose(doses, scratch, b)
                        elif weeks == 0:
                            steady(doses, coverage.shape[1], scratch, b)
                        _slopes(scratch, step, stage, b)
                        if taping:
                            place = stages + ((kept + stage) * blocks + b) * size
                            _keep(scratch.values, system.taped, tape.lanes, place)
                    if stage < 6:
                        _prevalence(scratch, step, stage + 1, b)
                    else:
                        largest, errors = _error(step, rows, b, infected, floors)
                        worst, total = simd.larger(largest, worst), total + errors
            error = simd.largest(worst) if simd.total(total) < np.inf else np.inf
            error = step.h * barrier.pooled(member, error)[1] / tolerance
            tries, budget, begin = tries + 1, budget - 1, 1
            better = step.h * min(5.0, max(0.1, 0.9 * (error + 1e-30) ** -0.2))
            if error > 1:
                h = better
                continue
            end, h = stop if last else t + step.h, max(h, better) if last else better

        while at < len(times) and times[at] <= end:
            at, budget = at + 1, budget - 0.125
        if at > first:
            _record(scratch, step, t, times[first:at], bins, out[first:at])
        if step.h:
            if taping:
                own = mesh[taken]
                own[0], own[1], own[2], own[3] = t, step.h, change, period
                own[4], own[5], own[6] = first, at, kept
            y, new, k, stride = new, y, k + 6 * stride, -stride
            t, taken, kept = end, taken + 1, kept + 6

    from_plane(y, tape.state)
    cursor[TIME], cursor[STEP], cursor[OUTPUT], cursor[TRIED] = t, h, at, tries
    cursor[TAKEN] += taken
    return budget


@kernel
def integrate(
    system: System,
    candidates: tuple[Floats, Floats, Floats, Floats],
    times: Floats,
    control: tuple[float, float, int, float],
    bins: Ints,
    out: Floats,
    steps: Ints,
    tape: Tape,
    member: barrier.Member,
    stride: int,
) -> bool:
    """Add y at each time into out[candidate, time, row, bins[g]], for every stride-th candidate.

    `candidates` holds the fields of `engine.Candidates`, and `control` those of `engine.Accuracy`
    and a budget of steps. The run goes on from the tape's cursor and state; an h of 0 starts the
    cursor's candidate afresh. `steps` gets the number taken, or -1 after too many. The result says
    whether all are done.
    """
    states, rates, schedules, coverage = candidates
    (tolerance, least, most, budget), cursor, y = control, tape.cursor, simd.pointer(tape.state)
    for n in range(int(cursor[CANDIDATE]), len(out), stride):
        schedule = schedules[n % len(schedules)]
        candidate = rates[n % len(rates)], schedule, coverage[n % len(coverage)]
        if cursor[STEP] == 0:
            first = simd.pointer(states[n % len(states)])
            for i in range(0, tape.state.size, WIDTH):
                simd.store(y + i, tape.state.size - i, simd.load(first + i, tape.state.size - i))
            cursor[TIME], cursor[STEP] = schedule[0], 0.5
            cursor[OUTPUT], cursor[TRIED], cursor[TAKEN], cursor[CANDIDATE] = 0, 0, 0, n
        limits = tolerance, least, most, budget
        budget = _run(system, candidate, times, limits, (bins, out[n]), tape, member)
        steps[n] = int(cursor[TAKEN])
        if cursor[OUTPUT] < len(times):
            if cursor[TRIED] < most and cursor[STEP] > 0:
                return False
            steps[n] = -1
            for missed in range(int(cursor[OUTPUT]), len(times)):
                for row in range(out.shape[2]):
                    for g in range(len(bins)):
                        out[n, missed, row, bins[g]] = np.nan
        cursor[STEP] = 0
    return True
