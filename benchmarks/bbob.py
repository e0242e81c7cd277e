"""vaxplan.anneal beside dual_annealing and CMA-ES with restarts, on the 24 BBOB functions.

Each function has the 51 standard targets, from 100 down to 1e-8 above its minimum. The table counts
the targets reached within 100, 1,000 and 10,000 evaluations a dimension, in the box [-5, 5]. One
meter counts every evaluation, finite differences included, and ends a run at the last target.

- vaxplan has its defaults, and is measured twice. "Told" is a run whose `max_evaluations` is the
  row's budget. "Part-way" is read off a run that was told 10,000 a dimension.
- dual_annealing has its defaults, local search included, and enough iterations for any budget.
- CMA-ES is the package `cma`, with the bounds, a random start in [-4, 4] and a first step of 2. It
  restarts with twice the population until the budget is spent.

Neither peer plans by its budget, so both are read off one run. vaxplan's defaults were chosen on
instances 1 to 10 of these functions, and the instances here start at 101; the peers were not tuned
here. Four instances are run, but only the first to the largest budget, so those rows are the least
certain. `--dimensions`, `--instances` and `--long-instances` make a larger run.
"""

import argparse
import math
from collections import defaultdict
from contextlib import suppress

import cma
import numpy as np
from cocoex import BareProblem
from printing import table
from scipy.optimize import dual_annealing

from vaxplan import anneal

FUNCTIONS = range(1, 25)
TARGETS = np.logspace(2, -8, 51)
BUDGETS = (100, 1000, 10_000)  # evaluations a dimension
COLUMNS = ("vaxplan, told", "vaxplan, part-way", "dual_annealing", "CMA-ES")


class Finished(Exception):
    pass


class Meter:
    """A BBOB problem that notes each new lowest value, and ends the run at `stop` evaluations."""

    def __init__(self, function, n, instance, stop):
        self.problem, self.stop = BareProblem("bbob", function, n, instance), stop
        self.minimum, self.count, self.records = self.problem.best_value(), 0, [(0, math.inf)]

    def __call__(self, x):
        value = self.problem(x)
        self.count += 1
        if value - self.minimum < self.records[-1][1]:
            self.records.append((self.count, value - self.minimum))
        if self.count >= self.stop or self.records[-1][1] <= TARGETS[-1]:
            raise Finished
        return value

    def reached(self, evaluations):
        gap = min(gap for count, gap in self.records if count <= evaluations)
        return int(np.count_nonzero(gap <= TARGETS))


def run_vaxplan(func, n, cap, seed):
    anneal(func, [(-5, 5)] * n, seed=seed, max_evaluations=cap)


def run_dual_annealing(func, n, cap, seed):
    dual_annealing(func, [(-5, 5)] * n, maxfun=cap, maxiter=cap, seed=seed)


def run_cma(func, n, cap, seed):
    rng, population = np.random.default_rng(seed), 4 + int(3 * math.log(n))
    while True:
        options = {"bounds": [-5, 5], "popsize": population, "seed": int(rng.integers(1, 2**31))}
        strategy = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, n), 2, options | {"verbose": -9})
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, [func(point) for point in points])
        population *= 2


def trial(run, function, n, instance, told, stop):
    """One run that is told one budget and stopped at another, both for each dimension."""
    meter = Meter(function, n, instance, stop * n)
    with suppress(Finished):
        run(meter, n, told * n, seed=1000 * instance + function)
    return meter


def counts(function, n, instance, budgets):
    """For each budget, the targets reached under each of COLUMNS."""
    problem, longest = (function, n, instance), BUDGETS[-1]
    runs = (run_vaxplan, run_dual_annealing, run_cma)
    meters = [trial(run, *problem, longest, budgets[-1]) for run in runs]
    for budget in budgets:
        told = meters[0] if budget == longest else trial(run_vaxplan, *problem, budget, budget)
        yield budget, [meter.reached(budget * n) for meter in (told, *meters)]


def row(dimension, budget, runs):
    most = len(runs) * len(TARGETS)
    cells = [f"{total:,} ({total / most:.0%})" for total in np.sum(runs, axis=0)]
    return [str(dimension), f"{budget:,}", str(len(runs)), *cells]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--dimensions", type=int, nargs="+", default=[2, 5, 10])
    parser.add_argument("--first-instance", type=int, default=101)
    parser.add_argument("--instances", type=int, default=4, help="of each function")
    parser.add_argument(
        "--long-instances", type=int, default=1, help="how many of them get the largest budget"
    )
    parser.add_argument("--quick", action="store_true", help="a small run, as a smoke test")
    options = parser.parse_args()
    plans = [
        BUDGETS if i < options.long_instances else BUDGETS[:-1] for i in range(options.instances)
    ]
    dimensions, plans = ([2], [BUDGETS[:1]]) if options.quick else (options.dimensions, plans)

    reached = defaultdict(list)
    for n in dimensions:
        for instance, budgets in enumerate(plans, options.first_instance):
            for function in FUNCTIONS:
                for budget, found in counts(function, n, instance, budgets):
                    reached[budget, n].append(found)
    rows = []
    for budget in plans[0]:
        rows += [row(n, budget, reached[budget, n]) for n in dimensions]
        rows.append(row("All", budget, [run for n in dimensions for run in reached[budget, n]]))
    print("Targets reached (share of all targets)\n")
    table(["Dimension", "Evaluations a dimension", "Runs", *COLUMNS], *rows)


if __name__ == "__main__":
    main()
