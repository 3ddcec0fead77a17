"""Steps along a padded row of doubles, and prefetching, for kernels to take once per sample. All unchecked.

Such a loop has two or three turns, and setting it up would cost more than they do. So the first few are
unrolled, each behind a branch that always goes the same way.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from llvmlite import ir
from numba.core.cgutils import alloca_once_value, for_range_slice, get_or_insert_function, voidptr_t

from trecs_core.kernels.jit.intrinsics import intrinsic
from trecs_core.kernels.simd.padding import LANES
from trecs_core.kernels.simd.vectors import FLAGS, INT32, Vector, address, broadcast

AHEAD = 24  # samples: about as many as a kernel gets through while main memory answers
_UNROLLED = 5
_DOUBLES_PER_LINE = 8


def _columns(builder: Any, matrix: Any, stride: int) -> Iterator[Any]:
    """Emit the caller's loop body for every `stride`th column of a matrix that has at least one."""
    width = builder.extract_value(matrix.shape, 1)
    with ExitStack() as branches:
        for col in range(0, _UNROLLED * stride, stride):
            yield width.type(col)
            branches.enter_context(builder.if_then(builder.icmp_signed(">", width, width.type(col + stride))))
        with for_range_slice(builder, width.type(_UNROLLED * stride), width, width.type(stride)) as (rest, _):
            yield rest


@intrinsic(lambda left, *_: Vector(left.dtype))
def row_products(builder: Any, left: Any, row: Any, right: Any, col: Any) -> Any:
    """Lanes that add up to left[row] · right[col]."""
    total = alloca_once_value(builder, ir.VectorType(ir.DoubleType(), LANES)([-0.0] * LANES))
    for at in _columns(builder, left, LANES):
        a, b = (builder.load(address(builder, *each, at), align=1) for each in ((left, row), (right, col)))
        builder.store(builder.fadd(builder.fmul(a, b, flags=FLAGS), builder.load(total), flags=FLAGS), total)
    return builder.load(total)


@intrinsic()
def copy_scaled(builder: Any, target: Any, row: Any, source: Any, col: Any, factor: Any) -> None:
    """target[row] = factor · source[col]."""
    factors = broadcast(builder, factor, LANES)
    for at in _columns(builder, source, LANES):
        scaled = builder.fmul(builder.load(address(builder, source, col, at), align=1), factors)
        builder.store(scaled, address(builder, target, row, at), align=1)


def _emit_prefetch(builder: Any, pointer: Any) -> None:
    signature = ir.FunctionType(ir.VoidType(), [voidptr_t, INT32, INT32, INT32])
    function = get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
    # For reading, into every level of the cache, of data rather than code.
    builder.call(function, [builder.bitcast(pointer, voidptr_t), INT32(0), INT32(3), INT32(1)])


@intrinsic()
def prefetch(builder: Any, array: Any, position: Any) -> None:
    """Start loading array.flat[position], without waiting for it."""
    _emit_prefetch(builder, builder.gep(array.data, [position]))


@intrinsic()
def prefetch_row(builder: Any, matrix: Any, row: Any) -> None:
    """The same for matrix[row]."""
    for at in _columns(builder, matrix, _DOUBLES_PER_LINE):
        _emit_prefetch(builder, address(builder, matrix, row, at))
