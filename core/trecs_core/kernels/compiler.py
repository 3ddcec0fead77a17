"""How every kernel is compiled."""

from collections.abc import Callable
from contextlib import suppress

import numba
import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.kernels.caching import KernelCache

Kernel = Callable[..., None]

# Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}


def kernel(arguments: str, inlined: bool = False) -> Callable[[Kernel], Kernel]:
    """Compile at import, for these argument types alone, so that no call can start the compiler."""
    options = _OPTIONS | {"forceinline": inlined}

    def compile_now(function: Kernel) -> Kernel:
        compiled = numba.njit(**options)(function)
        if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
            with suppress(RuntimeError):  # numba found no folder to keep its cache in
                compiled._cache = KernelCache(function)
            compiled.compile(f"void({arguments})")
            compiled.disable_compile()
        return compiled

    return compile_now


def packed(array: Floats) -> Floats:
    """The array in the one layout that kernels take."""
    return np.require(array, np.float64, ["C", "W"])
