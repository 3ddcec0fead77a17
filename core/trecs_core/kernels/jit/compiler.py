"""How every kernel is compiled."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TypeVar

from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from trecs_core.kernels.jit.caching import KernelCache

Kernel = Callable[..., None]
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    # Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,  # only Python and other kernels call one
}

# A fork waits for any other thread that is compiling, whose lock the child could never take.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=global_compiler_lock._lock.acquire,
        after_in_parent=global_compiler_lock._lock.release,
        after_in_child=global_compiler_lock._lock.release,
    )


class LazyKernel(CPUDispatcher):  # type: ignore[misc]
    """numba's compiled function, for one signature alone, which it loads or compiles on first use."""

    def __init__(self, function: Kernel, signature: str, inlined: bool) -> None:
        super().__init__(function, targetoptions=_OPTIONS | {"forceinline": inlined})
        self._signature = signature
        with suppress(RuntimeError):  # numba found no folder to keep its cache in
            self._cache = KernelCache(function)

    @property
    def needs_compiling(self) -> bool:
        """Whether it is neither loaded nor in the cache."""
        is_cached = isinstance(self._cache, KernelCache) and self._cache.holds(
            self._signature, self.targetctx
        )
        return not (self.overloads or is_cached)

    def load(self) -> None:
        with global_compiler_lock:
            if self._can_compile:
                self.compile(self._signature)
                self.disable_compile()

    def _compile_for_args(self, *_: Any) -> Self:
        """numba asks for this at the first call from Python, and repeats the call on what it gets."""
        self.load()
        return self

    def get_call_template(self, *call: Any) -> Any:
        """numba asks for this when it compiles a kernel that calls this one."""
        self.load()
        return super().get_call_template(*call)


DEFINED: list[LazyKernel] = []


def kernel(arguments: str, inlined: bool = False) -> Callable[[Kernel], Kernel]:
    """Compile on first use, for these argument types alone, so that no later call can start the compiler."""

    def define(function: Kernel) -> Kernel:
        DEFINED.append(defined := LazyKernel(function, f"void({arguments})", inlined))
        return defined

    return define


def inlined(function: Function) -> Function:
    """Compile it into each kernel that calls it, for whatever types it gets there. It may return a value."""
    register_jitable(forceinline=True, error_model="numpy")(function)
    return function
