"""+, −, × and ÷ for four doubles, with one another or with a number. So one formula serves both kinds."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from trecs_core.kernels.double_lanes import LANES, VECTOR, lanes_type, larger, load, splat, store
from trecs_core.kernels.vectors import FLAGS, Vector

__all__ = ["LANES", "larger", "load", "splat", "store"]


def _define(operation: Any, instruction: str) -> None:
    def typed(a: Any, b: Any) -> Any:
        return lanes_type if {a, b} - {types.float64} == {lanes_type} else None

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*(_in_lanes(builder, each) for each in arguments), flags=FLAGS)

    type_callable(operation)(lambda _: typed)
    for kinds in ((Vector, Vector), (Vector, types.Float), (types.Float, Vector)):
        lower_builtin(operation, *kinds)(emit)


def _in_lanes(builder: Any, value: Any) -> Any:
    if value.type == VECTOR:
        return value
    first = builder.insert_element(VECTOR(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
