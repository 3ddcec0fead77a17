"""A hint to the processor, for kernels that jump about in arrays larger than its cache."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

_INTEGER, _ADDRESS = ir.IntType(32), ir.IntType(8).as_pointer()
_SIGNATURE = ir.FunctionType(ir.VoidType(), [_ADDRESS, _INTEGER, _INTEGER, _INTEGER])
# For reading, into every level of the cache, of data rather than code.
_HOW = (_INTEGER(0), _INTEGER(3), _INTEGER(1))


def emit_prefetch(builder: Any, pointer: Any) -> None:
    function = get_or_insert_function(builder.module, _SIGNATURE, "llvm.prefetch.p0")
    builder.call(function, [builder.bitcast(pointer, _ADDRESS), *_HOW])


def _prefetch(_: Any, array: Any, position: Any) -> Any:
    """Start loading array.flat[position], without waiting for it."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        emit_prefetch(builder, builder.gep(data, [arguments[1]]))
        return context.get_dummy_value()

    return types.none(array, types.intp), emit


prefetch = intrinsic(_prefetch)
