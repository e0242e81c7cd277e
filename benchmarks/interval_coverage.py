"""How often the 95% interval for R0 holds the truth, over simulated negative-binomial outbreaks.

SciPy makes each outbreak from its own R0, infectious period, size and dispersion. The fit is given
the daily incidence and the population, and estimates beta, gamma, the seed and the dispersion.
"""

import numpy as np
from printing import quick, table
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


def main():
    count, rng = 5 if quick(__doc__) else 200, np.random.default_rng(0)
    covered = drawn = open_ended = unconverged = 0
    for _ in range(count):
        r0, size, series = outbreak(rng)
        result = fit(series, size)
        found = result.parameters["r0"]
        if result.converged:
            covered += (found.lower or 0) <= r0 <= (found.upper or np.inf)
            drawn += 0.025 <= np.mean(np.array(result.latest.draws["r0"]) < r0) <= 0.975
        open_ended += None in (found.lower, found.upper)
        unconverged += not result.converged
    counts = {
        "True R0 inside the 95% interval": covered,
        "True R0 among the middle 95% of the draws": drawn,
        "An open end": open_ended,
        "Not converged": unconverged,
    }
    rows = ([name, f"{n}", f"{n / count:.1%}"] for name, n in counts.items())
    table([f"Of {count} outbreaks", "Count", "Share"], *rows)


if __name__ == "__main__":
    main()
