"""The integrator and its adjoint. Nothing here checks its input: see `engine`.

The state y[row, g] holds, for each group g = (population r, age a), the compartments and then the
counters. Transition k moves people from its source row to its target row at

    flow[k, g] = rates[k, g] * driver[kind_k, g] * y[source_k, g]

    driver[LINEAR]    = 1
    driver[INFECTION] = beta(t) * sum_s M[r, s] * sum_b C[a, b] * x[s, b],  x = weights . y / N
    driver[DOSE]      = P'(t) / (1 - P(t))

and a counter adds up the flows of its transitions. P is the share of a group that its doses have
protected, linear within each week. After j changes, and at the age u = t - start,

    beta(t) = (level[j] + slope[j] * u) * exp(-decay * u)

Steps end on every change and week, so each one sees smooth equations; outputs are interpolated.
The adjoint is that of the steps taken: it walks a tape of their states backwards.
"""

import math

import numpy as np

from vaxplan.arrays import Floats, Ints
from vaxplan.jit import inner, kernel

LINEAR, INFECTION, DOSE = 0, 1, 2
NOWHERE = -1  # the target of a transition into a compartment that is not followed
WEEK = 7.0

# (kind, source, target) of each transition; (transition, row) of each tally; each row's
# infectiousness, and 1 where it is infected; 1 / N; M in compressed rows; the transpose of C.
System = tuple[Ints, Ints, Floats, Floats, Floats, Ints, Ints, Floats, Floats]
# Slopes [stage, row, g], the state at which one is taken, the drivers, x and C x.
Scratch = tuple[Floats, Floats, Floats, Floats]

# Tsitouras's 5(4) pair (Comput. Math. Appl. 62, 2011). The last stage is the next step's first.
# fmt: off
NODES = np.array([0.0, 0.161, 0.327, 0.9, 0.9800255409045097, 1.0, 1.0])
STAGES = np.array([
    [0, 0, 0, 0, 0, 0],
    [0.161, 0, 0, 0, 0, 0],
    [-0.008480655492356989, 0.335480655492357, 0, 0, 0, 0],
    [2.8971530571054935, -6.359448489975075, 4.3622954328695815, 0, 0, 0],
    [5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525, 0, 0],
    [5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401,
     -0.028269050394068383, 0],
    [0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081,
     2.324710524099774],
])
ERROR = np.array([
    -0.001780011052225777, -0.0008164344596567469, 0.007880878010261995, -0.1447110071732629,
    0.5823571654525552, -0.45808210592918697, 1 / 66,
])
# Each stage's weight inside a step, as the coefficients of part, part^2, part^3 and part^4.
DENSE = np.array([
    [1, -2.763706197274826, 2.9132554618219126, -1.0530884977290216],
    [0, 0.1317, -0.2234, 0.1017],
    [0, 3.9302962368947516, -5.941033872131505, 2.490627285651253],
    [0, -12.411077166933676, 30.33818863028232, -16.548102889244902],
    [0, 37.50931341651104, -88.1789048947664, 47.37952196281928],
    [0, -27.896526289197286, 65.09189467479366, -34.87065786149661],
    [0, 1.5, -4, 2.5],
])
# fmt: on
_WHOLE = 1 + 1e-10  # keeps the dose driver finite as the last person of a group is protected


@inner
def _slope(
    system: System,
    rates: Floats,
    protected: Floats,
    t: float,
    beta: float,
    week: int,
    scratch: Scratch,
    stage: int,
) -> None:
    table, tallies, weights, _, per_head, starts, links, shares, contacts = system
    slopes, y, driver, mixed = scratch
    rows, groups = y.shape
    ages = len(contacts)

    for g in range(groups):
        mixed[0, g] = 0.0
    for row in range(rows):
        if weights[row] != 0:
            for g in range(groups):
                mixed[0, g] += beta * weights[row] * y[row, g] * per_head[g]
    if ages == 1:
        for r in range(groups):
            force = 0.0
            for link in range(np.uint64(starts[r]), np.uint64(starts[r + 1])):
                force += shares[link] * mixed[0, np.uint64(links[link])]
            driver[INFECTION, r] = force * contacts[0, 0]
    else:
        for g in range(groups):
            mixed[1, g] = driver[INFECTION, g] = 0.0
        for r in range(groups // ages):
            for b in range(ages):
                x = mixed[0, r * ages + b]
                for a in range(ages):
                    mixed[1, np.uint64(r * ages + a)] += contacts[b, a] * x
        for r in range(groups // ages):
            for link in range(starts[r], starts[r + 1]):
                share, there = shares[link], links[link] * ages
                for a in range(ages):
                    driver[INFECTION, np.uint64(r * ages + a)] += (
                        share * mixed[1, np.uint64(there + a)]
                    )

    if week < len(protected) - 1:
        part = t / WEEK - week
        for g in range(groups):
            gain = protected[week + 1, g] - protected[week, g]
            driver[DOSE, g] = gain / (WEEK * (_WHOLE - protected[week, g] - part * gain))
    elif week > 0:
        for g in range(groups):
            driver[DOSE, g] = 0.0

    for row in range(rows):
        for g in range(groups):
            slopes[stage, row, g] = 0.0
    for k in range(len(table)):
        kind, source, target = table[k, 0], table[k, 1], table[k, 2]
        if target == NOWHERE:
            for g in range(groups):
                slopes[stage, source, g] -= rates[k, g] * driver[kind, g] * y[source, g]
            continue
        for g in range(groups):
            flow = rates[k, g] * driver[kind, g] * y[source, g]
            slopes[stage, source, g] -= flow
            slopes[stage, target, g] += flow
    for i in range(len(tallies)):
        k, row = tallies[i, 0], tallies[i, 1]
        kind, source = table[k, 0], table[k, 1]
        for g in range(groups):
            slopes[stage, row, g] += rates[k, g] * driver[kind, g] * y[source, g]


@inner
def _stage_state(y: Floats, k: Floats, h: float, stage: int, out: Floats) -> None:
    """Slopes of later stages are multiplied by zero, so they must be finite."""
    a = STAGES[stage]
    for i in range(len(y)):
        early = a[0] * k[0, i] + a[1] * k[1, i] + a[2] * k[2, i]
        out[i] = y[i] + h * (early + a[3] * k[3, i] + a[4] * k[4, i] + a[5] * k[5, i])


@inner
def _error(y: Floats, scratch: Scratch, infected: Floats, least: float, seeded: float) -> float:
    """The largest error per unit of time, relative to the value that it is an error of.

    Values far below one person are held to an absolute error instead. For the infected, that
    floor sinks with their total, since whatever is left in a trough seeds the next wave.
    """
    k, new = scratch[0], scratch[1]
    rows, groups = y.shape
    ill = worst = total = 0.0
    for row in range(rows):
        for g in range(groups):
            ill += infected[row] * abs(y[row, g])
    for row in range(rows):
        floor = 1e-3 * max(min(ill if infected[row] else seeded, 1.0), least)
        for g in range(groups):
            error = 0.0
            for stage in range(7):
                error += ERROR[stage] * k[stage, row, g]
            error = abs(error) / (floor + max(abs(y[row, g]), abs(new[row, g])))
            worst = max(worst, error)
            total += error
    return worst if total < np.inf else np.inf


@inner
def _weight(stage: int, h: float, part: float) -> float:
    c = DENSE[stage]
    return h * part * (c[0] + part * (c[1] + part * (c[2] + part * c[3])))


@inner
def _record(y: Floats, k: Floats, h: float, part: float, bins: Ints, out: Floats) -> None:
    """Add into out[row, bin] the state `part` of the way through the step that starts at y."""
    a, b, c, d = _weight(0, h, part), _weight(1, h, part), _weight(2, h, part), _weight(3, h, part)
    e, f, z = _weight(4, h, part), _weight(5, h, part), _weight(6, h, part)
    for g in range(len(bins)):
        for row in range(len(y)):
            rise = a * k[0, row, g] + b * k[1, row, g] + c * k[2, row, g] + d * k[3, row, g]
            rise += e * k[4, row, g] + f * k[5, row, g] + z * k[6, row, g]
            out[row, np.uint64(bins[g])] += max(y[row, g] + (rise if h else 0.0), 0.0)


@inner
def _beta(clock: Floats, change: int, t: float) -> float:
    age = t - clock[0]
    beta = clock[2 + 2 * change] + clock[3 + 2 * change] * age
    return beta * math.exp(-clock[1] * age) if clock[1] else beta


@kernel
def _scratch(rows: int, groups: int) -> Scratch:
    driver = np.zeros((3, groups))
    for g in range(groups):
        driver[LINEAR, g] = 1.0
    return np.zeros((7, rows, groups)), np.zeros((rows, groups)), driver, np.zeros((2, groups))


@inner
def _run(
    system: System,
    candidate: tuple[Floats, Floats, Floats],
    times: Floats,
    control: tuple[float, float, int],
    memory: tuple[Floats, Scratch, Floats, Floats, Floats],
    outputs: tuple[Ints, Floats, Floats, Floats],
) -> tuple[int, int]:
    """Advance one candidate. Returns how many steps it took, and how many times it reached."""
    rates, clock, protected = candidate
    tolerance, least, most = control
    table, scratch, y, k, new = memory  # the last three are flat views of the first two
    bins, out, mesh, taped = outputs
    changes, weeks = (len(clock) - 4) // 3, len(protected) - 1
    first_change = len(clock) - changes
    infected, seeded = system[3], 0.0
    for row in range(len(table)):
        for g in range(len(bins)):
            seeded += infected[row] * table[row, g]
    t, h, change, week, taken, tries, begin, at = clock[0], 0.5, 0, 0, 0, 0, 0, 0
    while at < len(times) and times[at] <= t:
        _record(table, scratch[0], 0.0, 0.0, bins, out[at])
        at += 1

    while at < len(times) and tries < most:
        while change < changes and clock[first_change + change] <= t:
            change, begin = change + 1, 0
        while week < weeks and WEEK * (week + 1) <= t:
            week, begin = week + 1, 0
        stop = times[-1]
        if change < changes:
            stop = min(stop, clock[first_change + change])
        if week < weeks:
            stop = min(stop, WEEK * (week + 1))
        last = t + 1.05 * h >= stop
        step = stop - t if last else h

        if begin == 0:
            for stage in range(7):
                for i in range(len(y)):
                    k[stage, i] = 0.0
        for stage in range(begin, 7):
            _stage_state(y, k, step, stage, new)
            now = t + NODES[stage] * step
            _slope(system, rates, protected, now, _beta(clock, change, now), week, scratch, stage)
        error = step * _error(table, scratch, infected, least, seeded) / tolerance
        tries += 1
        better = step * min(5.0, max(0.1, 0.9 * (error + 1e-30) ** -0.2))
        if error > 1:
            h, begin = better, 0
            continue

        reached = stop if last else t + step
        while at < len(times) and times[at] <= reached:
            _record(table, scratch[0], step, (times[at] - t) / step, bins, out[at])
            at += 1
        if taken < len(mesh):
            mesh[taken, 0], mesh[taken, 1], mesh[taken, 2], mesh[taken, 3] = t, step, change, week
            for i in range(len(y)):
                taped[taken, i] = y[i]
        for i in range(len(y)):
            y[i], k[0, i] = new[i], k[6, i]
        t, h, taken, begin = reached, max(h, better) if last else better, taken + 1, 1
    return taken, at


@kernel
def integrate(
    system: System,
    candidates: tuple[Floats, Floats, Floats, Floats],
    times: Floats,
    control: tuple[float, float, int],
    bins: Ints,
    out: Floats,
    steps: Ints,
    tape: tuple[Floats, Floats],
    first: int,
    stride: int,
) -> None:
    """Add y at each time into out[candidate, time, row, bins[g]], for every stride-th candidate.

    `candidates` holds the fields of `engine.Candidates`. `steps` gets the number taken, or -1 after
    too many. As far as there is room, `tape` gets each step's (t, h, j, week) and its first state.
    """
    states, rates, clocks, protected = candidates
    _, rows, groups = states.shape
    y, scratch, cells = np.zeros((rows, groups)), _scratch(rows, groups), rows * groups
    memory = y, scratch, y.reshape(cells), scratch[0].reshape(7, cells), scratch[1].reshape(cells)
    for n in range(first, len(out), stride):
        for row in range(rows):
            for g in range(groups):
                y[row, g] = states[n % len(states), row, g]
        candidate = rates[n % len(rates)], clocks[n % len(clocks)], protected[n % len(protected)]
        outputs = bins, out[n], tape[0], tape[1]
        taken, reached = _run(system, candidate, times, control, memory, outputs)
        steps[n] = taken if reached == len(times) else -1
        for missed in range(reached, len(times)):
            for row in range(rows):
                for g in range(groups):
                    out[n, missed, row, bins[g]] = np.nan


@inner
def _pull_back(
    system: System,
    rates: Floats,
    beta: float,
    scratch: Scratch,
    seed: Floats,
    out: tuple[Floats, Floats, Floats],
) -> None:
    """From dJ/dslope, find dJ/dy and dJ/ddriver, and add to dJ/drates. Follows `_slope`."""
    table, tallies, weights, _, per_head, starts, links, shares, contacts = system
    _, y, driver, mixed = scratch
    by_state, by_driver, by_rate = out
    rows, groups = y.shape
    ages = len(contacts)

    for k in range(len(table)):
        kind, source, target = table[k, 0], table[k, 1], table[k, 2]
        for g in range(groups):
            mixed[0, g] = (0.0 if target == NOWHERE else seed[target, g]) - seed[source, g]
        for i in range(len(tallies)):
            if tallies[i, 0] == k:
                for g in range(groups):
                    mixed[0, g] += seed[tallies[i, 1], g]
        for g in range(groups):
            by_state[source, g] += mixed[0, g] * rates[k, g] * driver[kind, g]
            by_driver[kind, g] += mixed[0, g] * rates[k, g] * y[source, g]
            by_rate[k, g] += mixed[0, g] * driver[kind, g] * y[source, g]

    for g in range(groups):
        mixed[1, g] = 0.0
    for r in range(groups // ages):
        for link in range(starts[r], starts[r + 1]):
            share, there = shares[link], links[link] * ages
            for a in range(ages):
                mixed[1, np.uint64(there + a)] += (
                    share * by_driver[INFECTION, np.uint64(r * ages + a)]
                )
    for r in range(groups // ages):
        for b in range(ages):
            total = 0.0
            for a in range(ages):
                total += contacts[b, a] * mixed[1, np.uint64(r * ages + a)]
            mixed[0, r * ages + b] = total
    for row in range(rows):
        if weights[row] != 0:
            for g in range(groups):
                by_state[row, g] += beta * weights[row] * per_head[g] * mixed[0, g]


@kernel
def adjoint(
    system: System,
    rates: Floats,
    protected: Floats,
    clock: Floats,
    tape: tuple[Floats, Floats],
    costate: Floats,
    by_rate: Floats,
    by_protected: Floats,
) -> None:
    """Carry `costate`, which is dJ/dy at the end, back to the start, adding up dJ/drates, dJ/dP."""
    mesh, taped = tape
    rows, groups = costate.shape
    cells = rows * groups
    scratch = _scratch(rows, groups)
    k, state, driver = scratch[0].reshape(7, cells), scratch[1].reshape(cells), scratch[2]
    seed, by_stage = np.zeros((rows, groups)), np.zeros((6, rows, groups))
    drivers, by_driver = np.zeros((6, 3, groups)), np.zeros((3, groups))

    for n in range(len(mesh) - 1, -1, -1):
        t, h, change, week = mesh[n, 0], mesh[n, 1], int(mesh[n, 2]), int(mesh[n, 3])
        for stage in range(6):
            _stage_state(taped[n], k, h, stage, state)
            beta = _beta(clock, change, t + NODES[stage] * h)
            _slope(system, rates, protected, t + NODES[stage] * h, beta, week, scratch, stage)
            for kind in range(3):
                for g in range(groups):
                    drivers[stage, kind, g] = driver[kind, g]

        for stage in range(5, -1, -1):
            _stage_state(taped[n], k, h, stage, state)
            for kind in range(3):
                for g in range(groups):
                    driver[kind, g], by_driver[kind, g] = drivers[stage, kind, g], 0.0
            for row in range(rows):
                for g in range(groups):
                    seed[row, g] = h * STAGES[6, stage] * costate[row, g]
                    by_stage[stage, row, g] = 0.0
                for later in range(stage + 1, 6):
                    for g in range(groups):
                        seed[row, g] += h * STAGES[later, stage] * by_stage[later, row, g]
            beta = _beta(clock, change, t + NODES[stage] * h)
            _pull_back(system, rates, beta, scratch, seed, (by_stage[stage], by_driver, by_rate))

            if week < len(protected) - 1:
                part = (t + NODES[stage] * h) / WEEK - week
                for g in range(groups):
                    gain = protected[week + 1, g] - protected[week, g]
                    pull = by_driver[DOSE, g] / (_WHOLE - protected[week, g] - part * gain)
                    by_protected[week + 1, g] += pull * (driver[DOSE, g] * part + 1 / WEEK)
                    by_protected[week, g] += pull * (driver[DOSE, g] * (1 - part) - 1 / WEEK)

        for stage in range(6):
            for row in range(rows):
                for g in range(groups):
                    costate[row, g] += by_stage[stage, row, g]
