"""Compiling a search's kernels on two cores. Numba compiles one at a time in each process.

A search needs the usual rules and the integrator first. Meanwhile a second process compiles the
adjoint and the projection into the cache on disk, where the search then finds them. Whatever that
process fails to leave there, the search compiles as usual.
"""

import gc
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any
from unittest.mock import patch

import numpy as np

from vaxplan.allocation.planner import TrackedObjective
from vaxplan.allocation.weekly.problem import Problem
from vaxplan.errors import InputError
from vaxplan.jit import is_kept, on_compile
from vaxplan.jobs.identity import code_version
from vaxplan.jobs.local import LocalPool
from vaxplan.jobs.task import pack
from vaxplan.model.ode import kernels
from vaxplan.parallel import cores
from vaxplan.scenario import Scenario
from vaxplan.simulation.given import read_given
from vaxplan.simulation.simulator import EXACT, Simulator

_MOST_GROUPS = 2_000  # a larger search dwarfs the compiling, and a second copy would cost memory
_PATIENCE = 10.0  # seconds to wait for the second process, rather than do its work again


@contextmanager
def precompiling(scenario: Scenario) -> Iterator[None]:
    """Start the second process if anything must be compiled, and end it with the block."""
    started: list[Future[Any]] = []
    with ExitStack() as stack:

        def start() -> None:
            pool = stack.enter_context(closing(LocalPool(1, pack(compile_later_kernels, scenario))))
            started.append(pool.submit(code_version(), "", None))

        def compiled(kernel: object) -> None:
            if kernel is kernels.integrate:
                wait(started, _PATIENCE)

        if cores() > 1 and scenario.sizes.size <= _MOST_GROUPS and is_kept(kernels.integrate):
            stack.enter_context(on_compile(start, compiled))
        yield


def compile_later_kernels(scenario: Scenario, _: None = None) -> None:
    """Call them as the search will. The integrator is left out, so the numbers mean nothing."""
    gc.disable()  # the process is short-lived, and collecting slows Numba by a tenth
    simulator, supply = Simulator(scenario, totals_only=True), scenario.supply
    shape = [len(scenario.populations)]
    if supply:
        shape = [len(supply.deliveries), simulator.work * len(supply.streams)]
    with patch.object(kernels, "integrate"), np.errstate(all="ignore"), suppress(InputError):
        simulator.gradient(np.zeros(shape), EXACT)
    if supply and scenario.schedule == "weekly":
        given = read_given(scenario, None, None).doses
        problem = Problem(TrackedObjective(simulator), supply, given)
        problem.feasible(np.zeros(problem.feasible_set.shape))
