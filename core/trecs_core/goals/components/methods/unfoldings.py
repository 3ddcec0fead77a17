"""Products with the unfoldings of an array, which is never copied whole."""

from collections.abc import Iterator, Mapping
from itertools import product
from math import prod

import numpy as np

from trecs_core.base.arrays import Floats, triangle_of, unfolded
from trecs_core.goals.components.methods.settings import ALGEBRA

_NUMBERS_AT_A_TIME = 2**16


def leading_singular(tensor: Floats, mode: int, basis: Floats) -> tuple[Floats, Floats]:
    """Left singular vectors and values, by subspace iteration from `basis` (Halko and others, 2011)."""
    if len(basis) == basis.shape[1]:
        basis = np.eye(len(basis))
    for _ in range(ALGEBRA.subspace_iterations * (len(basis) > basis.shape[1])):
        basis = np.linalg.qr(sum(block @ (block.T @ basis) for block in _blocks(tensor, mode)))[0]
    triangles = [triangle_of(block.T @ basis) for block in _blocks(tensor, mode)]
    _, lengths, turn = np.linalg.svd(np.vstack(triangles), full_matrices=False)
    return basis @ turn.T, lengths


def projected(tensor: Floats, bases: Mapping[int, Floats]) -> Floats:
    """The tensor times the transposed basis along each of these modes."""
    for mode in sorted(bases, key=lambda mode: -tensor.shape[mode]):
        before, after = tensor.shape[:mode], tensor.shape[mode + 1 :]
        stack = tensor.reshape(prod(before), -1, prod(after))
        tensor = bases[mode].T @ stack if after else stack[..., 0] @ bases[mode]
        tensor = tensor.reshape(*before, -1, *after)
    return tensor


def _blocks(tensor: Floats, mode: int) -> Iterator[Floats]:
    """The unfolding, some columns at a time."""
    stack = tensor.reshape(prod(tensor.shape[:mode]), tensor.shape[mode], -1)
    width = max(_NUMBERS_AT_A_TIME // stack.shape[1], 256)
    height = max(width // stack.shape[2], 1)
    for top, left in product(range(0, len(stack), height), range(0, stack.shape[2], width)):
        yield unfolded(stack[top : top + height, :, left : left + width], 1)
