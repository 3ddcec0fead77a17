"""SIMD vectors: several numbers as one value in a kernel. +, −, × and ÷ work lane by lane, or with a number.

The compiler vectorises a loop over the rank poorly, because the loop is short and its length unknown.
With these, a kernel says itself what runs side by side. LLVM splits them to fit any processor.
Nothing here checks its bounds.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import lower_builtin, models, register_model, type_callable

from trecs_core.kernels.jit.intrinsics import intrinsic
from trecs_core.kernels.simd.padding import LANES, LINE

FLAGS = ("contract",)  # lets a product and a sum become one instruction
INT32 = ir.IntType(32)


class Vector(types.Type):  # type: ignore[misc]
    """LANES doubles or LINE singles, as the numba type `number` says."""

    def __init__(self, number: Any) -> None:
        self.number, self.width = number, _width(_element(number))
        super().__init__(f"trecs_{self.width}_of_{number}")


def _element(number: Any) -> Any:
    return ir.DoubleType() if number == types.float64 else ir.FloatType()


def _width(element: Any) -> int:
    return LANES if element == ir.DoubleType() else LINE


def _model(manager: Any, vector: Vector) -> Any:
    return models.PrimitiveModel(manager, vector, ir.VectorType(_element(vector.number), vector.width))


register_model(Vector)(_model)


def address(builder: Any, matrix: Any, row: Any, col: Any) -> Any:
    """A pointer to the vector that starts at matrix[row, col]."""
    offset = builder.add(builder.mul(row, builder.extract_value(matrix.shape, 1)), col)
    element = matrix.data.type.pointee
    vector = ir.VectorType(element, _width(element))
    return builder.bitcast(builder.gep(matrix.data, [offset]), vector.as_pointer())


def broadcast(builder: Any, number: Any, width: int) -> Any:
    first = builder.insert_element(ir.VectorType(number.type, width)(None), number, INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(INT32, width)(None))


@intrinsic(lambda matrix, *_: Vector(matrix.dtype))
def load(builder: Any, matrix: Any, row: Any, col: Any) -> Any:
    """The vector that starts at matrix[row, col]."""
    return builder.load(address(builder, matrix, row, col), align=1)


@intrinsic()
def store(builder: Any, matrix: Any, row: Any, col: Any, vector: Any) -> None:
    builder.store(vector, address(builder, matrix, row, col), align=1)


@intrinsic(lambda array, _: array.dtype if array.ndim == 1 else Vector(array.dtype))
def item(builder: Any, array: Any, position: Any) -> Any:
    """array[position], for a position from the start: a number, or a row that is exactly one vector."""
    return builder.load(_item_address(builder, array, position), align=1)


@intrinsic()
def set_item(builder: Any, array: Any, position: Any, value: Any) -> None:
    builder.store(value, _item_address(builder, array, position), align=1)


def _item_address(builder: Any, array: Any, position: Any) -> Any:
    first = array.data if array.shape.type.count == 1 else address(builder, array, *[position.type(0)] * 2)
    return builder.gep(first, [position])


@intrinsic(Vector)
def splat(builder: Any, number: Any) -> Any:
    """The number in every lane, in its own precision."""
    return broadcast(builder, number, _width(number.type))


@intrinsic(lambda vector: vector.number)
def lane_sum(builder: Any, vector: Any) -> Any:
    while half := vector.type.count // 2:
        halves = (ir.VectorType(INT32, half)(list(range(at, at + half))) for at in (0, half))
        vector = builder.fadd(*[builder.shuffle_vector(vector, vector, each) for each in halves])
    return builder.extract_element(vector, INT32(0))


@intrinsic(lambda a, _: a)
def larger(builder: Any, a: Any, b: Any) -> Any:
    """max(a, b), lane by lane."""
    return builder.select(builder.fcmp_ordered("<", a, b), b, a)


@intrinsic(lambda value: value)
def root(builder: Any, value: Any) -> Any:
    """The square root of a double, or of each lane."""
    kind = value.type
    suffix = f"v{kind.count}{kind.element.intrinsic_name}" if isinstance(kind, ir.VectorType) else "f64"
    function = get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), f"llvm.sqrt.{suffix}")
    return builder.call(function, [value])


def _define(operation: Any, instruction: str) -> None:
    """A number that meets a vector is rounded to its precision, and taken in every lane."""

    def typed(a: Any, b: Any) -> Any:
        kinds = [each for each in {a, b} if not isinstance(each, types.Float)]
        return kinds[0] if len(kinds) == 1 and isinstance(kinds[0], Vector) else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, operands = signature.return_type, []
        for kind, each in zip(signature.args, arguments, strict=True):
            if kind != vector:
                each = broadcast(builder, context.cast(builder, each, kind, vector.number), vector.width)
            operands.append(each)
        return getattr(builder, instruction)(*operands, flags=FLAGS)

    type_callable(operation)(lambda _: typed)
    for kinds in ((Vector, Vector), (Vector, types.Float), (types.Float, Vector)):
        lower_builtin(operation, *kinds)(emit)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)
