"""Run the benchmarks, and write what they print into docs/benchmarks.md."""

import argparse
import ast
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from vaxplan.parallel import cores
from vaxplan.storage import write_files

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs/benchmarks.md"
NAMES = (
    "first_contact",
    "weekly_plan",
    "steady_plans",
    "replanning",
    "two_doses",
    "course_accuracy",
    "country_plan",
    "large_plan",
    "draws_gradient",
    "cluster_gradient",
    "paper_run",
    "policy_speed",
    "policy_grid",
    "policy_mapping",
    "fit_speed",
    "interval_coverage",
    "mid_growth",
    "tracked_plans",
    "many_fits",
    "forecast_skill",
    "tracking_accuracy",
    "tracking_speed",
    "read_cases",
    "annealers",
    "bbob",
)
LIBRARIES = ("numpy", "scipy", "numba", "pandas", "casadi", "quantecon", "simanneal", "cma")
OPENING = """# Benchmarks

`make benchmarks` installs the peers, runs every benchmark, and writes this
page from what they print. `python benchmarks/run.py NAME` reruns one, and `--quick` makes a small
run that writes nothing. Most read the folder that `VAXPLAN_SHARED` names. Kernels are compiled
beforehand. Read the ratios, which are taken within one run: times drift with the machine.

Each section names its machine. The versions are Python {python}, {libraries}.
"""


def machine():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{cores()} cores of {model[1] if model else platform.processor()}"


def section(name, quick):
    script = HERE / f"{name}.py"
    command = [sys.executable, script, *["--quick"] * quick]
    printed = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout
    method = ast.get_docstring(ast.parse(script.read_text(encoding="utf-8")))
    return f"{method}\n\n{printed.strip()}\n\n*On {machine()}.*\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    opening = OPENING.format(python=platform.python_version(), libraries=libraries)
    for name in options.names or NAMES:
        text = section(name, options.quick)
        print(f"## {name}\n\n{text}", flush=True)
        if not options.quick:
            old = re.split(r"\n## (\w+)\n\n", PAGE.read_text("utf-8") if PAGE.exists() else "")
            sections = dict(zip(old[1::2], old[2::2], strict=True)) | {name: text}
            parts = (f"\n## {key}\n\n{sections[key]}" for key in NAMES if key in sections)
            write_files({PAGE: (opening + "".join(parts)).encode()})


if __name__ == "__main__":
    main()
