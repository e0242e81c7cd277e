"""`vaxplan demo`, from the start of the command to its end, beside commit 514c18e.

The two are timed in turns, and the medians are shown. A first run has no compiled kernels, and a
later one has those of the first. Every run writes to a new folder, so none resumes from saved
pieces. Python's bytecode and Matplotlib's list of fonts are made beforehand, for both. The two
demos are not the same work: that of 514c18e plans for one outbreak, whereas today's plans for six
draws of R0 to the end of the outbreak, smooths the plan, and scores it on 200 more draws. So the
last row gives both the scenario of the older demo.
"""

import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

from printing import quick, table
from release import COMMIT, released_python, run

SAME = f"Later, on the scenario of {COMMIT}"
TARGETS = {"First": f"{20 / 35:.2f}", "Later": f"{5 / 8:.2f}", SAME: ""}


def seconds(python, cache, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        return run(python, *arguments, folder=folder, watched=False, NUMBA_CACHE_DIR=cache).seconds


def main():
    small = quick(__doc__)
    pythons, times = (sys.executable, released_python()), defaultdict(list)
    for python in pythons:
        subprocess.run([python, "-c", "import matplotlib.font_manager"], check=True)
    for _ in range(1 if small else 2):
        with tempfile.TemporaryDirectory() as cache:  # which keeps each installation's apart
            run(pythons[1], "init", "brazil", folder=cache)
            older = "allocate", Path(cache, "brazil.toml"), "--out", "out"
            for name in ["First", *["Later", SAME] * (1 if small else 2)]:
                for python in pythons:
                    arguments = older if name == SAME else ["demo"]
                    times[name, python].append(seconds(python, cache, *arguments))

    def row(name, target):
        ours, theirs = (median(times[name, python]) for python in pythons)
        return [name, f"{ours:.1f} s", f"{theirs:.1f} s", f"{ours / theirs:.2f}", target]

    table(["Run", "vaxplan", COMMIT, "Ratio", "Target"], *map(row, TARGETS, TARGETS.values()))


if __name__ == "__main__":
    main()
