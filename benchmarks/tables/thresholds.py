"""The error on either side of each size at which the goal of values changes its way."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter
from skimage.data import camera

from trecs_core import recover, recover_records
from trecs_core.base.arrays import Floats

# What changes; the array; its sizes just below and above; and the count of values for a size.
_Case = tuple[str, Callable[[int], Floats], tuple[int, int], Callable[[int], int]]


def _field(shape: tuple[int, ...], widths: tuple[float, ...], seed: int = 0) -> Floats:
    """Three smooth components, a smooth rest and a little noise."""
    random = np.random.default_rng(seed)

    def smooth(sizes: tuple[int, ...], own: tuple[float, ...]) -> Floats:
        drawn = gaussian_filter(random.normal(size=sizes), own)
        return drawn / drawn.std()

    factors = [smooth((n, 3), (4 * width, 0)) for n, width in zip(shape, widths, strict=True)]
    spec = ",".join(f"{letter}r" for letter in "ijk"[: len(shape)])
    return np.einsum(spec, *factors) + 0.4 * smooth(shape, widths) + 0.05 * random.normal(size=shape)


def _cases() -> Iterator[_Case]:
    def sensors(count: int) -> Callable[[int], Floats]:
        whole = _field((count, 20_001), (0, 3))
        return lambda rows: whole[:, :rows]

    def fixed(array: Floats) -> Callable[[int], Floats]:
        return lambda _: array

    def dense(count: int) -> Callable[[int], int]:
        return lambda rows: rows * count * 4 // 5

    volume, cube, picture = (
        _field((30, 40, 50), (0, 2, 2)),
        _field((60, 70, 80), (0, 1.5, 1.5)),
        camera() / 255,
    )
    wide, short = _field((301, 400), (0, 2)), _field((40, 40, 6), (2, 2, 1))
    yield "a mode of 20,000, with 20 sensors", sensors(20), (20_000, 20_001), dense(20)
    yield "a table's columns are variables", sensors(20), (59, 60), dense(20)
    yield "correlations across 300 indices", lambda count: wide[:count], (300, 301), dense(400)
    yield "an ordered mode of 6", lambda length: short[..., :length], (5, 6), dense(1600)
    yield "held-out values enough to blend", fixed(volume), (1999, 2000), int
    yield "the rank may double", fixed(volume), (4799, 4800), int
    yield "an exact attempt first; a third fold", fixed(volume), (4999, 5001), int
    yield "a second fold", fixed(volume), (9999, 10_000), int
    yield "longer chains", fixed(volume), (47_800, 47_900), int
    yield "sparse enough for an exact attempt", fixed(cube), (17_380, 17_400), int
    yield "dense enough to blend", fixed(picture), (2621, 2622), int
    large = _field((100, 110, 120), (0, 1.5, 1.5))
    yield "one chain in place of three", fixed(large), (973_900, 974_000), int
    yield "the rank may no longer double", fixed(large), (989_000, 989_001), int


def main(seed: int = 100, trials: int = 3, quick: bool = False) -> None:
    """The RMSE on the gaps, as the median of some seeds. Both sides have nearly the same values."""
    for name, array_of, sizes, count_of in list(_cases())[1:2] if quick else _cases():
        arrays = [array_of(size) for size in sizes]
        own = 1 if arrays[0].size > 300_000 else trials
        errors = [
            np.median([_error(array, arrays[1].shape, count_of(size), seed + trial) for trial in range(own)])
            for array, size in zip(arrays, sizes, strict=True)
        ]
        print(f"| {name} | {sizes[0]:,}: {errors[0]:.3f} | {sizes[1]:,}: {errors[1]:.3f} |", flush=True)
    cube = _field((20, 25, 30), (0, 0, 0))
    errors = [_error(cube, cube.shape, count, seed, as_rows=True) for count in (2999, 3000)]
    print(f"| labelled rows count as an array | 2,999: {errors[0]:.3f} | 3,000: {errors[1]:.3f} |")


def _error(array: Floats, largest: tuple[int, ...], count: int, seed: int, as_rows: bool = False) -> float:
    chances = np.random.default_rng(seed).random(largest)[tuple(map(slice, array.shape))]
    known = chances <= np.sort(chances, axis=None)[count - 1]
    if as_rows:
        columns: dict[str, Any] = {
            f"m{k}": [f"x{i:03}y" for i in at] for k, at in enumerate(np.nonzero(known))
        }
        result = recover_records(columns | {"y": array[known]}, value="y", seed=seed)
    else:
        result = recover(np.where(known, array, np.nan), seed=seed)
    return float(np.sqrt(np.mean((result.model.to_tensor() - array)[~known] ** 2)))
