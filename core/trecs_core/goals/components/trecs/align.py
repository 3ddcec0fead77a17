"""Put the factors that different mode pairs found into one order of components."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from trecs_core.base.arrays import Floats, Pair, unit_columns
from trecs_core.goals.components.trecs.compress import Compressed
from trecs_core.measurements.mode_graph import walk

Sides = dict[Pair, tuple[Floats, Floats]]


def align(compressed: Compressed, sides: Sides) -> list[Floats]:
    """The factors, by matching the two copies of each shared mode. Signs are left to the weights."""
    root = min(sides)
    found = dict(zip(root, sides[root], strict=True))
    for known, new in walk(sides, set(root)):
        copy, further = sides[known, new] if known < new else sides[new, known][::-1]
        _, order = linear_sum_assignment(np.abs(found[known].T @ copy), maximize=True)
        found[new] = further[:, order]
    return compressed.expanded(found)


def propagate(compressed: Compressed, sides: Sides, root: Pair) -> list[Floats]:
    """The factors, from the eigenvectors of one pair alone. This splits ratios that tie in the others.

    With A known, row l of A⁻¹C = D Bᵀ is a multiple of column l of B, in every core of a pair.
    """
    found = dict(zip(root, sides[root], strict=True))
    for known, new in walk(sides, set(root)):
        cores = compressed.cores[known, new] if known < new else compressed.cores[new, known].swapaxes(1, 2)
        multiples = (np.linalg.pinv(found[known]) @ cores).swapaxes(0, 1)
        found[new] = unit_columns(np.linalg.svd(multiples, full_matrices=False).Vh[:, 0].T)[0]
    return compressed.expanded(found)
