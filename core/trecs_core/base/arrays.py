"""Names for the array types, and the few array helpers that every part uses."""

from collections.abc import Iterable, Sequence
from functools import cache
from math import sqrt

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.int64]
RowNumbers = NDArray[np.int32]
Mask = NDArray[np.bool_]
Shape = tuple[int, ...]
Pair = tuple[int, int]


def joint_norm(parts: Iterable[Floats]) -> float:
    """The Euclidean norm of all the parts laid end to end."""
    return sqrt(sum(float(np.vdot(part, part)) for part in parts))


def root_mean_square(values: Floats) -> float:
    """√(Σ v² / n), and 0 for no values."""
    return joint_norm([values]) / sqrt(max(np.size(values), 1))


def quantiles_by(owners: Indices, length: int, values: Floats, shares: Sequence[float]) -> Floats:
    """A row for each share: that quantile of each owner's values, or NaN for one that has none."""
    order, counts = np.argsort(values), np.bincount(owners, minlength=length)
    rising = np.append(values[order[np.argsort(owners[order], kind="stable")]], np.nan)
    places = np.cumsum(counts) - counts + np.rint(np.outer(shares, counts - 1)).astype(np.int64)
    return rising[np.where(counts, places, -1)]


def nearest_known(known: Mask) -> tuple[Indices, Indices]:
    """Along the last axis, the nearest true place at or before each, and at or after it.

    Where one side has none, the other stands in.
    """
    length, places = known.shape[-1], np.arange(known.shape[-1])
    before = np.maximum.accumulate(np.where(known, places, -1), axis=-1)
    after = np.minimum.accumulate(np.where(known, places, length)[..., ::-1], axis=-1)[..., ::-1]
    return np.where(before < 0, after, before) % length, np.where(after == length, before, after) % length


def unit_columns(matrix: Floats) -> tuple[Floats, Floats]:
    """The matrix with columns of unit length, and the lengths they had. A zero column stays zero."""
    lengths = np.linalg.norm(matrix, axis=0)
    return matrix / np.where(lengths > 0, lengths, 1.0), lengths


def triangle_of(matrix: Floats) -> Floats:
    """R of the QR decomposition: the smallest matrix with the same Gram matrix."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


@cache
def triangle(size: int) -> tuple[Indices, Indices, Indices]:
    """The rows and the columns of a symmetric matrix's different entries, and which of them each entry is."""
    (rows, cols), places = np.triu_indices(size), np.empty((size, size), np.int64)
    places[rows, cols] = places[cols, rows] = np.arange(len(rows))
    return rows, cols, places


def khatri_rao(matrices: Sequence[Floats]) -> Floats:
    """The matrix whose column l is the outer product of the columns l, in row-major order."""
    product = matrices[0]
    for matrix in matrices[1:]:
        product = (product[:, None] * matrix).reshape(len(product) * len(matrix), -1)
    return product


def unfolded(tensor: Floats, mode: int) -> Floats:
    """The matrix with one row per index of the mode."""
    return np.moveaxis(tensor, mode, 0).reshape(tensor.shape[mode], -1)


def agreement(first: Floats, second: Floats) -> Floats:
    """For each pair of columns, −1 if they point apart and else 1."""
    return np.where(np.sum(first * second, axis=0) < 0, -1.0, 1.0)
