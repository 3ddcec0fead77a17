"""The compiled inner loops.

They load, and compile if no cached copy fits, on first use. So the service can import the operators
without importing numba.
"""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trecs_core.kernels.arrow import add_cross_blocks, substitute
    from trecs_core.kernels.blocks import add_outer_products, factor_blocks, solve_blocks
    from trecs_core.kernels.cells import add_cell_gradient, add_pair_sums, add_rows, cell_changes, cell_values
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


@cache
def compile_all() -> dict[str, Any]:
    """Compile the kernels now, and give all that their modules define."""
    names = (f"{__name__}.{name}" for name in ("blocks", "samples", "rows", "core_step", "cells", "arrow"))
    return {name: each for module in map(import_module, names) for name, each in vars(module).items()}


def __getattr__(name: str) -> Any:
    if name.startswith("_") or name not in compile_all():
        raise AttributeError(name)
    return globals().setdefault(name, compile_all()[name])
