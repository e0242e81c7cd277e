"""Brazil's states by 16 ages and 16 weeks, beside CasADi with Ipopt.

Both get the coarsest of their settings that holds pro rata's deaths to 2e-6. Each is timed until
it first holds a feasible plan within 0.5% of the best known: vaxplan from the call of `allocate`,
on all cores, and Ipopt without the time to build its problem. Ipopt's count of iterations is
erratic, and can double at another step size.
"""

import time
from unittest import mock

import casadi_peer
import numpy as np
from printing import quick, table
from timing import SHARED, fastest

from vaxplan import allocate, load_scenario
from vaxplan.model.ode.engine import Accuracy
from vaxplan.simulation.simulator import Simulator

BEST_KNOWN = 52_991.4
ERROR = 2e-6


def timed_plan(scenario, target):
    """The plan, the seconds until a point of its search reached the target, and those in all."""
    gradient, reached = Simulator.gradient, []

    def watched(*arguments):
        value, slopes = gradient(*arguments)
        if value <= target:  # every point that the search tries is feasible
            reached.append(time.perf_counter())
        return value, slopes

    with mock.patch.object(Simulator, "gradient", watched):
        began = time.perf_counter()
        result = allocate(scenario)
    return result, min(reached) - began, time.perf_counter() - began


def main():
    small = quick(__doc__)
    scenario = load_scenario(SHARED / "cases/brazil_states.toml")
    simulator, sizes = Simulator(scenario, totals_only=True), scenario.sizes.ravel()
    doses = scenario.vaccine.deliveries[:, None] * sizes / sizes.sum()
    truth, shares = simulator.gradient(doses, Accuracy(1e-10))[0], (doses / sizes).T

    def error(value):
        return abs(float(value) / truth - 1)

    ladder = (Accuracy(10.0**-digits) for digits in range(2, 9))
    accuracy = next(a for a in ladder if error(simulator.gradient(doses, a)[0]) < ERROR)
    steps = next(n for n in range(1, 8) if error(casadi_peer.deaths(scenario, n)(shares)) < ERROR)
    peer = casadi_peer.with_gradient(casadi_peer.deaths(scenario, steps))
    rounds = [
        (fastest(lambda: simulator.gradient(doses, accuracy), 20), fastest(lambda: peer(shares), 3))
        for _ in range(2 if small else 15)
    ]
    (_, (value, gradient)), (_, (peer_value, peer_gradient)) = rounds[0]
    differs = np.abs(peer_gradient.full().T / sizes - gradient).max() / np.abs(gradient).max()
    ours, theirs = (np.median([both[side][0] for both in rounds]) for side in (0, 1))
    table(
        ["Value and gradient", "Error of the value", "Time", "Ratio"],
        ["vaxplan", f"{error(value):.1e}", f"{1e3 * ours:.1f} ms", "1"],
        [
            f"CasADi, RK4 at {steps} steps a week (gradients differ by {differs:.0e})",
            f"{error(peer_value):.1e}",
            f"{1e3 * theirs:.1f} ms",
            f"{theirs / ours:.0f}",
        ],
    )

    runs = [timed_plan(scenario, 1.005 * BEST_KNOWN) for _ in range(1 if small else 8)]
    result = runs[0][0]
    near, whole = np.median(
        [run[1:] for run in runs[1:] or runs], axis=0
    )  # the first loads kernels
    seconds, iterations, reached = casadi_peer.solve(
        scenario, 1.005 * BEST_KNOWN, steps, 10 if small else 3000
    )
    table(
        ["Plan", "Deaths above the best known (52,991.4)", "Time", "Ratio"],
        ["vaxplan, to the same mark", "+0.5%", f"{near:.2f} s", "1"],
        [
            "vaxplan, to the end: with the age order, whole doses and the checks",
            f"{result.value / BEST_KNOWN - 1:+.3%}",
            f"{whole:.1f} s",
            f"{whole / near:.1f}",
        ],
        [
            f"CasADi and Ipopt, {iterations} iterations",
            "+0.5%" if reached else "not within 0.5%",
            f"{seconds:.0f} s",
            f"{seconds / near:.0f}",
        ],
    )
    print(f"Ipopt takes {seconds / whole:.0f} times as long to its mark as the whole plan takes.")


if __name__ == "__main__":
    main()
