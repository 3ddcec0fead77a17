"""JᵀJ as a dense matrix, from the pieces of J."""

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement

import numpy as np

from trecs_core import kernels
from trecs_core.base.arrays import Floats
from trecs_core.base.threads import parallel_map
from trecs_core.measurements.operators.base import Design

# Contractions whose dense products are held in memory at once.
_BATCH = 8

_Product = tuple[Design, Design, Floats | None]


def gram(designs_of: Callable[[int], list[Design]], positions: Sequence[int], size: int, work: int) -> Floats:
    """Σ DᵀD over the positions, where D is the sum of `designs_of(position)` and has `size` columns."""
    half = np.zeros((size, size))
    for start in range(0, len(positions), _BATCH):
        batch = positions[start : start + _BATCH]
        for products in parallel_map(lambda position: _products(designs_of(position)), batch, work):
            for product in products:
                _add(half, *product)
    return half + half.T


def _products(designs: list[Design]) -> list[_Product]:
    """Each pair of designs once, with its product where neither has rows that vary by value."""
    return [
        (a, b, _flat(a).T @ _flat(b) if isinstance(a.first, int) and isinstance(b.first, int) else None)
        for a, b in combinations_with_replacement(designs, 2)
    ]


def _add(half: Floats, a: Design, b: Design, product: Floats | None) -> None:
    count, _, rank = a.values.shape
    share = 0.5 if a is b else 1.0
    if product is None:
        rows, cols = (np.full(count, rank) * each.first for each in (a, b))
        kernels.add_outer_products(half, rows, share * _flat(a), cols, _flat(b))
    else:
        half[a.first * rank :, b.first * rank :][: product.shape[0], : product.shape[1]] += share * product


def _flat(design: Design) -> Floats:
    return design.values.reshape(len(design.values), -1)
