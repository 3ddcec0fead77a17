"""Any array as λ and factors, to within a tolerance."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.results.model import Model


def factored(array: Floats, tolerances: Sequence[Floats]) -> Model:
    """A model whose misses, each over Π_k tolerances[k][index k], have a mean square of at most 1.

    The two longest modes make slices, and each slice's singular vectors are components. The other modes are
    first turned to their principal axes, which leaves most slices small.
    """
    core, (*others, rows, columns) = array / reduce(np.multiply.outer, tolerances), np.argsort(array.shape)
    axes = {}
    for mode in others:
        unfolded = np.moveaxis(core, mode, 0).reshape(array.shape[mode], -1)
        axes[mode] = np.linalg.eigh(unfolded @ unfolded.T)[1]
        core = np.moveaxis(np.tensordot(core, axes[mode], (mode, 0)), -1, mode)
    left, weights, right = np.linalg.svd(core.transpose(*others, columns, rows), full_matrices=False)
    rising = np.argsort(weights, axis=None)
    kept = np.unravel_index(rising[np.cumsum(weights.ravel()[rising] ** 2) > array.size], weights.shape)
    factors = {mode: axes[mode][:, places] for mode, places in zip(others, kept, strict=False)}
    factors |= {columns: left.swapaxes(-1, -2)[kept].T, rows: right[kept].T}
    return Model.from_factors(
        [each[:, None] * factors[k] for k, each in enumerate(tolerances)], weights[kept]
    )
