"""Ways in which an array loses cells. Each gives the cells that are hidden."""

from collections.abc import Callable

import numpy as np

from trecs_core.base.arrays import Mask, Shape

_PUBLISHED_SEED, _BLOCK = 1000, 6


def hidden(shape: Shape, kind: str, share: float, seed: int = 0) -> Mask:
    """With seed 0, the first three kinds are the masks of transdim's notebooks, for sensor × day × time.

    `cells` are single ones, `fibres` run along the last mode, and `hours` are six steps of the last two
    modes that every sensor lacks. `blocks` are six steps of one fibre, and `slices` whole indices of mode 1.
    """
    draws, size = np.random.RandomState(_PUBLISHED_SEED + seed).rand, int(np.prod(shape))

    def in_blocks(count: int) -> np.ndarray:
        return np.repeat(draws(-(-count // _BLOCK)), _BLOCK)[:count]

    chances: dict[str, Callable[[], np.ndarray]] = {
        "cells": lambda: draws(*shape),
        "fibres": lambda: draws(*shape[:-1], 1),
        "hours": lambda: in_blocks(size // shape[0]).reshape(shape[1:]),
        "blocks": lambda: in_blocks(size).reshape(shape),
        "slices": lambda: draws(shape[1], *[1] * (len(shape) - 2)),
    }
    return np.broadcast_to(chances[kind]() <= share, shape)


def all_but_a_grid(shape: Shape, steps: tuple[int, ...], seed: int = 0) -> Mask:
    """All but every so-manyth index of each mode. The seed shifts the grid."""
    mask = np.ones(shape, bool)
    mask[tuple(slice(seed % step, None, step) for step in steps)] = False
    return mask
