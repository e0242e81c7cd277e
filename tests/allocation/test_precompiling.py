"""The second process compiles what a search will ask for, and only when that can help."""

import json
import subprocess
import sys
from unittest.mock import Mock

import pytest
from numba.core import event

import vaxplan
from vaxplan.allocation import precompiling
from vaxplan.model.ode import kernels

TOWNS = {
    "days": 60,
    "disease": {"model": "SIR", "r0": 2, "infectious_days": 4},
    "populations": {"names": ["A", "B"], "size": [90_000, 50_000], "infected": [30, 1]},
    "vaccine": {"doses_per_week": 9000, "weeks": 3},
    "plan": {"to_end": True, "smoothing": 0.01},
}
SCRIPT = """
import gc, json, sys
from numba.core.dispatcher import Dispatcher
import vaxplan
from vaxplan.allocation.precompiling import compile_later_kernels
from vaxplan.jit.parts import Part

def show():
    kernels = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    ours = [k for k in kernels if "vaxplan" in k.py_func.__module__ and not isinstance(k, Part)]
    print(json.dumps({k.py_func.__name__: len(k.signatures) for k in ours if k.signatures}))

scenario = vaxplan.Scenario(**json.loads(sys.argv[1]))
compile_later_kernels(scenario)
show()
vaxplan.allocate(scenario, method="gradient")
show()
"""


def test_each_kernel_of_a_plan_is_compiled_for_one_set_of_types():
    command = [sys.executable, "-c", SCRIPT, json.dumps(TOWNS)]
    run = subprocess.run(command, capture_output=True, check=True)
    ahead, in_all = map(json.loads, run.stdout.splitlines())
    assert {"adjoint", "_project"} <= ahead.keys()
    assert "integrate" in in_all.keys() - ahead.keys()
    assert set(in_all.values()) == {1}


@pytest.mark.parametrize("unless", [None, "all is compiled", "one core", "no cache", "large"])
def test_the_process_starts_once_and_is_ended_by_ctrl_c(monkeypatch, unless):
    monkeypatch.setattr(precompiling, "LocalPool", pool := Mock())
    monkeypatch.setattr(precompiling, "wait", wait := Mock())
    monkeypatch.setenv("VAXPLAN_THREADS", "1" if unless == "one core" else "2")
    if unless == "no cache":
        monkeypatch.setattr(kernels.integrate, "_cache", None)
    if unless == "large":
        monkeypatch.setattr(precompiling, "_MOST_GROUPS", 1)

    def search():
        with precompiling.precompiling(vaxplan.Scenario(**TOWNS)):
            for kernel in () if unless == "all is compiled" else (None, kernels.integrate, None):
                with event.trigger_event("numba:compile", {"dispatcher": kernel}):
                    pass
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search()
    assert {call.call_count for call in (pool().submit, wait, pool().close)} == {unless is None}
