"""The cells that were not given, and given ones to hold out that look like them.

A cell whose neighbours are known is far easier to predict than a missing day. So where the gaps have a
pattern, boxes of their shapes are held out: fibres, blocks or whole slices.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from trecs_core.base.arrays import Indices, Mask, Shape
from trecs_core.evaluation.settings import EVALUATION
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.measurements.operators.runs import Runs, fingerprints


def probe_count(shape: Shape) -> int:
    """How many cells it takes to tell the variance at each index."""
    return min(
        max(EVALUATION.probes_per_index * max(shape), EVALUATION.fewest_probes), EVALUATION.most_probes
    )


def sample_of_gaps(given: CellSampling, random: Generator) -> Indices:
    """Some of the cells that are not given, at random."""
    shape, count = given.shape, probe_count(given.shape)
    if given.has_small_mask:
        gaps = Runs.of_mask(~given.mask())
        return gaps.indices(np.sort(random.choice(len(gaps), min(count, len(gaps)), False, shuffle=False)))
    cells = random.integers(shape, size=(count, len(shape)))
    return cells[~np.isin(fingerprints(cells), fingerprints(given.indices))]


def boxes_like_gaps(mask: Mask, count: int, random: Generator) -> NDArray[np.unsignedinteger]:
    """For each cell, the number of the box that holds it out, or 0. The boxes hold about `count` values."""
    totals = np.cumsum((~mask).sum(axis=tuple(range(1, mask.ndim))))  # of the gaps, slice by slice
    slices = totals.searchsorted(random.integers(totals[-1], size=EVALUATION.box_shapes), "right")
    seeds = [at * mask[at].size + random.choice(np.flatnonzero(~mask[at])) for at in slices]
    firsts, stops = np.transpose(
        [_empty_box(mask, np.unravel_index(seed, mask.shape)) for seed in seeds], (2, 0, 1)
    )
    sizes, share = stops - firsts, np.count_nonzero(mask) / mask.size
    # Among few values, as on a coarse grid, the gaps run together, and any box touches one.
    are_apart = share >= EVALUATION.share_for_islands
    # A run at an end has values on one side only, so its like is placed at that end.
    ends = are_apart * (sizes > 1) * (1 * (stops == mask.shape) - (firsts == 0))
    for size in sizes:  # one too large is halved, first where it does not span the mode
        while 2 * size.prod() * share > count and (size > 1).any():
            mode = np.argmax((size > 1) * (size + mask.size * (size < mask.shape)))
            size[mode] = (size[mode] + 1) // 2
    boxes = np.zeros(mask.shape, np.min_scalar_type(count))
    left, held, number = mask.copy(), 0, 0
    for first, stop in islice(
        _placings(mask.shape, sizes, ends, random), EVALUATION.placings_per_cell * count
    ):
        box = tuple(map(slice, first, stop))
        new = int(np.count_nonzero(is_new := left[box].copy()))
        fits = held < held + new <= EVALUATION.most_overshoot * count
        if fits and not (are_apart and _lengthens_a_gap(left, box)):
            held, number = held + new, number + 1
            boxes[box][is_new], left[box] = number, False
        if held >= count:
            break
    return boxes


def _lengthens_a_gap(mask: Mask, box: tuple[slice, ...]) -> bool:
    """Whether a run would end at a gap. Boxes have the sizes of whole gaps, so the two would be too long."""
    for mode, (run, length) in enumerate(zip(box, mask.shape, strict=True)):
        ends = {max(run.start - 1, 0), min(run.stop, length - 1)} if 1 < run.stop - run.start < length else ()
        if not all(mask[(*box[:mode], end, *box[mode + 1 :])].any() for end in ends):
            return True
    return False


def _placings(shape: Shape, sizes: Indices, ends: Indices, random: Generator) -> Iterator[list[list[int]]]:
    """The first cells of some boxes, and the ends of their ranges."""
    chances = 1 / sizes.prod(axis=1)  # a box is met as often as it has cells, and that must not count twice
    while True:
        chosen = random.choice(len(sizes), EVALUATION.box_shapes, p=chances / chances.sum())
        room = shape - sizes[chosen]
        firsts = np.choose(ends[chosen] + 1, [0, random.integers(room + 1), room])
        yield from np.stack([firsts, firsts + sizes[chosen]], axis=1).tolist()


def _empty_box(mask: Mask, gap: tuple[np.intp, ...]) -> list[tuple[int, int]]:
    """The ranges of a box around the gap that holds no given cell. It grows first where it can grow most."""
    box = [slice(index, index + 1) for index in gap]

    def reach(mode: int) -> slice:
        others = tuple(k for k in range(mask.ndim) if k != mode)
        walls = np.flatnonzero(mask[(*box[:mode], slice(None), *box[mode + 1 :])].any(axis=others))
        return slice(
            walls[walls < gap[mode]].max(initial=-1) + 1,
            walls[walls > gap[mode]].min(initial=mask.shape[mode]),
        )

    for mode in sorted(range(mask.ndim), key=lambda k: (run := reach(k)).start - run.stop):
        box[mode] = reach(mode)
    return [(int(each.start), int(each.stop)) for each in box]
