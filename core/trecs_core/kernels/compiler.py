"""How every kernel is compiled."""

from collections.abc import Callable

import numba
import numpy as np

from trecs_core.base.arrays import Floats

Kernel = Callable[..., None]

# Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}


def kernel(arguments: str, inlined: bool = False) -> Callable[[Kernel], Kernel]:
    """Compile at import, for these argument types alone, so that no call can start the compiler."""
    options = _OPTIONS | {"forceinline": inlined}

    def compile_now(function: Kernel) -> Kernel:
        try:
            return numba.njit(f"void({arguments})", cache=True, **options)(function)
        except RuntimeError:  # numba found no folder to keep its cache in
            return numba.njit(f"void({arguments})", **options)(function)

    return compile_now


def packed(array: Floats) -> Floats:
    """The array in the one layout that kernels take."""
    return np.require(array, np.float64, ["C", "W"])
