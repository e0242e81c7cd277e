"""The exact policy solver beside QuantEcon and the paper's three solvers, and on whole towns.

QuantEcon gets the same transitions, ready built, and a discount of 1 - 1e-9. vaxplan's times
include everything but compiling. Each town is solved in a new process, to measure its memory.
"""

import argparse
import math
import multiprocessing
import os
import resource
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import sparse
from timing import fastest

from vaxplan import solve_policy
from vaxplan.policy.transitions import as_problem

COVID = {"beta": 0.2, "gamma": 0.1, "vaccine_cost": 30, "infection_cost": 300}


def table(*rows):
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print("| " + " | ".join(row) + " |")
    print()


def peer(policy):
    """QuantEcon's form of the problem, in which a goal has one free action that stays there."""
    from quantecon.markov import DiscreteDP

    problem = as_problem(policy.model, policy.start, 0)
    live, goals, count = (
        np.flatnonzero(~problem.goals),
        np.flatnonzero(problem.goals),
        len(problem.goals),
    )
    moves = problem.expand(live)
    begins = np.append(0, np.cumsum(moves.outcomes))
    chances = sparse.csr_matrix((moves.probability, moves.target, begins), (len(moves.cost), count))
    chances = sparse.vstack([chances, sparse.identity(count, format="csr")[goals]], format="csr")
    states = np.append(np.repeat(live, moves.actions), goals)
    actions = np.append(np.tile(np.arange(moves.actions[0]), len(live)), 0 * goals)
    rewards, order = np.append(-moves.cost, 0 * goals), np.lexsort((actions, states))
    ddp = DiscreteDP(rewards[order], chances[order], 1 - 1e-9, states[order], actions[order])
    return lambda: -ddp.solve("policy_iteration").v[problem.start]


def beside_quantecon(people):
    ours = partial(solve_policy, people, 0.75, 0.25)
    theirs = peer(ours())
    slow = quick = math.inf
    for _ in range(5):  # in turns, so that a slow spell of the machine falls on both
        seconds, peer_value = fastest(theirs, 1)
        slow = min(slow, seconds)
        seconds, value = fastest(lambda: ours().value, 20)
        quick = min(quick, seconds)
    table(
        [f"N = {people}, k = 0", "Value", "Seconds", "Ratio"],
        ["vaxplan, `exact`", f"{value:.4f}", f"{quick:.5f}", "1"],
        ["QuantEcon, policy iteration", f"{peer_value:.4f}", f"{slow:.5f}", f"{slow / quick:.0f}"],
    )


def the_papers_solvers(people):
    rows = [
        [f"N = {people}, R0 = 3", "k", "Seconds", "Over ILAO*", "Iterations", "Expanded", "Error"]
    ]
    for method in ("vi", "pi", "ilao"):
        solve_policy(2, 0.75, 0.25, method=method)
    for damped, risks in ((True, (-0.9, 0, 0.9)), (False, (0, 0.9))):
        for k in risks:
            solve = partial(solve_policy, people, 0.75, 0.25, risk=k)
            runs = {
                method: fastest(partial(solve, method=method, damped=damped), 1)
                for method in ("vi", "pi", "ilao")
            }
            for method, (seconds, policy) in runs.items():
                rows.append(
                    [
                        f"`{method}{' --damped' * damped}`",
                        f"{k:g}",
                        f"{seconds:.2f}",
                        f"{seconds / runs['ilao'][0]:.1f}",
                        f"{policy.search.iterations:,}",
                        f"{policy.search.expanded:,}",
                        f"{abs(policy.value / solve().value - 1):.0e}",
                    ]
                )
    table(*rows)


def town(sizes, k, threads):
    os.environ["VAXPLAN_THREADS"] = str(threads)
    small, large = (partial(solve_policy, people, risk=k, **COVID) for people in sizes)
    first, _ = fastest(small, 5)
    second, policy = fastest(large, 1)
    cost = policy.expected_cost
    return first, second, policy.value, cost, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def towns(sizes):
    times = [f"Seconds, N = {people:,}" for people in sizes]
    rows = [
        ["COVID-19, k", "Threads", *times, "Exponent", "Speed-up", "Peak GB", "Value", "Mean cost"]
    ]
    for k in (0, 0.8):
        alone = None
        for threads in (1, 2):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                first, second, value, cost, peak = pool.submit(town, sizes, k, threads).result()
            alone = alone or second
            exponent = math.log(second / first) / math.log(sizes[1] / sizes[0])
            figures = (first, second, exponent, alone / second, peak * 1024 / 1e9)
            rows.append(
                [
                    f"{k:g}",
                    str(threads),
                    *(f"{x:.2f}" for x in figures),
                    f"{value:,.2f}",
                    f"{cost:,.2f}",
                ]
            )
    table(*rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    beside_quantecon(20 if quick else 100)
    the_papers_solvers(15 if quick else 100)
    towns((50, 200) if quick else (1_000, 10_000))


if __name__ == "__main__":
    main()
