"""Four doubles as one value, for kernels to compute with.

The compiler vectorises a loop over the rank poorly, because the loop is short and its length unknown.
With these, a kernel says itself what runs side by side. LLVM splits them to fit any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from trecs_core.arrays import Floats

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INTEGER = ir.IntType(32)
_FLAGS = ("contract",)  # lets a product and a sum become one instruction


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_lanes = _LanesType("trecs_lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def padded(matrix: Floats, spare: int = 0) -> Floats:
    """A copy with at least `spare` zero columns added, up to the multiple of LANES that `load` relies on."""
    rows, width = len(matrix), -(-(matrix.shape[1] + spare) // LANES) * LANES
    memory = np.zeros(rows * width + LANES)
    first = -memory.ctypes.data // memory.itemsize % LANES  # so that no load straddles two cache lines
    out = memory[first : first + rows * width].reshape(rows, width)
    out[:, : matrix.shape[1]] = matrix
    return out


def _address(context: Any, builder: Any, kind: Any, matrix: Any, row: Any, col: Any) -> Any:
    array = context.make_array(kind)(context, builder, matrix)
    offset = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), col)
    return builder.bitcast(builder.gep(array.data, [offset]), _VECTOR.as_pointer())


def _load(_: Any, matrix: Any, row: Any, col: Any) -> Any:
    """matrix[row, col : col + LANES], unchecked."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, matrix, *arguments), align=8)

    return _lanes(matrix, types.intp, types.intp), emit


def _store(_: Any, matrix: Any, row: Any, col: Any, value: Any) -> Any:
    """matrix[row, col : col + LANES] = value, unchecked."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, matrix, *arguments[:3]), align=8)
        return context.get_dummy_value()

    return types.none(matrix, types.intp, types.intp, _lanes), emit


def _splat(_: Any, number: Any) -> Any:
    """The number in every lane."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], _INTEGER(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INTEGER, LANES)(None))

    return _lanes(types.float64), emit


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a · b + c, lane by lane."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.fadd(builder.fmul(*arguments[:2], flags=_FLAGS), arguments[2], flags=_FLAGS)

    return _lanes(_lanes, _lanes, _lanes), emit


def _lane_sum(_: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        total, half = arguments[0], LANES // 2
        while half:
            turned = ir.VectorType(_INTEGER, LANES)([(lane + half) % LANES for lane in range(LANES)])
            total, half = builder.fadd(total, builder.shuffle_vector(total, total, turned)), half // 2
        return builder.extract_element(total, _INTEGER(0))

    return types.float64(_lanes), emit


load, store, splat, multiply_add, lane_sum = map(intrinsic, (_load, _store, _splat, _multiply_add, _lane_sum))
