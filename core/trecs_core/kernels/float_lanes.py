"""Sixteen floats as one value: a cache line, for kernels in single precision to compute with."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from trecs_core.base.arrays import Singles
from trecs_core.kernels.vectors import FLAGS, Vector, basic_operations

LINE = 16
_line = Vector(types.float32, LINE)


def zero_lines(rows: int, width: int) -> Singles:
    """Zeros with at least this width, each of whose rows is a whole number of cache lines."""
    width = -(-width // LINE) * LINE
    memory = np.zeros(rows * width + LINE, np.float32)
    first = -memory.ctypes.data // memory.itemsize % LINE
    return memory[first : first + rows * width].reshape(rows, width)


def _lane_by_lane(instruction: str) -> Any:
    def operation(_: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=FLAGS)

        return _line(_line, _line), emit

    return operation


load, store, splat, lane_sum = basic_operations(_line)
plus, minus, times = (intrinsic(_lane_by_lane(each)) for each in ("fadd", "fsub", "fmul"))
