"""How many numbers a tensor of a given rank takes to fix."""

from math import comb, prod

from trecs_core.base.arrays import Shape


def degrees_of_freedom(shape: Shape, rank: int, symmetric: bool = False) -> int:
    """r (Σ n_k − K + 1) for K modes, or r n if symmetric. A matrix has fewer, since its factors can mix."""
    if len(shape) > 2:
        return rank * (shape[0] if symmetric else sum(shape) - len(shape) + 1)
    rank = min(rank, *shape)
    return rank * shape[0] - comb(rank, 2) if symmetric else rank * (sum(shape) - rank)


def different_cells(shape: Shape, symmetric: bool = False) -> int:
    return comb(shape[0] + len(shape) - 1, len(shape)) if symmetric else prod(shape)


def sufficient_rank(shape: Shape) -> int:
    """The most components that any tensor of this shape needs."""
    return prod(shape) // max(shape)
