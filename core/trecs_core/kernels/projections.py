"""The kernel that multiplies many full matrices by thin ones, which BLAS does far more slowly."""

from trecs_core.base.arrays import Floats
from trecs_core.kernels.jit.compiler import kernel
from trecs_core.kernels.simd.padding import LANES
from trecs_core.kernels.simd.vectors import lane_sum, load, splat, store


@kernel("f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, :, ::1], f8[:, :, ::1]")
def times_both_sides(
    rows: Floats, left: Floats, right: Floats, sums: Floats, by_left: Floats, by_right: Floats
) -> None:
    """by_left[m] = A · rightᵀ and by_right[m] = Aᵀ · leftᵀ, for the matrices A that `rows` stacks.

    It takes four rows at a time. `sums` is scratch of the shape of `right`.
    """
    (count, height, rank), width = by_left.shape, rows.shape[1]
    whole = width - width % LANES
    for m in range(count):
        sums[:], top, last = 0.0, m * height, height - 1
        for i in range(0, height, 4):
            # A row past the end is the last one again, with no weight.
            j, k, n = min(i + 1, last), min(i + 2, last), min(i + 3, last)
            for a in range(rank):
                w, x, y, z = left[a, i], left[a, j] * (j > i), left[a, k] * (k > j), left[a, n] * (n > k)
                p = q = r = s = splat(0.0)
                for c in range(0, whole, LANES):
                    first, second = load(rows, top + i, c), load(rows, top + j, c)
                    third, fourth, side = load(rows, top + k, c), load(rows, top + n, c), load(right, a, c)
                    p, q = first * side + p, second * side + q
                    r, s = third * side + r, fourth * side + s
                    total = w * first + (x * second + load(sums, a, c))
                    store(sums, a, c, y * third + (z * fourth + total))
                for row, share, lanes in ((i, w, p), (j, x, q), (k, y, r), (n, z, s)):
                    product = lane_sum(lanes)
                    for c in range(whole, width):
                        product += rows[top + row, c] * right[a, c]
                        sums[a, c] += share * rows[top + row, c]
                    by_left[m, row, a] = product
        for c in range(width):
            for a in range(rank):
                by_right[m, c, a] = sums[a, c]
