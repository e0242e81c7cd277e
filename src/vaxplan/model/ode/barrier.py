"""Threads that run one kernel side by side, each on its own groups, and meet to share numbers.

Numba has no barrier, so this one is made of Python's own locks, which need no GIL and exist on
every platform.
"""

import ctypes
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from vaxplan.arrays import Floats, Ints
from vaxplan.jit import inner
from vaxplan.model.ode import simd
from vaxplan.model.ode.simd import Numbers


class Member(NamedTuple):
    own: Ints  # its number, how many there are, its first group, the lock functions, two locks each
    common: Floats  # a value for each group, a slot for each member, and a flag that stops them all


ALONE = Member(np.array([0, 1, 0], np.int64), np.zeros(2))
_ME, _SIZE, _FIRST, _ACQUIRE, _RELEASE, _LOCKS = range(6)
_PATIENCE = 200_000  # microseconds between looks at the flag


def together(work: Callable[[int, Member], None], edges: Sequence[int]) -> None:
    """Call work(number, member) at once for each range of groups between `edges`."""
    size = len(edges) - 1
    if size == 1:
        return work(0, ALONE)
    api, lock = ctypes.pythonapi, ctypes.c_void_p
    allocate = ctypes.PYFUNCTYPE(lock)(("PyThread_allocate_lock", api))
    acquire = ctypes.PYFUNCTYPE(ctypes.c_int, lock, ctypes.c_int)(("PyThread_acquire_lock", api))
    free = ctypes.PYFUNCTYPE(None, lock)(("PyThread_free_lock", api))
    functions = api.PyThread_acquire_lock_timed, api.PyThread_release_lock
    addresses = [ctypes.cast(function, lock).value for function in functions]
    locks, common = (
        [allocate() for _ in range(2 * size)],
        np.zeros(1 + size + edges[-1] + simd.WIDTH),
    )
    for held in locks:
        acquire(held, 1)
    with ThreadPoolExecutor(size) as pool:
        try:
            owns = (
                np.array([n, size, edges[n], *addresses, *locks], np.int64) for n in range(size)
            )
            jobs = [pool.submit(work, n, Member(own, common)) for n, own in enumerate(owns)]
            wait(jobs, return_when=FIRST_EXCEPTION)
        finally:
            common[-1] = 1  # so that nobody waits for a member that failed or never began
    for held in locks:  # not after an interruption, which may have left a member running
        free(held)
    for job in jobs:
        job.result()


def stopped(member: Member) -> bool:
    """Whether another member has failed, or the caller was interrupted."""
    return bool(member.common[-1])


def _wait_for(_: Any, function: Any, lock: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, given: Any) -> Any:
        pointer, long, short = ir.IntType(8).as_pointer(), ir.IntType(64), ir.IntType(32)
        kind = ir.FunctionType(short, [pointer, long, short]).as_pointer()
        arguments = [builder.inttoptr(given[1], pointer), long(_PATIENCE), short(0)]
        return builder.call(builder.inttoptr(given[0], kind), arguments)

    return types.int32(function, lock), build


def _let_go(_: Any, function: Any, lock: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, given: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [pointer]).as_pointer()
        builder.call(builder.inttoptr(given[0], kind), [builder.inttoptr(given[1], pointer)])
        return context.get_dummy_value()

    return types.none(function, lock), build


_acquire: Any = intrinsic(_wait_for)
_release: Any = intrinsic(_let_go)


@inner
def _meet(member: Member) -> None:
    """Member 0 hears from each of the others, then lets them all go on."""
    own, common = member
    me, size = own[_ME], own[_SIZE]
    for turn in range(2):
        for other in range(max(me, 1), me + 1 if me else size):
            lock = own[_LOCKS + 2 * other + turn]
            if (me == 0) == (turn == 0):
                while common[-1] == 0 and _acquire(own[_ACQUIRE], lock) != 1:
                    pass
            elif common[-1] == 0:
                _release(own[_RELEASE], lock)


@inner
def shared(member: Member, values: Numbers, groups: int) -> Numbers:
    """Every member's values, gathered at the start of the common array unless it is alone."""
    own, common = member.own, simd.pointer(member.common)
    if own[_SIZE] == 1:
        return values
    _meet(member)  # the last ones have been read
    for g in range(0, groups, simd.WIDTH):
        simd.store(common + (own[_FIRST] + g), groups - g, simd.load(values + g, groups - g))
    _meet(member)
    return common


@inner
def pooled(member: Member, value: float) -> tuple[float, float]:
    """The sum and the greatest of every member's value."""
    own, common = member
    if own[_SIZE] == 1:
        return value, value
    _meet(member)
    common[-2 - own[_ME]] = value
    _meet(member)
    total = most = common[-2]
    for other in range(1, own[_SIZE]):
        total, most = total + common[-2 - other], max(most, common[-2 - other])
    return total, most
