"""Brazil's 5,570 municipalities by 16 ages and 16 weeks: 1.4 million decisions.

The peer of its gradient is that of the 27 states, per group. That one is too small to share, and
runs on one thread; this one takes two.

Each plan is the whole command, `vaxplan allocate --out`, in a process of its own and with its
kernels compiled. The peer is commit 514c18e, which does not check its plan under stress or past the
last day, and draws no shaded map. Memory is that of the command and its children together.
`simulate` then checks each plan's limits and gives its deaths, at an R0 of 1.5. The plan under
uncertainty is for an R0 from 1.3 to 1.8, and is scored on the default number of fresh draws.
"""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from printing import quick, table
from release import COMMIT, released_python, run
from timing import SHARED, fastest

from vaxplan import load_scenario, simulate
from vaxplan.model.ode.engine import Accuracy
from vaxplan.simulation.simulator import Simulator

CASES = [SHARED / f"cases/brazil_{name}.toml" for name in ("states", "municipalities")]
BOUNDARIES = 'boundaries = "../data/brazil_boundaries.topojson"'
UNSURE = "\n[uncertainty]\nr0 = { low = 1.3, high = 1.8 }\ndraws = 8\n"


def gradients(rounds):
    jobs, groups = [], []
    for scenario in map(load_scenario, CASES):
        doses = np.outer(scenario.vaccine.deliveries, scenario.sizes / scenario.sizes.sum())
        jobs.append(partial(Simulator(scenario, totals_only=True).gradient, doses, Accuracy(1e-3)))
        groups.append(scenario.sizes.size)
    jobs[0]()
    # Each is timed over about as long, in turns, so that the machine's drift falls on both.
    repeats = (200, 1)
    seconds = np.median(
        [
            [fastest(lambda j=job, n=n: [j()[0] for _ in range(n)], 1)[0] / n for job, n in pairs]
            for pairs in [list(zip(jobs, repeats, strict=True))] * rounds
        ],
        axis=0,
    )
    each = seconds / groups
    table(
        ["Value and gradient", "Groups", "Time", "Per group", "Ratio"],
        *(
            [
                f"`{path.stem}`",
                f"{n:,}",
                f"{1e3 * t:,.1f} ms",
                f"{1e6 * e:.1f} µs",
                f"{e / each[0]:.1f}",
            ]
            for path, n, t, e in zip(CASES, groups, seconds, each, strict=True)
        ),
    )


def plan(python, text, plain):
    """The run, the stored plan, its deaths in the plain scenario, and the size of its report."""
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder, "scenario.toml"), Path(folder, "out")
        path.write_text(text.replace("../data", (SHARED / "data").as_posix()), "utf-8")
        took, stored = run(python, "allocate", path, "--out", out), out / "plan.json"
        page = (out / "report.html").stat().st_size
        return took, json.loads(stored.read_text()), simulate(plain, stored).deaths, page


def plans(path):
    text, peer = path.read_text("utf-8"), released_python()
    mapped = text.replace("[populations]\n", f"[populations]\n{BOUNDARIES}\n")
    for python in (sys.executable, peer):  # compiles the kernels
        plan(python, CASES[0].read_text("utf-8"), CASES[0])
    found = {
        "vaxplan": plan(sys.executable, mapped, path),
        "vaxplan, 8 draws": plan(sys.executable, mapped + UNSURE, path),
        COMMIT: plan(peer, text, path),
    }
    table(
        [f"`{path.stem}`", "Deaths", "Gap", "Time", "Ratio", "Memory", "report.html"],
        *(
            [
                name,
                f"{deaths:,.0f}",
                f"{stored['gap'] / stored['value']:.1%}",
                f"{took.seconds:.0f} s",
                f"{took.seconds / found[COMMIT][0].seconds:.2f}",
                f"{took.memory / 1e9:.1f} GB",
                f"{page / 1e6:.1f} MB",
            ]
            for name, (took, stored, deaths, page) in found.items()
        ),
    )
    for name, what in (("vaxplan", "R0 of 1.5"), ("vaxplan, 8 draws", "mean of the 8 draws")):
        stored = found[name][1]
        rule = min(stored["baselines"], key=stored["baselines"].get)
        print(
            f"- At the {what}, the plan gives {stored['value']:,.0f} deaths and the best "
            f"baseline, `{rule}`, {stored['baselines'][rule]:,.0f}."
        )


def main():
    small = quick(__doc__)
    gradients(1 if small else 5)
    plans(CASES[0 if small else 1])


if __name__ == "__main__":
    main()
