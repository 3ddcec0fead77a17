"""The compiled inner loops.

They load, and compile if no cached copy fits, on first use. So the service can import the operators
without importing numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trecs_core.kernels.blocks import add_outer_products, factor_blocks, solve_blocks
    from trecs_core.kernels.samples import (
        RowIndex,
        add_row_grams,
        index_rows,
        sampled_product,
        sparse_product,
    )

__all__ = [
    "RowIndex",
    "add_outer_products",
    "add_row_grams",
    "compile_all",
    "factor_blocks",
    "index_rows",
    "sampled_product",
    "solve_blocks",
    "sparse_product",
]


def compile_all() -> None:
    """Compile every kernel now."""
    for name in ("blocks", "samples"):
        module = import_module(f"{__name__}.{name}")
        globals().update({key: value for key, value in vars(module).items() if key in __all__})


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(name)
    compile_all()
    return globals()[name]
