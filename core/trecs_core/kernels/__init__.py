"""The compiled inner loops.

Their modules are imported on first use, so the service can import the operators without importing numba.
Each kernel loads, and compiles if no cached copy fits, at its first call.
"""

from functools import cache
from importlib import import_module
from pkgutil import walk_packages
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trecs_core.kernels.blocks import (
        add_cross_blocks,
        add_outer_products,
        factor_blocks,
        solve_blocks,
        solve_moments,
        substitute,
    )
    from trecs_core.kernels.cells import add_cell_gradient, add_pair_sums, add_rows, cell_changes, cell_values
    from trecs_core.kernels.core_step import step_core
    from trecs_core.kernels.projections import times_both_sides
    from trecs_core.kernels.rows import RowSamples, add_row_grams, component_gram, solve_rows
    from trecs_core.kernels.samples import (
        RowIndex,
        index_rows,
        normal_products,
        sampled_product,
        sparse_product,
    )
    from trecs_core.kernels.simd.padding import padded, zeros


def compile_all() -> None:
    """Load every kernel now, and compile those that are not in the cache."""
    for each in _defined():
        each.load()


def need_compiling() -> bool:
    """Whether `compile_all` would start the compiler."""
    return any(each.needs_compiling for each in _defined())


def _defined() -> list[Any]:
    """All kernels."""
    for module in walk_packages(__path__, f"{__name__}."):
        import_module(module.name)
    return import_module(f"{__name__}.jit.compiler").DEFINED


@cache
def _exported() -> dict[str, Any]:
    names = ("blocks", "samples", "rows", "core_step", "cells", "projections")
    modules = (import_module(f"{__name__}.{name}") for name in names)
    return {name: each for module in modules for name, each in vars(module).items()}


def __getattr__(name: str) -> Any:
    if name.startswith("_") or name not in _exported():
        raise AttributeError(name)
    return globals().setdefault(name, _exported()[name])
