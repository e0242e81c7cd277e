"""Parts of kernels, which become machine code only inside the kernels that use them.

Numba treats every function as a whole program: it wraps it for Python and for C, optimises it with
all that it calls, and makes machine code of the lot. A part three calls deep would go through that
four times, and only the last would ever run. Here a part is only typed and lowered to LLVM's IR.
"""

# Numba has no annotations here.
# mypy: disable-error-code="no-untyped-call, override, misc"

from collections.abc import Callable
from typing import Any

from numba.core import codegen, compiler, registry


class _Unbuilt(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Lowering(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state = self.state
        state.flags.no_compile = state.flags.no_cpython_wrapper = True
        state.flags.no_cfunc_wrapper = True
        state.library = _Unbuilt(state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class Part(registry.CPUDispatcher):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, {}, options | {"nopython": True}, _Lowering)

    def __call__(self, *_: Any, **__: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} can only be called from a kernel")

    def add_overload(self, result: Any) -> None:
        """Callers find the code by its entry point, for which any unique object will do."""
        result = result._replace(entry_point=object())
        self.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result
