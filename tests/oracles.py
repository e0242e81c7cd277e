"""The equations written out plainly, and solved by SciPy. Nothing here uses vaxplan."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp


def solve(slope, y0, times, breaks=()):
    """y at each time. slope(t, y, t0) is told where its stretch between breaks begins."""
    edges = sorted({times[0], times[-1], *(b for b in breaks if times[0] < b < times[-1])})
    found, y = {times[0]: np.array(y0, float)}, y0
    for a, b in pairwise(edges):
        run = solve_ivp(
            slope, (a, b), y, "DOP853", args=(a,), rtol=1e-11, atol=1e-12, dense_output=True
        )
        y = run.y[:, -1]
        found |= {t: run.sol(t) for t in times if a < t <= b}
    return np.array([found[t] for t in times])


def metapopulation(
    *, sizes, infected, immune, beta, mobility, contacts, gamma, days, sigma=None, omega=0, mu=0,
    doses=None, efficacy=1, rate=0, changes=(),
):  # fmt: skip
    """S, E, I, R, V and infections on the last day, each [population, age]."""

    def slope(t, y, since):
        s, e, i, r, v, _ = y.reshape(6, *sizes.shape)
        factor = next((f for day, f in reversed(changes) if day <= since), 1)
        new = factor * beta * np.einsum("rs,ab,sb->ra", mobility, contacts, i / sizes) * s
        shots, week = rate * s, int(since // 7)
        if doses is not None and week < len(doses):
            given = doses[:week].sum(axis=0) + doses[week] * (t - 7 * week) / 7
            shots = efficacy * doses[week] / 7 / (sizes - efficacy * given) * s
        onset = new if sigma is None else sigma * e
        return np.ravel(
            [
                mu * sizes - new - shots + omega * r - mu * s,
                new - onset - mu * e,
                onset - gamma * i - mu * i,
                gamma * i - omega * r - mu * r,
                shots - mu * v,
                new,
            ]
        )

    zero = np.zeros(sizes.shape)
    y0 = np.ravel([sizes - infected - immune, zero, infected, immune, zero, infected])
    breaks = [day for day, _ in changes] + [
        7 * w for w in range(0 if doses is None else 1 + len(doses))
    ]
    return solve(slope, y0, [0, days], breaks)[-1].reshape(6, *sizes.shape)


def epidemic(times, beta, gamma, n, i0, *, sigma=None, s0=None, breaks=()):
    """One population from times[0]: S, I, and the infections, onsets and removals so far.

    beta is a number, or a function of t and of the last break.
    """

    def slope(t, y, since):
        s, e, i = y[:3]
        new = (beta(t, since) if callable(beta) else beta) * s * i / n
        onset = new if sigma is None else sigma * e
        return [-new, new - onset, onset - gamma * i, new, onset, gamma * i]

    y = solve(slope, [n - i0 if s0 is None else s0, 0, i0, 0, 0, 0], list(times), breaks)
    return dict(zip(("S", "E", "I", "infections", "onsets", "removals"), y.T, strict=True))
