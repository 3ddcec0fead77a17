"""Several numbers as one value in a kernel, and the operations that any precision needs.

The compiler vectorises a loop over the rank poorly, because the loop is short and its length unknown.
With these, a kernel says itself what runs side by side. LLVM splits them to fit any processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

FLAGS = ("contract",)  # lets a product and a sum become one instruction
_INTEGER = ir.IntType(32)


class Vector(types.Type):  # type: ignore[misc]
    """`width` floats of the numba type `number`."""

    def __init__(self, number: Any, width: int) -> None:
        super().__init__(f"trecs_{width}_of_{number}")
        self.number, self.width = number, width

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.DoubleType() if self.number == types.float64 else ir.FloatType(), self.width)

    def address(self, context: Any, builder: Any, kind: Any, matrix: Any, row: Any, col: Any) -> Any:
        array = context.make_array(kind)(context, builder, matrix)
        offset = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), col)
        return builder.bitcast(builder.gep(array.data, [offset]), self.llvm.as_pointer())


register_model(Vector)(lambda manager, vector: models.PrimitiveModel(manager, vector, vector.llvm))


def basic_operations(vector: Vector) -> tuple[Any, Any, Any, Any]:
    """The intrinsics `load`, `store`, `splat` and `lane_sum`."""
    align = vector.number.bitwidth // 8

    def load(_: Any, matrix: Any, row: Any, col: Any) -> Any:
        """matrix[row, col : col + width], unchecked."""

        def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return builder.load(vector.address(context, builder, matrix, *arguments), align=align)

        return vector(matrix, types.intp, types.intp), emit

    def store(_: Any, matrix: Any, row: Any, col: Any, value: Any) -> Any:
        """matrix[row, col : col + width] = value, unchecked."""

        def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            builder.store(arguments[3], vector.address(context, builder, matrix, *arguments[:3]), align=align)
            return context.get_dummy_value()

        return types.none(matrix, types.intp, types.intp, vector), emit

    def splat(_: Any, number: Any) -> Any:
        """The number in every lane."""

        def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            first = builder.insert_element(vector.llvm(None), arguments[0], _INTEGER(0))
            return builder.shuffle_vector(first, first, ir.VectorType(_INTEGER, vector.width)(None))

        return vector(vector.number), emit

    def lane_sum(_: Any, value: Any) -> Any:
        """The sum of the lanes."""

        def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            total, half = arguments[0], vector.width // 2
            while half:
                halves = (ir.VectorType(_INTEGER, half)(list(range(at, at + half))) for at in (0, half))
                total = builder.fadd(*[builder.shuffle_vector(total, total, each) for each in halves])
                half //= 2
            return builder.extract_element(total, _INTEGER(0))

        return vector.number(vector), emit

    return intrinsic(load), intrinsic(store), intrinsic(splat), intrinsic(lane_sum)
