"""How kernels are compiled."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from vaxplan.jit.cache import KernelCache
from vaxplan.jit.parts import Part

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# No "nnan" or "ninf": the kernels rely on NaN to notice a failed step.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}


def kernel(function: Kernel) -> Kernel:
    """Compile on first use, and keep the result on disk wherever a folder is writable."""
    jit: Any = numba.njit
    compiled = jit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder is writable
        compiled._cache = KernelCache(function, compiled)
    return cast(Kernel, compiled)


def is_kept(function: Any) -> bool:
    """Whether a kernel has a place on disk, through which other processes can share it."""
    return isinstance(function._cache, KernelCache)


def inner(function: Kernel) -> Kernel:
    """Part of a kernel that allocates nothing, and so need not count references to its arrays.

    Python cannot call it.
    """
    return cast(Kernel, Part(function, {"_nrt": False, "forceinline": True, **_OPTIONS}))


@contextmanager
def on_compile(
    notify: Callable[[], None], compiled: Callable[[object], None] = lambda _: None
) -> Iterator[None]:
    """Call `notify` once, when the first kernel that is not on disk starts to compile.

    `compiled` is given each function as soon as it has been compiled.
    """
    pending = [notify]

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, ending: Any) -> None:
            if sys.exception() is None:
                compiled(ending.data["dispatcher"])

    with event.install_listener("numba:compile", Listener()):
        yield
