"""Defining the operations that kernels need and numba lacks, directly in LLVM's instructions."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from numba import extending, types

Function = Callable[..., Any]


def intrinsic(result: Function = lambda *_: types.none) -> Callable[[Function], Function]:
    """Make `emit(builder, *values)` a function that kernels call with those values.

    `result` maps the arguments' numba types to the result's. Integers arrive with 64 bits, and arrays as
    structures with `data` and `shape`.
    """

    def define(emit: Function) -> Function:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = (
                context.make_array(kind)(context, builder, each) if isinstance(kind, types.Array) else each
                for kind, each in zip(signature.args, arguments, strict=True)
            )
            return emit(builder, *values)

        @wraps(emit)
        def typed(_: Any, *kinds: Any) -> Any:
            widened = (types.intp if isinstance(kind, types.Integer) else kind for kind in kinds)
            return result(*kinds)(*widened), lower

        return extending.intrinsic(typed)

    return define
