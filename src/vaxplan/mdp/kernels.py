"""The compiled steps of the solvers.

With chi(z) = (1+k) z for z >= 0 and (1-k) z below, an action's value Q(s, a) is the root of

    G(Q) = sum_s' P(s'|s,a) chi(cost(s,a) + V(s') - Q),        V(s) = min_a Q(s, a).

Mihatsch and Neuneier (2002) move towards the root, Q += alpha G(Q) with alpha <= 1 / (1 + |k|).
Here alpha = 0 asks for the root itself. G is piecewise linear, so Newton's method is a sequence of
weighted means, which after the first only rise (k > 0) or fall (k < 0), and end at the root.
"""

import numpy as np
from numpy.typing import NDArray

from vaxplan.arrays import Flags, Floats, Ints
from vaxplan.jit import inner, kernel

Targets = NDArray[np.uint32]
TIE = 1e-12  # a later action must be better by this share


@inner
def _damped(target: Targets, chance: Floats, values: Floats, level: float, k: float) -> float:
    total = 0.0
    for j in range(len(target)):
        z = values[target[j]] - level
        total += chance[j] * (z + k * abs(z))
    return total


@inner
def _root(
    target: Targets, chance: Floats, values: Floats, state: int, cost: float, level: float, k: float
) -> float:
    """Q less the cost. A return to the same state has V(s') = Q, and so adds only chi(cost)."""
    for turn in range(len(target) + 2):
        total = weight = stay = 0.0
        for j in range(len(target)):
            value, home = values[target[j]], target[j] == state
            share = 0.0 if home else chance[j] * (1 + k if value > level else 1 - k)
            stay += chance[j] if home else 0.0
            total += share * value
            weight += share
        mean = (total + stay * (1 + k) * cost) / weight if weight > 0 else np.inf
        if k == 0 or mean == level or (turn > 0 and (mean - level) * k <= 0):
            return mean
        level = mean
    return level


@kernel
def sweep(
    first: Ints,
    last: Ints,
    cost: Floats,
    begin: Ints,
    target: Targets,
    chance: Floats,
    order: Ints,
    q: Floats,
    old: Floats,
    new: Floats,
    policy: Ints,
    fixed: bool,
    k: float,
    alpha: float,
    floor: float,
) -> tuple[float, int]:
    """Back up the states in `order` from `old` into `new`, which may be the same array.

    Returns the largest change as a share of the value plus `floor`, and how many actions changed.
    """
    change, switches = 0.0, 0
    for s in order:
        low, high = (
            (first[s] + policy[s], first[s] + policy[s] + 1) if fixed else (first[s], last[s])
        )
        best, choice = np.inf, -1
        for a in range(low, high):
            if cost[a] == np.inf:
                continue
            to, p, level = target[begin[a] : begin[a + 1]], chance[begin[a] : begin[a + 1]], q[a]
            if alpha > 0:
                q[a] += alpha * _damped(to, p, old, level - cost[a], k)
            else:
                q[a] = cost[a] + _root(to, p, old, s, cost[a], level - cost[a], k)
            if q[a] < best * (1 - TIE):
                best, choice = q[a], a - first[s]
        if choice >= 0:
            change = max(change, abs(best - old[s]) / (abs(best) + floor))
            new[s] = best
        switches += choice != policy[s]
        policy[s] = choice
    return change, switches


@kernel
def prune(
    first: Ints, last: Ints, cost: Floats, begin: Ints, target: Targets, expanded: Flags
) -> Ints:
    """For each state, an action of a policy that is sure to leave the expanded states, or -1.

    Actions that may lead to a state with none get an infinite cost.
    """
    count = len(first)
    exits = np.empty(count, np.int64)
    while True:
        for s in range(count):
            exits[s] = -1
        found, upward = True, True
        while found:
            found = False
            for place in range(count):
                s = place if upward else count - 1 - place
                a = first[s]
                while exits[s] < 0 and a < last[s]:
                    for j in range(begin[a], begin[a + 1] if cost[a] < np.inf else 0):
                        if exits[target[j]] >= 0 or not expanded[target[j]]:
                            exits[s], found = a - first[s], True
                            break
                    a += 1
            upward = not upward
        doomed = cut = False
        for s in range(count):
            doomed |= expanded[s] and exits[s] < 0
        for s in range(count if doomed else 0):
            for a in range(first[s], last[s]):
                for j in range(begin[a], begin[a + 1]):
                    if expanded[target[j]] and exits[target[j]] < 0 and cost[a] < np.inf:
                        cost[a], cut = np.inf, True
        if not cut:
            return exits


@kernel
def free_loops(
    first: Ints, last: Ints, cost: Floats, begin: Ints, target: Targets, expanded: Flags
) -> Flags:
    """The states from which actions that cost nothing can stay among such states for ever."""
    inside = expanded.copy()
    shrunk = True
    while shrunk:
        shrunk = False
        for s in range(len(first)):
            stays = False
            for a in range(first[s], last[s] if inside[s] else 0):
                j = begin[a]
                while cost[a] == 0 and j < begin[a + 1] and inside[target[j]]:
                    j += 1
                stays |= j == begin[a + 1]
            if inside[s] and not stays:
                inside[s], shrunk = False, True
    return inside


@kernel
def explore(
    first: Ints, begin: Ints, target: Targets, policy: Ints, goals: Flags, start: int
) -> Ints:
    """The states short of a goal that the policy can reach, depth first, each after its own."""
    count = len(first)
    seen = goals.copy()
    order, path, tried = (
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    done, depth = 0, -1 if goals[start] else 0
    path[0], tried[0], seen[start] = start, 0, True
    while depth >= 0:
        s = path[depth]
        j = end = 0
        if policy[s] >= 0:
            a = first[s] + policy[s]
            j, end = begin[a] + tried[depth], begin[a + 1]
            while j < end and seen[target[j]]:
                j += 1
            tried[depth] = j - begin[a]
        if j < end:
            depth += 1
            path[depth], tried[depth], seen[target[j]] = target[j], 0, True
        else:
            order[done] = s
            done, depth = done + 1, depth - 1
    return order[:done]
