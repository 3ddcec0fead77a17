"""Finding, among scattered cells, the whole fibres and the block that fix a tensor by algebra alone."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, islice
from math import prod

import numpy as np

from trecs_core.base.arrays import Indices, Pair, Shape
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.measurements.operators.runs import Runs, fingerprints

_SLICES_TRIED = 12
_MOST_IF_DENSE = 100_000


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Whole rows and columns of one slice, a block of a second slice, and whole fibres along the other modes.

    Attributes:
        pair: The modes of the slices.
        at: A cell of the first slice.
        fibres: For each mode, the positions among the cells of its fibres, of shape (count, length).
        through: For each mode, a cell of each of its fibres.
        block: The positions of the second slice's cells, where it has the first one's `rows` and `cols`.
    """

    pair: Pair
    at: Indices
    fibres: list[Indices]
    through: list[Indices]
    block: Indices
    rows: Indices
    cols: Indices

    @property
    def rank(self) -> int:
        """The most components that it can fix."""
        counts = [len(each) for each in self.fibres if each.shape[1] > 1]
        return min(*counts, *(self.block.shape if len(counts) > 2 else ()), *self.sides)

    @property
    def sides(self) -> Pair:
        return self.fibres[self.pair[0]].shape[1], self.fibres[self.pair[1]].shape[1]

    @property
    def positions(self) -> Indices:
        return np.concatenate([self.block.ravel(), *(each.ravel() for each in self.fibres)])


def may_hold_fibres(runs: Runs, counts: Callable[[], list[Indices]]) -> bool:
    """Whether every index has a cell, and a fibre may be whole. A mostly known array counts only if small."""
    shape, count = runs.shape, len(runs)
    most = min(2 * degrees_of_freedom(shape, sorted(shape)[-2]), _MOST_IF_DENSE)
    if (2 * count > prod(shape) and count > most) or count < degrees_of_freedom(shape, 1):
        return False
    if any(each.min() == 0 or each.max() < max(np.delete(shape, k)) for k, each in enumerate(counts())):
        return False
    longest = int(np.argmax(shape))  # a quick look, where that takes no sorting
    return prod(shape) > count * shape[longest] or runs.tally(runs.lines([longest])).max() >= shape[longest]


def find_skeleton(shape: Shape, cells: Indices) -> Skeleton | None:
    """The skeleton of the highest rank, if there is one."""
    fibres = []
    for mode, length in enumerate(shape):
        fibres.append(_whole_fibres(cells, mode, length) if length > 1 else np.zeros((0, 1), np.int64))
        if length > 1 and not len(fibres[-1]):
            return None
    through, best = [cells[each[:, 0]] for each in fibres], None
    for bound, pair, at in islice(_slices(through), _SLICES_TRIED):
        if best is None or bound > best.rank:
            found = _skeleton(cells, fibres, through, pair, at)
            best = found if found.rank > (best.rank if best else 0) else best
    return best


def _whole_fibres(cells: Indices, mode: int, length: int) -> Indices:
    """The positions of the cells of each fibre along the mode that lacks none."""
    keys = fingerprints(cells, without=[mode])
    different, sizes = np.unique(keys, return_counts=True)
    if not len(full := different[sizes >= length]):
        return np.zeros((0, length), np.int64)
    numbers = np.searchsorted(full, keys) % len(full)
    inside, positions = np.flatnonzero(full[numbers] == keys), np.full((len(full), length), -1)
    positions[numbers[inside], cells[inside, mode]] = inside
    return positions[(positions >= 0).all(axis=1)]


def _slices(through: list[Indices]) -> list[tuple[int, Pair, Indices]]:
    """The slices that hold fibres along both their modes, by the lesser of those counts, highest first."""
    found = []
    for pair in combinations(range(len(through)), 2):
        (keys, firsts, counts), (others, _, other_counts) = (
            np.unique(fingerprints(through[mode], pair), return_index=True, return_counts=True)
            for mode in pair
        )
        _, own, other = np.intersect1d(keys, others, assume_unique=True, return_indices=True)
        bounds, cells = np.minimum(counts[own], other_counts[other]), through[pair[0]][firsts[own]]
        found += [(int(bounds[each]), pair, cells[each]) for each in np.argsort(-bounds)[:_SLICES_TRIED]]
    return sorted(found, key=lambda each: -each[0])


def _skeleton(
    cells: Indices, fibres: list[Indices], through: list[Indices], pair: Pair, at: Indices
) -> Skeleton:
    """What there is of one around the slice `at`."""
    kept = [np.delete(each == at, [*pair, mode], axis=1).all(axis=1) for mode, each in enumerate(through)]
    fibres, through = (
        [each[own] for each, own in zip(parts, kept, strict=True)] for parts in (fibres, through)
    )
    p, q = pair
    rows, cols = np.sort(through[q][:, p]), np.sort(through[p][:, q])
    inside = np.flatnonzero(np.isin(cells[:, p], rows) & np.isin(cells[:, q], cols))
    keys = fingerprints(cells[inside], pair)
    different, sizes = np.unique(keys, return_counts=True)
    sizes[different == fingerprints(at[None], pair)] = 0
    inside = inside[(keys == different[sizes.argmax()]) & sizes.any()]
    block = np.full((len(rows), len(cols)), -1)
    block[rows.searchsorted(cells[inside, p]), cols.searchsorted(cells[inside, q])] = inside
    while (block < 0).any():  # drop the emptiest lines, until a whole block is left
        by_row, by_col = (block < 0).mean(axis=1), (block < 0).mean(axis=0)
        if by_row.max() >= by_col.max():
            block, rows = block[own := by_row < by_row.max()], rows[own]
        else:
            block, cols = block[:, own := by_col < by_col.max()], cols[own]
    return Skeleton(pair, at, fibres, through, block, rows, cols)
