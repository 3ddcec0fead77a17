"""Small functions that return values, for kernels to be written with."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def inlined(function: Function) -> Function:
    """Compile it into each kernel that calls it, for whatever types it gets there."""
    register_jitable(forceinline=True, error_model="numpy")(function)
    return function
