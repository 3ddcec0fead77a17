"""Kernels that fill and reduce a normal matrix with rank × rank blocks."""

from numpy import uint64

from trecs_core.base.arrays import Floats, Indices
from trecs_core.kernels.jit.compiler import kernel


@kernel("f8[:, :, :], i8[:, ::1], f8[:, ::1], f8[:, ::1], i8, i8, f8[:, ::1]")
def add_cross_blocks(
    sums: Floats, places: Indices, left: Floats, right: Floats, top: int, side: int, out: Floats
) -> None:
    """Add sums[i, j, places[a, b]] · left[i, b] · right[j, a] at (a, b) in block (top + i, side + j)."""
    rank = uint64(len(places))
    for i in range(uint64(len(left))):
        for a in range(rank):
            row = out[(uint64(top) + i) * rank + a, side * len(places) :]
            for b in range(rank):
                place, own = uint64(places[a, b]), left[i, b]
                for j in range(uint64(len(right))):
                    row[j * rank + b] += sums[i, j, place] * own * right[j, a]


@kernel("f8[:, :, ::1], b1, f8[:, :, ::1], f8[:, :, ::1]")
def substitute(lowers: Floats, is_transposed: bool, sides: Floats, out: Floats) -> None:
    """out[i] = L⁻¹ sides[i], or L⁻ᵀ sides[i], for the lower triangle L = lowers[i]."""
    rank = lowers.shape[1]
    for i in range(len(lowers)):
        for turn in range(rank):
            a = rank - 1 - turn if is_transposed else turn
            row, given, reciprocal = out[i, a], sides[i, a], 1 / lowers[i, a, a]
            for k in range(len(row)):
                row[k] = reciprocal * given[k]
            for b in range(a + 1, rank) if is_transposed else range(a):
                known, share = out[i, b], reciprocal * (lowers[i, b, a] if is_transposed else lowers[i, a, b])
                for k in range(len(row)):
                    row[k] -= share * known[k]
