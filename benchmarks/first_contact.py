"""`vaxplan demo`, from the start of the command to its end, beside commit 514c18e.

The two are timed in turns, and the medians are shown. A first run has no compiled kernels, and a
later one has those of the first. Every run writes to a new folder, so none resumes from saved
pieces. Python's bytecode and Matplotlib's list of fonts are made beforehand, for both. The two
demos are not the same work: that of 514c18e plans for one outbreak, whereas today's plans for six
draws of R0, smooths the plan, scores it on 200 more draws and runs it past its last day.
"""

import subprocess
import sys
import tempfile
from statistics import median

from printing import quick, table
from release import COMMIT, released_python, run

TARGETS = {"First": 20 / 35, "Later": 5 / 8}
_IMPORTS = "import vaxplan.allocation, vaxplan.cli.app, matplotlib.font_manager"


def demo(python, cache):
    with tempfile.TemporaryDirectory() as folder:
        return run(python, "demo", folder=folder, NUMBA_CACHE_DIR=cache)


def main():
    small = quick(__doc__)
    pythons = sys.executable, released_python()
    subprocess.run([pythons[0], "-c", _IMPORTS], check=True)
    subprocess.run([pythons[1], "-I", "-c", _IMPORTS], check=True)
    runs = {(name, python): [] for name in TARGETS for python in pythons}
    for _ in range(1 if small else 2):
        with tempfile.TemporaryDirectory() as cache:  # which keeps each installation's apart
            for name in ["First", *["Later"] * (1 if small else 2)]:
                for python in pythons:
                    runs[name, python].append(demo(python, cache))

    def row(name):
        ours, theirs = (median(each.seconds for each in runs[name, python]) for python in pythons)
        times = f"{ours:.1f} s", f"{theirs:.1f} s"
        return [name, *times, f"{ours / theirs:.2f}", f"{TARGETS[name]:.2f}"]

    table(["Run", "vaxplan", COMMIT, "Ratio", "Target"], *map(row, TARGETS))


if __name__ == "__main__":
    main()
