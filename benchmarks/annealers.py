"""vaxplan.anneal beside scipy.optimize.dual_annealing and simanneal, at equal evaluations.

Each seed gives each function a new shift, and a new rotation where it has one; the three annealers
see the same instance. A run succeeds if, within its evaluations, it sees a value within 0.001 of
the global minimum. One meter counts for all three and ends a run at the cap or at success.

- vaxplan has its defaults, and is told the cap.
- dual_annealing has its defaults, local search included, and enough iterations to reach the cap.
- simanneal has no move, scale or local search of its own. It gets a move of one coordinate at
  mixed scales, temperatures taken from a random sample, and L-BFGS-B for the last fifth.

vaxplan's defaults and simanneal's temperatures were chosen on these functions with other seeds;
dual_annealing was not tuned. `--per-dimension` changes the cap.
"""

import argparse
import math
import random
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import dual_annealing, minimize
from scipy.stats import ortho_group
from simanneal import Annealer

from vaxplan import anneal

TOLERANCE = 1e-3


def rastrigin(x):
    return sum(v * v + 10 - 10 * math.cos(math.tau * v) for v in x)


def ackley(x):
    radius = math.hypot(*x) / math.sqrt(len(x))
    ripple = sum(math.cos(math.tau * v) for v in x) / len(x)
    return 20 + math.e - 20 * math.exp(-0.2 * radius) - math.exp(ripple)


def griewank(x):
    ripple = math.prod(math.cos(v / math.sqrt(i)) for i, v in enumerate(x, 1))
    return 1 + sum(v * v for v in x) / 4000 - ripple


def schwefel(x):
    return sum(418.9828872724338 - v * math.sin(math.sqrt(abs(v))) for v in x)


def levy(x):
    w = [1 + (v - 1) / 4 for v in x]
    inner = sum((v - 1) ** 2 * (1 + 10 * math.sin(math.pi * v + 1) ** 2) for v in w[:-1])
    last = (w[-1] - 1) ** 2 * (1 + math.sin(math.tau * w[-1]) ** 2)
    return math.sin(math.pi * w[0]) ** 2 + inner + last


def rosenbrock(x):
    return sum(100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2 for i in range(len(x) - 1))


def eggholder(x):
    a, b = x[0], x[1] + 47
    wave = b * math.sin(math.sqrt(abs(a / 2 + b))) + a * math.sin(math.sqrt(abs(a - b)))
    return 959.6406627208507 - wave


def styblinski_tang(x):
    return sum((v**4 - 16 * v * v + 5 * v) / 2 + 39.16616570377142 for v in x)


def michalewicz(x):
    """In ten dimensions."""
    terms = (math.sin(v) * math.sin(i * v * v / math.pi) ** 20 for i, v in enumerate(x, 1))
    return 9.6601517 - sum(terms)


def schaffer(x):
    square = sum(v * v for v in x)
    return 0.5 + (math.sin(x[0] ** 2 - x[1] ** 2) ** 2 - 0.5) / (1 + 0.001 * square) ** 2


@dataclass(frozen=True)
class Problem:
    """A function whose minimum is 0. `shifted` is for those with it at or near the centre."""

    formula: Callable[[list[float]], float]
    n: int
    low: float
    high: float
    shifted: bool = True
    rotated: bool = False

    @property
    def name(self):
        name = self.formula.__name__.replace("_", "-").title()
        return f"{name}, rotated" if self.rotated else name

    def instance(self, seed):
        rng = np.random.default_rng([seed, self.n])
        shift = self.shifted * (self.high - self.low) * rng.uniform(-0.3, 0.3, self.n)
        if not self.rotated:
            return lambda x: self.formula((x - shift).tolist())
        rotation = ortho_group.rvs(self.n, random_state=rng)
        return lambda x: self.formula((rotation @ (x - shift)).tolist())


PROBLEMS = [
    *(Problem(rastrigin, n, -5.12, 5.12) for n in (2, 10, 30)),
    *(Problem(ackley, n, -32.768, 32.768) for n in (10, 30)),
    *(Problem(griewank, n, -600, 600) for n in (2, 10, 30)),
    *(Problem(schwefel, n, -500, 500, shifted=False) for n in (2, 10)),
    Problem(levy, 10, -10, 10),
    *(Problem(rosenbrock, n, -10, 10) for n in (2, 10)),
    Problem(styblinski_tang, 10, -5, 5, shifted=False),
    Problem(michalewicz, 10, 0, math.pi, shifted=False),
    Problem(eggholder, 2, -512, 512, shifted=False),
    Problem(schaffer, 2, -100, 100),
    *(Problem(rastrigin, n, -5.12, 5.12, rotated=True) for n in (2, 5)),
    *(Problem(ackley, n, -32.768, 32.768, rotated=True) for n in (5, 10)),
    Problem(griewank, 10, -600, 600, rotated=True),
    Problem(levy, 10, -10, 10, rotated=True),
    Problem(rosenbrock, 10, -10, 10, rotated=True),
]


class Finished(Exception):
    pass


class Meter:
    def __init__(self, func, cap):
        self.func, self.cap, self.count, self.best = func, cap, 0, math.inf

    def __call__(self, x):
        value = self.func(x)
        self.count += 1
        self.best = min(self.best, value)
        if self.count >= self.cap or self.best <= TOLERANCE:
            raise Finished
        return value


def run_vaxplan(func, bounds, cap, seed):
    anneal(func, bounds, seed=seed, max_evaluations=cap)


def run_dual_annealing(func, bounds, cap, seed):
    dual_annealing(func, bounds, maxfun=cap, maxiter=cap, seed=seed)


class BoxAnnealer(Annealer):
    copy_strategy = "method"
    updates = 0

    def __init__(self, func, start, low, high):
        super().__init__(start)
        signal.signal(signal.SIGINT, signal.default_int_handler)  # simanneal takes over Ctrl-C
        self.func, self.low, self.width = func, low, high - low

    def move(self):
        axis = random.randrange(len(self.state))
        step = random.gauss(0, 0.5 * self.width * 10 ** (-2 * random.random()))
        offset = (self.state[axis] + step - self.low) % (2 * self.width)
        self.state[axis] = self.low + self.width - abs(offset - self.width)

    def energy(self):
        return self.func(self.state)


def run_simanneal(func, bounds, cap, seed):
    random.seed(seed)
    points = np.random.default_rng(seed).uniform(*bounds[0], (100, len(bounds)))
    values = [func(point) for point in points]
    annealer = BoxAnnealer(func, points[np.argmin(values)], *bounds[0])
    annealer.Tmax, annealer.Tmin = np.std(values), 1e-3 * np.std(values)
    annealer.steps = int(0.8 * cap) - len(points)
    best, _ = annealer.anneal()
    minimize(func, best, method="L-BFGS-B", bounds=bounds, options={"maxfun": cap, "ftol": 1e-15})


ANNEALERS = {
    "vaxplan": run_vaxplan,
    "dual_annealing": run_dual_annealing,
    "simanneal": run_simanneal,
}


def trial(run, problem, cap, seed):
    meter = Meter(problem.instance(seed), cap)
    with suppress(Finished):
        run(meter, [(problem.low, problem.high)] * problem.n, cap, seed)
    return meter


def cell(meters):
    counts = [meter.count for meter in meters if meter.best <= TOLERANCE]
    return f"{len(counts)} ({np.median(counts):,.0f})" if counts else "0"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--per-dimension", type=int, default=2000, help="evaluations")
    parser.add_argument("--quick", action="store_true", help="one seed, as a smoke test")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + (1 if options.quick else options.seeds))
    wins, seconds, calls = (dict.fromkeys(ANNEALERS, 0) for _ in range(3))

    print(f"Successes in {len(seeds)} runs (median evaluations to success)\n")
    print(f"| Function | n | Evaluations | {' | '.join(ANNEALERS)} |")
    print("|---" * (3 + len(ANNEALERS)) + "|")
    for problem in PROBLEMS:
        cap, cells = options.per_dimension * problem.n, []
        for name, run in ANNEALERS.items():
            start = time.process_time()
            meters = [trial(run, problem, cap, seed) for seed in seeds]
            seconds[name] += time.process_time() - start
            calls[name] += sum(meter.count for meter in meters)
            wins[name] += sum(meter.best <= TOLERANCE for meter in meters)
            cells.append(cell(meters))
        print(f"| {problem.name} | {problem.n} | {cap:,} | {' | '.join(cells)} |", flush=True)
    runs = len(seeds) * len(PROBLEMS)
    totals = " | ".join(f"{count} ({count / runs:.0%})" for count in wins.values())
    print(f"| All {runs} runs | | | {totals} |")
    speeds = " | ".join(f"{1e6 * seconds[name] / calls[name]:.0f}" for name in ANNEALERS)
    print(f"| Microseconds an evaluation, function included | | | {speeds} |")


if __name__ == "__main__":
    main()
