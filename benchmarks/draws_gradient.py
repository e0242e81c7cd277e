"""The gradient of a plan's risk over 32 draws, beside one gradient of the plain scenario.

The peer is the mean cost of a single gradient over the same draws, each taken alone on one thread.
The two are timed in turns, and the pair with the median ratio is shown. The risk's gradient is
checked against the weighted sum of the single ones. The second table times stochastic runs, and
sets their mean beside the equations.
"""

import argparse
import time
import tomllib
from pathlib import Path

import numpy as np
from timing import SHARED, fastest

from vaxplan import Scenario, examples, simulate
from vaxplan.model.ode.engine import Accuracy
from vaxplan.parallel import cores
from vaxplan.simulation.risk import Risk
from vaxplan.simulation.simulator import Simulator
from vaxplan.simulation.uncertain import search_cost

CASES = [SHARED / "cases" / f"{name}.toml" for name in ("sao_paulo", "brazil_states")]
UNSURE = {"r0": {"low": 1.3, "high": 1.9}, "efficacy": {"low": 0.7, "high": 0.95}}
ACCURACY = Accuracy(1e-5)


def read(path, plan=None, **sections):
    keys = tomllib.loads(path.read_text(encoding="utf-8"))
    keys.pop("uncertainty", None)  # or each stochastic run would have an R0 of its own
    return Scenario(
        folder=path.parent, **keys | sections | {"plan": keys.get("plan", {}) | (plan or {})}
    )


def gradients(path, attitude, draws, repeats):
    scenario = read(path, attitude, uncertainty=UNSURE | {"draws": draws})
    doses = np.outer(scenario.vaccine.deliveries, scenario.sizes / scenario.sizes.sum())
    cost, uncertainty = search_cost(scenario, 0), scenario.uncertainty
    alone = [Simulator(uncertainty.scenario(draw), True) for draw in uncertainty.in_sample(0)]
    pairs = []
    for _ in range(repeats):  # in turns, as a machine's speed drifts
        serial, each = fastest(lambda: [one.gradient(doses, ACCURACY) for one in alone], 1)
        together, (_, slopes) = fastest(lambda: cost.gradient(doses, ACCURACY), 1)
        pairs.append((serial, together))
    serial, together = sorted(pairs, key=lambda pair: pair[1] / pair[0])[repeats // 2]
    weights = Risk(scenario.risk, scenario.tail).weights(np.array([value for value, _ in each]))
    expected = np.tensordot(weights, [g for _, g in each], 1)
    np.testing.assert_allclose(slopes, expected, atol=10 * ACCURACY.tolerance * abs(expected).max())
    return scenario.sizes.size, serial / draws, together


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small run on a bundled example")
    quick = parser.parse_args().quick
    bundled = Path(examples.__file__).with_name("brazil.toml")
    paths = [bundled] if quick else [CASES[0], bundled, CASES[1]]
    draws, repeats, runs = (4, 2, 4) if quick else (32, 15, 100)

    print(f"| Scenario | Groups | Risk | One gradient | {draws} draws, {cores()} threads | Ratio |")
    print("|---|---|---|---|---|---|")
    for path in paths:
        for name, attitude in (("k = 0.8", {"risk": 0.8}), ("worst 10%", {"tail": 0.1})):
            groups, one, together = gradients(path, attitude, draws, repeats)
            times = f"{1e3 * one:.2f} ms | {1e3 * together:.1f} ms | {together / one:.1f}"
            print(f"| `{path.stem}` | {groups} | {name} | {times} |")

    print(f"\n| Scenario | {runs} stochastic runs | Mean infections, from the ODE's |")
    print("|---|---|---|")
    simulate(read(paths[0]), runs=1)
    for path in paths:
        scenario, start = read(path), time.perf_counter()
        chance = simulate(scenario, runs=runs).chance
        took, found = time.perf_counter() - start, chance.totals["infections"]
        off, error = np.array([found.mean, found.error]) / chance.equations["infections"] - [1, 0]
        print(f"| `{path.stem}` | {took:.1f} s | {off:+.3%} ± {error:.3%} |")


if __name__ == "__main__":
    main()
