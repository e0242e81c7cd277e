"""An earlier release as a peer, and whole commands timed in a process of their own."""

import compileall
import os
import subprocess
import sys
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import psutil

COMMIT = "514c18e"
ROOT = Path(__file__).parents[1]
_NUMERICS = ("llvmlite", "matplotlib", "numba", "numpy", "pandas", "scipy")


class Run(NamedTuple):
    seconds: float
    memory: float  # the most bytes that the command and its children held at once


def released_python():
    """The Python of an environment that has COMMIT, on this one's numerical libraries.

    It is installed from git into build/, unless VAXPLAN_PEER names an environment that has it.
    """
    home = Path(os.environ.get("VAXPLAN_PEER", ROOT / "build" / COMMIT))
    python = home / "bin/python"
    if not (home / "bin/vaxplan").exists():
        pins = [f"{name}=={version(name)}" for name in _NUMERICS]
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        source = f"git+{ROOT.as_uri()}@{COMMIT}"
        subprocess.run([python, "-m", "pip", "install", "--quiet", source, *pins], check=True)
    return python


def run(python, *arguments, folder=None, watched=True, **environment):
    """Time `vaxplan ARGUMENTS` under this Python. The peer does not see PYTHONPATH.

    Watching its memory takes some of a core, so a short command is best not `watched`.
    """
    compileall.compile_dir(ROOT / "src", quiet=1)  # as pip has done for the peer
    environment = os.environ | environment
    if python != sys.executable:
        environment.pop("PYTHONPATH", None)
    command = [python, "-m", "vaxplan", *arguments]
    began, memory = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    while True:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)] if watched else []
            memory = max(memory, _held(family))
        with suppress(psutil.TimeoutExpired):
            if status := process.wait(0.1):
                raise subprocess.CalledProcessError(status, command)
            return Run(time.perf_counter() - began, memory)


def _held(processes):
    """Pages that a forked process shares with its parent count once, where the system tells."""
    if len(processes) == 1 or not psutil.LINUX:  # the full account is slow to take
        return sum(each.memory_info().rss for each in processes)
    return sum(each.memory_full_info().pss for each in processes)
