"""Cells spread evenly over the whole tensor: over each mode's indices, and over their neighbourhoods.

A plan must be the same in every release, so all chance here comes from the seed rule, and not from NumPy's
or SciPy's generators.
"""

from itertools import count as counting
from itertools import takewhile
from math import prod

import numpy as np

from trecs_core.base.arrays import Indices, Shape
from trecs_core.base.seeds import normals
from trecs_core.measurements.operators.runs import fingerprints

_PRIMES = [n for n in range(2, 132) if all(n % d for d in range(2, n))]  # one for each of 32 modes
_CROWDED = 4  # where over one cell in so many is taken, the free ones are listed and not searched for
_FIRST_STREAM, _STREAMS_PER_PASS = 1000, 100


def shuffled(length: int, seed: int, stream: int) -> Indices:
    """The numbers below `length`, in random order."""
    return np.argsort(normals(seed, stream, length), kind="stable")


def spread_cells(shape: Shape, count: int, seed: int, taken: Indices) -> Indices:
    """`count` different cells that are not among the different `taken` ones, or all that are left."""
    cells, total = taken, min(len(taken) + count, prod(shape))
    for stream in counting(_FIRST_STREAM + len(taken) * _STREAMS_PER_PASS, _STREAMS_PER_PASS):
        if len(cells) == total:
            break
        if _CROWDED * len(cells) > prod(shape):
            further = np.column_stack(np.unravel_index(shuffled(prod(shape), seed, stream), shape))
        else:
            further = _balanced(shape, total - len(cells), seed, stream)
        cells = without_repeats(np.vstack([cells, further]))[:total]
    return cells[len(taken) :]


def without_repeats(cells: Indices) -> Indices:
    """The first row of each different cell, in the given order."""
    return cells[np.sort(np.unique(fingerprints(cells), return_index=True)[1])]


def _balanced(shape: Shape, count: int, seed: int, stream: int) -> Indices:
    """A scrambled Halton sequence, ranked along each mode so that its indices occur equally often."""
    cells = np.empty((count, len(shape)), np.int64)
    for base, mode in zip(_PRIMES, np.argsort(shape, kind="stable").tolist(), strict=False):
        order = np.argsort(_scrambled(count, base, seed, stream + mode), kind="stable")
        offset = int(abs(normals(seed, stream + len(shape) + mode, 1)[0]) * 2**40) % shape[mode]
        cells[order, mode] = (np.arange(count) * shape[mode] + offset) // count
    return cells


def _scrambled(count: int, base: int, seed: int, stream: int) -> Indices:
    """Each number below `count` with its digits reversed, and each digit shuffled by those before it.

    That is Owen's scrambling (1995). Without it the cells lie on a lattice, on which other tensors can agree.
    """
    numbers, keys = np.arange(count), np.zeros(count, np.int64)
    sizes = list(takewhile(lambda size: size < count, (base**power for power in counting())))
    draws = normals(seed, stream, base * sum(sizes))
    for size in sizes:
        digits = np.argsort(draws[: size * base].reshape(size, base), axis=1)
        keys = keys * base + digits[numbers % size, numbers // size % base]
        draws = draws[size * base :]
    return keys
