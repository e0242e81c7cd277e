"""What only a new process can show."""

import os
import subprocess
import sys

from vaxplan import examples

SIMULATE = ["-m", "vaxplan", "simulate", os.path.join(examples.__path__[0], "paper.toml")]


def python(*arguments, **variables):
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, capture_output=True, text=True, check=True, env=os.environ | variables
    )


def test_help_loads_nothing_heavy():
    run = python("-X", "importtime", "-m", "vaxplan", "--help")
    loaded = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "matplotlib", "pandas", "scipy", "numpy"}


def test_only_the_first_run_compiles(tmp_path):
    first, second = (python(*SIMULATE, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert "Compiling" in first.stderr
    assert (second.stderr, second.stdout) == ("", first.stdout)


def test_it_runs_where_no_folder_can_hold_the_cache():
    # Numba probes each folder by writing a temporary file, which even root is refused here.
    script = (
        "import runpy, sys, tempfile\n"
        "def refuse(*args, **kwargs): raise PermissionError\n"
        "tempfile.TemporaryFile = refuse\n"
        f"sys.argv = {SIMULATE[1:]!r}\n"
        "runpy.run_module('vaxplan', run_name='__main__')"
    )
    run = python("-c", script)
    assert "Compiling" in run.stderr
    assert "Infections: 495,322" in run.stdout
