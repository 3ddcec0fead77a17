"""Four doubles as one value, for kernels to compute with."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

from trecs_core.base.arrays import Floats
from trecs_core.kernels.vectors import FLAGS, Vector, basic_operations

LANES = 4
_WORTH_ALIGNING = 2000  # numbers
lanes_type = Vector(types.float64, LANES)
VECTOR = lanes_type.llvm


def padded(matrix: Floats, spare: int = 0) -> Floats:
    """A copy with at least `spare` zero columns added, up to the multiple of LANES that `load` relies on."""
    out = zeros(len(matrix), matrix.shape[1] + spare)
    out[:, : matrix.shape[1]] = matrix
    return out


def zeros(rows: int, least_width: int) -> Floats:
    """A matrix that `load` and `store` can work on."""
    width = max(-(-least_width // LANES), 1) * LANES
    if rows * width < _WORTH_ALIGNING:
        return np.zeros((rows, width))
    memory = np.zeros(rows * width + LANES)
    address = memory.__array_interface__["data"][0]
    first = -address // memory.itemsize % LANES  # so that no load straddles two cache lines
    return memory[first : first + rows * width].reshape(rows, width)


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a · b + c, lane by lane."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.fadd(builder.fmul(*arguments[:2], flags=FLAGS), arguments[2], flags=FLAGS)

    return lanes_type(lanes_type, lanes_type, lanes_type), emit


def _multiply_subtract(_: Any, a: Any, b: Any, c: Any) -> Any:
    """c − a · b, lane by lane."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.fsub(arguments[2], builder.fmul(*arguments[:2], flags=FLAGS), flags=FLAGS)

    return lanes_type(lanes_type, lanes_type, lanes_type), emit


def _multiply(_: Any, a: Any, b: Any) -> Any:
    """a · b, lane by lane."""
    return lanes_type(lanes_type, lanes_type), lambda context, builder, _, arguments: builder.fmul(*arguments)


def _larger(_: Any, a: Any, b: Any) -> Any:
    """max(a, b), lane by lane."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments), arguments[1], arguments[0])

    return lanes_type(lanes_type, lanes_type), emit


def _reciprocal_root(_: Any, value: Any) -> Any:
    """1 / √value, lane by lane."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        signature = ir.FunctionType(VECTOR, [VECTOR])
        root = get_or_insert_function(builder.module, signature, f"llvm.sqrt.v{LANES}f64")
        return builder.fdiv(VECTOR([1.0] * LANES), builder.call(root, arguments))

    return lanes_type(lanes_type), emit


load, store, splat, lane_sum = basic_operations(lanes_type)
multiply, multiply_add, multiply_subtract = map(intrinsic, (_multiply, _multiply_add, _multiply_subtract))
larger, reciprocal_root = map(intrinsic, (_larger, _reciprocal_root))
