"""Steps along a padded row, for kernels to take once per sample. None checks its bounds.

Such a loop has two or three turns, and setting it up would cost more than they do. So the first few are
written out, each behind a branch that always goes the same way.
"""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from numba import types
from numba.core.cgutils import alloca_once_value, for_range_slice
from numba.extending import intrinsic

from trecs_core.kernels.double_lanes import LANES, VECTOR, lanes_type
from trecs_core.kernels.prefetch import emit_prefetch
from trecs_core.kernels.vectors import FLAGS

AHEAD = 24  # samples: about as many as a kernel gets through while main memory answers
_WRITTEN_OUT = 5
_NUMBERS_PER_LINE = 8
_INDEX = types.intp


def _along(builder: Any, width: Any, stride: int, emit_turn: Callable[[Any], None]) -> None:
    """Emit `for col in range(0, width, stride)`, for a width above zero."""
    with ExitStack() as branches:
        for turn in range(1, _WRITTEN_OUT + 1):
            emit_turn(width.type((turn - 1) * stride))
            branches.enter_context(
                builder.if_then(builder.icmp_signed(">", width, width.type(turn * stride)))
            )
        with for_range_slice(builder, width.type(_WRITTEN_OUT * stride), width, width.type(stride)) as (
            col,
            _,
        ):
            emit_turn(col)


def _row_products(_: Any, left: Any, row: Any, right: Any, col: Any, width: Any) -> Any:
    """Lanes that add up to left[row, :width] · right[col, :width]."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        total = alloca_once_value(builder, VECTOR([-0.0] * LANES))

        def turn(at: Any) -> None:
            a = builder.load(
                lanes_type.address(context, builder, left, arguments[0], arguments[1], at), align=8
            )
            b = builder.load(
                lanes_type.address(context, builder, right, arguments[2], arguments[3], at), align=8
            )
            builder.store(
                builder.fadd(builder.fmul(a, b, flags=FLAGS), builder.load(total), flags=FLAGS), total
            )

        _along(builder, arguments[4], LANES, turn)
        return builder.load(total)

    return lanes_type(left, _INDEX, right, _INDEX, _INDEX), emit


def _copy_scaled(_: Any, target: Any, row: Any, source: Any, col: Any, factor: Any) -> Any:
    """target[row] = factor · source[col], where the factor is in every lane."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        def turn(at: Any) -> None:
            value = builder.load(
                lanes_type.address(context, builder, source, arguments[2], arguments[3], at), align=8
            )
            place = lanes_type.address(context, builder, target, arguments[0], arguments[1], at)
            builder.store(builder.fmul(value, arguments[4]), place, align=8)

        _along(builder, _width(context, builder, source, arguments[2]), LANES, turn)
        return context.get_dummy_value()

    return types.none(target, _INDEX, source, _INDEX, lanes_type), emit


def _prefetch_row(_: Any, matrix: Any, row: Any) -> Any:
    """Start loading matrix[row], without waiting for it."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        def turn(at: Any) -> None:
            emit_prefetch(
                builder, lanes_type.address(context, builder, matrix, arguments[0], arguments[1], at)
            )

        _along(builder, _width(context, builder, matrix, arguments[0]), _NUMBERS_PER_LINE, turn)
        return context.get_dummy_value()

    return types.none(matrix, _INDEX), emit


def _width(context: Any, builder: Any, kind: Any, matrix: Any) -> Any:
    return builder.extract_value(context.make_array(kind)(context, builder, matrix).shape, 1)


def _item(_: Any, array: Any, position: Any) -> Any:
    """array[position], without the test for a position that counts from the end."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.load(builder.gep(data, [arguments[1]]))

    return array.dtype(array, _INDEX), emit


row_products, copy_scaled, prefetch_row, item = map(
    intrinsic, (_row_products, _copy_scaled, _prefetch_row, _item)
)
