"""Linear and integer programs over `Chains`, solved by HiGHS.

Each link gains a variable for what is left of its bound, s_k = s_{k-1} + step_k - a_k . x >= 0, so
that the matrix stays as sparse as the chains are.
"""

from typing import Any

import numpy as np
from scipy import sparse

from vaxplan.allocation.weekly.linear.chains import Chains
from vaxplan.arrays import Floats

_CRUMB = 1e-3  # of a dose: what is this near a whole number counts as one
_MANY_MOVES = 10_000
_REACHES = (0.0, 2.0, 50.0, np.inf)  # how far beyond rounding a decision may move, in turn


def carry(system: Chains) -> sparse.csr_array:
    """[link, link]: what is left of each bound, less what the link before it left."""
    follows = np.ones(len(system.steps))
    follows[system.chains[:-1]] = 0
    return sparse.csr_array(
        sparse.eye_array(len(follows)) - sparse.diags_array(follows[1:], offsets=-1)
    )


def minimise(system: Chains, costs: Floats) -> tuple[Floats, Floats] | None:
    """The x with the least costs . x and each link's level, or None if no x is feasible."""
    from scipy.optimize import linprog

    live, links = np.flatnonzero(system.upper > 0), len(system.steps)
    if not links:
        return np.where(costs < 0, system.upper, 0.0), np.zeros(0)
    unit, size = np.abs(costs[live]).max(initial=0) or 1.0, max(system.upper.max() / 1e6, 1.0)
    upper = np.append(system.upper[live] / size, np.full(links, np.inf))
    solved = linprog(
        np.append(costs[live] / unit, np.zeros(links)),
        A_eq=sparse.hstack([system.matrix()[:, live], carry(system)]),
        b_eq=system.steps / size,
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
        method="highs-ds",
    )
    if solved.status == 2:
        return None
    if not solved.success:
        raise RuntimeError(solved.message)
    x = np.zeros(len(costs))
    x[live] = solved.x[: len(live)] * size
    return x, np.maximum(-solved.eqlin.marginals, 0) * unit


def nearest_whole(system: Chains, exact: Floats) -> Floats | None:
    """Whole numbers near `exact` within every bound, or None if there are none.

    Rounding each decision up or down nearly always serves. Otherwise they may move further.
    As many are rounded up as keeps the total, the largest remainders first.
    """
    matrix = system.matrix().tocsc()
    base = np.floor(np.clip(exact, 0, system.upper) + _CRUMB)
    part, room = exact - base, system.upper - base
    rounded = np.flatnonzero((part > _CRUMB) & (room > 0))
    if not len(system.steps):
        return np.minimum(np.round(exact), system.upper)
    for reach in _REACHES:
        moved = np.flatnonzero((exact > _CRUMB if reach < 50 else system.upper > 0) & (reach > 0))
        steps: list[tuple[Any, ...]] = [  # decisions, direction, cost and most
            (rounded, 1.0, -0.5 - part[rounded], 1.0),
            (
                moved,
                1.0,
                2.0,
                np.minimum(room - np.isin(np.arange(len(base)), rounded), reach)[moved],
            ),
            (moved, -1.0, 2.0, np.minimum(base[moved], reach)),
        ]
        cells, ways, costs, most = (
            np.concatenate(each)
            for each in zip(*(np.broadcast_arrays(*s) for s in steps), strict=True)
        )
        limits = matrix[:, cells] * ways, system.steps - matrix @ base
        total, gap = max(np.round(part.sum()), 0), 0.01 if reach == 0 else 0.2
        if (moves := _whole_moves(system, limits, (costs, most), total, gap)) is not None:
            return base + np.bincount(cells, ways * moves, len(base))
    return None


def _whole_moves(
    system: Chains,
    limits: tuple[Any, Floats],  # what each move takes from each link, and what each link has left
    moves: tuple[Floats, Floats],  # the cost of each, and the most
    total: float,  # of the moves that round up
    gap: float,
) -> Floats | None:
    """Of many moves, the linear program leaves few in fractions, and only those are searched."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    (matrix, left), (costs, most), zeros = limits, moves, np.zeros(len(system.steps))
    constraints = [
        LinearConstraint(sparse.hstack([matrix, carry(system)]), left, left),
        LinearConstraint(np.append(costs < 0, zeros), ub=total),
    ]

    def solved(low: Floats, high: Floats, whole: bool) -> Floats | None:
        options: Any = {"mip_rel_gap": gap}
        x = milp(
            np.append(costs, zeros),
            constraints=constraints,
            integrality=np.append(np.full(len(costs), whole), zeros),
            bounds=Bounds(np.append(low, zeros), np.append(high, zeros + np.inf)),
            options=options,
        ).x
        return None if x is None else x[: len(costs)]

    found, none = None, np.zeros(len(costs))
    if len(costs) > _MANY_MOVES:
        if (relaxed := solved(none, most, False)) is None:
            return None
        found = solved(np.floor(relaxed + 1e-6), np.ceil(relaxed - 1e-6), True)
    found = solved(none, most, True) if found is None else found
    return None if found is None else found.round()
