"""Cells stored as runs along the last mode, like the rows of a compressed sparse matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices, Mask, RowNumbers, Shape

# Work on the cells goes so many at a time, so that its temporaries stay in the cache.
_CELLS_PER_PART = 2**16
_SMALL = 500_000  # cells: beyond, an index is stored in as few bytes as it needs


def _multipliers(order: int) -> NDArray[np.uint64]:
    return np.random.Philox(0).random_raw(order) | np.uint64(1)


def fingerprints(indices: Indices, without: Sequence[int] = ()) -> NDArray[np.uint64]:
    """A 64-bit hash of each cell's indices in the other modes. A flat index could overflow."""
    multipliers = _multipliers(indices.shape[1])
    multipliers[list(without)] = 0
    return indices.view(np.uint64) @ multipliers


class Part(NamedTuple):
    """Some whole runs: which they are, which cells they hold, and their arrays with `starts` from 0."""

    runs: slice
    cells: slice
    starts: Indices
    heads: RowNumbers
    lasts: NDArray[np.integer]

    @property
    def arrays(self) -> tuple[Indices, RowNumbers, RowNumbers]:
        """As the kernels take them."""
        return self.starts, self.heads, self.lasts.astype(np.int32, copy=False)


@dataclass(frozen=True, eq=False)
class Numbering:
    """A number below `size` for each cell: bases[its run] + stride · steps[cell]."""

    size: int
    bases: Indices
    steps: NDArray[np.integer]
    stride: int

    def within(self, part: Part) -> tuple[Indices, RowNumbers, int]:
        return self.bases[part.runs], self.steps[part.cells].astype(np.int32, copy=False), self.stride

    def numbers(self, part: Part) -> Indices:
        numbers = np.repeat(self.bases[part.runs], np.diff(part.starts))
        if self.stride:
            numbers += np.int64(self.stride) * self.steps[part.cells]
        return numbers


@dataclass(frozen=True, eq=False)
class Runs:
    """Run i has cells starts[i] to starts[i + 1]. Their indices are heads[i], then their own of `lasts`."""

    shape: Shape
    starts: Indices
    heads: RowNumbers
    lasts: NDArray[np.integer]

    @classmethod
    def of(cls, shape: Shape, indices: Indices) -> Self:
        """The cells in their own order. Row-major order gives the fewest runs."""
        is_first = np.arange(len(indices)) == 0
        for column in indices.T[:-1]:
            is_first[1:] |= column[1:] != column[:-1]
        firsts = np.flatnonzero(is_first)
        heads = np.ascontiguousarray(indices.take(firsts, axis=0)[:, :-1], np.int32)
        return cls(shape, np.append(firsts, len(indices)), heads, indices[:, -1].astype(np.int32))

    @classmethod
    def of_mask(cls, mask: Mask) -> Self:
        sizes = np.count_nonzero(mask, axis=-1)
        kind = np.min_scalar_type(mask.shape[-1]) if mask.size > _SMALL else np.int32
        lasts = np.broadcast_to(np.arange(mask.shape[-1], dtype=kind), mask.shape)[mask]
        starts = np.cumulative_sum(sizes[sizes > 0], include_initial=True)
        return cls(mask.shape, starts, np.ascontiguousarray(np.argwhere(sizes), np.int32), lasts)

    def __len__(self) -> int:
        return len(self.lasts)

    def among(self, is_kept: Mask) -> Self:
        """Some of the cells."""
        ends = np.cumulative_sum(is_kept, dtype=np.int64, include_initial=True)[self.starts]
        has_any = ends[1:] > ends[:-1]
        return type(self)(
            self.shape, np.append(0, ends[1:][has_any]), self.heads[has_any], self.lasts[is_kept]
        )

    def renumbered(self, mode: int, numbers: Indices) -> Self:
        """With these rising numbers for a mode's indices."""
        shape = (*self.shape[:mode], int(numbers[-1]) + 1, *self.shape[mode + 1 :])
        if mode == len(shape) - 1:
            return replace(self, shape=shape, lasts=numbers.astype(self.lasts.dtype)[self.lasts])
        heads = self.heads.copy()
        heads[:, mode] = numbers[heads[:, mode]]
        return replace(self, shape=shape, heads=heads)

    def indices(self, positions: Indices | None = None) -> Indices:
        """Those of all cells, or of those at rising `positions`, with shape (count, order)."""
        if positions is None:
            heads, lasts = np.repeat(self.heads, np.diff(self.starts), axis=0), self.lasts
        else:
            sizes = np.diff(positions.searchsorted(self.starts))
            heads, lasts = np.repeat(self.heads, sizes, axis=0), self.lasts[positions]
        return np.concatenate([heads, lasts[:, None]], axis=1, dtype=np.int64)

    @cached_property
    def parts(self) -> list[Part]:
        marks = np.linspace(0, len(self), -(-len(self) // _CELLS_PER_PART) + 1)
        parts = []
        for first, stop in pairwise(np.unique(self.starts.searchsorted(marks)).tolist()):
            starts = self.starts[first : stop + 1]
            cells = slice(int(starts[0]), int(starts[-1]))
            arrays = starts - starts[0], self.heads[first:stop], self.lasts[cells]
            parts.append(Part(slice(first, stop), cells, *arrays))
        return parts

    def row_major(self, modes: Sequence[int]) -> Numbering:
        """Each cell's flat index within these modes, which are in rising order."""
        strides, lengths = np.zeros(len(self.shape), np.int64), [self.shape[mode] for mode in modes]
        strides[list(modes)] = [prod(lengths[place + 1 :]) for place in range(len(modes))]
        return Numbering(prod(lengths), self.heads @ strides[:-1], self.lasts, int(strides[-1]))

    def lines(self, along: Sequence[int]) -> Numbering:
        """The number of each cell's fibre or slice along these modes. There are no more than cells."""
        others = [mode for mode in range(len(self.shape)) if mode not in along]
        if prod(self.shape[mode] for mode in others) <= len(self):
            return self.row_major(others)
        different, numbers = np.unique(fingerprints(self.indices(), along), return_inverse=True)
        return Numbering(len(different), np.zeros(len(self.heads), np.int64), numbers.astype(np.int32), 1)

    def numbered(self, numbering: Numbering) -> Iterator[tuple[slice, Indices]]:
        """The cells of each part, and their numbers."""
        return ((part.cells, numbering.numbers(part)) for part in self.parts)

    def counts(self, amounts: Mask | Floats | None) -> list[NDArray[Any]]:
        """For each mode, how many of the cells each index has; or the sum of their `amounts`."""
        kind = np.int64 if amounts is None else np.result_type(amounts, np.int64)
        counts = [np.zeros(length, kind) for length in self.shape]
        for _, cells, starts, heads, lasts in self.parts:
            own = None if amounts is None else amounts[cells].astype(kind, copy=False)
            sizes = np.diff(starts) if own is None else np.add.reduceat(own, starts[:-1])
            np.add.at(counts[-1], lasts, 1 if own is None else own)
            for count, column in zip(counts, heads.T, strict=False):
                np.add.at(count, column, sizes)
        return counts

    def tally(self, numbering: Numbering) -> Indices:
        """How many of the cells have each number."""
        counts = np.zeros(numbering.size, np.int64)
        for _, numbers in self.numbered(numbering):
            np.add.at(counts, numbers, 1)
        return counts
