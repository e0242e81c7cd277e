"""Two fits, by vaxplan and by scipy.optimize.dual_annealing over odeint, both at their defaults.

The peer searches logarithms within bounds that hold the answer, with a scalar right-hand side,
which is the fastest that odeint takes. It finds no intervals or draws, so the time and the first
ratio are for the estimate alone.
Philadelphia's deaths are read from the folder that VAXPLAN_SHARED names.
"""

import statistics
import warnings
from pathlib import Path

import numpy as np
from printing import quick, table
from scipy import optimize, special
from scipy.integrate import odeint
from timing import SHARED, fastest

from vaxplan import examples, fit, read_cases
from vaxplan.fitting import Options
from vaxplan.fitting.problem import Problem
from vaxplan.fitting.solution import solve


def slope(y, t, beta, gamma):
    s, i, _ = y
    new = beta * s * i
    return -new, new - gamma * i, gamma * i


def boarding_school():
    series = read_cases(Path(examples.__path__[0], "boarding_school.csv"), kind="prevalence")
    days = np.arange(len(series) + 1.0)

    def loss(z):
        beta, gamma = np.exp(z)
        ill = odeint(slope, [762, 1, 0], days, (beta / 763, gamma))[1:, 1]
        return np.mean((ill - series.values) ** 2)

    options = {"population": 763, "loss": "mse", "lead": 1, "free": ["beta", "gamma"]}
    return series, options, loss, [(0.05, 10), (0.02, 5)]


def philadelphia():
    path, size = SHARED / "data/flu_philadelphia_1918.csv", 1_768_825
    series = read_cases(path, kind="incidence", start="1918-09-11", end="1918-11-17")
    y, days = series.values, np.arange(len(series) + 1.0)
    factorials = special.gammaln(y + 1)

    def loss(z):
        beta, gamma, s0, i0, k = np.exp(z)
        removed = odeint(slope, [s0, i0, 0], days, (beta / size, gamma))[:, 2]
        m = np.maximum(np.diff(removed), 1e-10)
        terms = special.gammaln(k) - special.gammaln(y + k) + factorials
        return np.sum(terms + k * np.log1p(m / k) + y * np.log1p(k / m))

    free = ["beta", "gamma", "initial_susceptible", "initial_infected"]
    options = {"population": size, "of": "recoveries", "lead": 1, "free": free}
    return series, options, loss, [(1, 1000), (0.02, 2), (1e3, 1e5), (0.1, 100), (1, 1e4)]


def compare(seeds, name, series, options, loss, bounds):
    def timed(job, repeats):
        runs = [fastest(lambda seed=seed: job(seed), repeats) for seed in seeds]
        return statistics.median(run[0] for run in runs), max(run[1] for run in runs)

    def estimate(seed):
        asked = Options(intervals=False, seed=seed, **known)
        problem = Problem([series], options["population"], asked)
        return solve(problem, asked, lambda stage, done: None).nll

    known = {key: value for key, value in options.items() if key != "population"}
    ours, _ = timed(estimate, 5)
    whole, our_loss = timed(lambda seed: fit(series, seed=seed, **options).loss, 2)
    peer, peer_loss = timed(
        lambda seed: optimize.dual_annealing(loss, np.log(bounds), seed=seed).fun, 1
    )
    times = f"{ours:.3f} s", f"{peer:.1f} s", f"{peer / ours:.0f}", f"{peer / whole:.0f}"
    return name, f"{our_loss:.4f}", f"{peer_loss:.4f}", *times


def main():
    warnings.simplefilter("ignore")  # odeint complains at the far corners of the bounds
    small = quick(__doc__)
    seeds = range(1 if small else 3)
    rows = [compare(seeds, "Boarding school, 1978, `mse`", *boarding_school())]
    if not small:
        rows.append(compare(seeds, "Philadelphia, 1918, `negbin`", *philadelphia()))
    losses = "Worst loss", "Peer's"
    table(["Fit", *losses, "Median time", "Peer's", "Ratio", "With intervals and draws"], *rows)


if __name__ == "__main__":
    main()
