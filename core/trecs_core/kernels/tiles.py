"""The Gram matrix of a few gathered samples: the arithmetic at the heart of every row solve."""

from trecs_core.base.arrays import Floats
from trecs_core.kernels.jit.compiler import kernel
from trecs_core.kernels.simd.padding import LANES
from trecs_core.kernels.simd.vectors import load, splat, store

# Samples gathered at a time: few enough to stay in the fastest cache.
TILE = 128


@kernel("f8[:, ::1], i8, i8, f8[:, ::1]")
def tile_gram(tile: Floats, filled: int, rank: int, gram: Floats) -> None:
    """The lower triangle of tileᵀ · tile, in blocks whose eight sums do not wait for each other."""
    for a in range(0, rank, 4):
        for b in range(0, a + 1, 2 * LANES):
            # A row of blocks of odd length ends in one that is taken twice: that costs no time.
            c = min(b + LANES, a)
            b0 = b1 = b2 = b3 = c0 = c1 = c2 = c3 = splat(0.0)
            for s in range(filled):
                at_b, at_c = load(tile, s, b), load(tile, s, c)
                x0, x1 = splat(tile[s, a]), splat(tile[s, a + 1])
                x2, x3 = splat(tile[s, a + 2]), splat(tile[s, a + 3])
                b0, c0 = x0 * at_b + b0, x0 * at_c + c0
                b1, c1 = x1 * at_b + b1, x1 * at_c + c1
                b2, c2 = x2 * at_b + b2, x2 * at_c + c2
                b3, c3 = x3 * at_b + b3, x3 * at_c + c3
            for row, sums in enumerate(((b0, c0), (b1, c1), (b2, c2), (b3, c3))):
                store(gram, a + row, b, sums[0])
                store(gram, a + row, c, sums[1])
