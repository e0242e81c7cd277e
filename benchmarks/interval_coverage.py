"""How often the 95% interval for R0 holds the truth, over simulated negative-binomial outbreaks.

SciPy makes each outbreak from its own R0, infectious period, size and dispersion. The fit is given
the daily incidence and the population, and estimates beta, gamma, the seed and the dispersion.
"""

import sys
import time

import numpy as np
from scipy.integrate import odeint

from vaxplan import CaseSeries, fit


def outbreak(rng):
    r0, gamma = rng.uniform(1.5, 4), 1 / rng.uniform(3, 8)
    size, seed, k = 10 ** rng.uniform(4, 6), rng.uniform(2, 20), rng.uniform(5, 50)

    def slope(y, t):
        new = r0 * gamma * y[0] * y[1] / size
        return -new, new - gamma * y[1]

    days = np.arange(int(1.7 * np.log(size / seed) / (gamma * (r0 - 1)) + 3 / gamma))
    means = -np.diff(odeint(slope, [size - seed, seed], days, rtol=1e-10, atol=1e-10)[:, 0])
    return r0, size, CaseSeries(days[1:], rng.negative_binomial(k, k / (k + means)), "incidence")


def main(count):
    rng, start = np.random.default_rng(0), time.perf_counter()
    covered = open_ended = unconverged = 0
    for _ in range(count):
        r0, size, series = outbreak(rng)
        result = fit(series, size)
        found = result.parameters["r0"]
        covered += result.converged and (found.lower or 0) <= r0 <= (found.upper or np.inf)
        open_ended += None in (found.lower, found.upper)
        unconverged += not result.converged
    print(
        f"covered {covered} of {count} ({covered / count:.1%}; target 91% to 99%); {open_ended} "
        f"open-ended, {unconverged} not converged; {time.perf_counter() - start:.0f} s"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
