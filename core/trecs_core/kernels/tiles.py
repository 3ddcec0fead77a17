"""The Gram matrix of a *tile* of gathered samples: the arithmetic at the heart of every row solve.

Each precision has the shape of block that fills the registers best.
"""

import numpy as np
from numpy import uint64

from trecs_core.base.arrays import Floats, Singles
from trecs_core.kernels.jit.compiler import kernel
from trecs_core.kernels.simd.padding import LANES, LINE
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


@kernel("f4[:, ::1], i8, i8, f4[:, ::1]")
def add_gram(tile: Singles, filled: int, width: int, gram: Singles) -> None:
    """Add the same in single precision, four rows at a time so that no sum waits for another."""
    for quarter in range((width + 3) // 4):
        a = 4 * quarter
        for b in range(0, a + 1, LINE):
            first = second = third = fourth = splat(np.float32(0))
            for s in range(filled):
                part = load(tile, s, b)
                first += tile[s, uint64(a)] * part
                second += tile[s, uint64(a + 1)] * part
                third += tile[s, uint64(a + 2)] * part
                fourth += tile[s, uint64(a + 3)] * part
            store(gram, a, b, first + load(gram, a, b))
            store(gram, a + 1, b, second + load(gram, a + 1, b))
            store(gram, a + 2, b, third + load(gram, a + 2, b))
            store(gram, a + 3, b, fourth + load(gram, a + 3, b))


@kernel("f4[:, ::1], i8, f8[:, ::1]")
def add_double_gram(tile: Singles, filled: int, system: Floats) -> None:
    """Add the same for a tile of singles, summed in double precision."""
    columns = np.empty((len(system), filled))
    for line in range(filled):
        for a in range(len(system)):
            columns[a, line] = tile[line, a]
    for a in range(len(system)):
        for b in range(a + 1):
            total = 0.0
            for line in range(filled):
                total += columns[a, line] * columns[b, line]
            system[a, b] += total
