"""The compiled inner loops.

They load, and compile if no cached copy fits, on first use. So the service can import the operators
without importing numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trecs_core.kernels.blocks import add_outer_products, factor_blocks, solve_blocks
    from trecs_core.kernels.cells import (
        CellProducts,
        add_cell_grams,
        cell_changes,
        cell_gradient,
        cell_products,
        cell_values,
    )
    from trecs_core.kernels.core_step import step_core
    from trecs_core.kernels.double_lanes import padded, zeros
    from trecs_core.kernels.rows import RowSamples, add_row_grams, component_gram, solve_rows
    from trecs_core.kernels.samples import (
        RowIndex,
        index_rows,
        normal_products,
        sampled_product,
        sparse_product,
    )

__all__ = [
    "CellProducts",
    "RowIndex",
    "RowSamples",
    "add_cell_grams",
    "add_outer_products",
    "add_row_grams",
    "cell_changes",
    "cell_gradient",
    "cell_products",
    "cell_values",
    "compile_all",
    "component_gram",
    "factor_blocks",
    "index_rows",
    "normal_products",
    "padded",
    "sampled_product",
    "solve_blocks",
    "solve_rows",
    "sparse_product",
    "step_core",
    "zeros",
]


def compile_all() -> None:
    """Compile every kernel now."""
    for name in ("blocks", "samples", "rows", "core_step", "cells"):
        module = import_module(f"{__name__}.{name}")
        globals().update({key: value for key, value in vars(module).items() if key in __all__})


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(name)
    compile_all()
    return globals()[name]
