"""A roughness that follows edges: it is costly to change along them, and cheap to change across.

That is edge-enhancing diffusion (Weickert, 1998), with the directions taken from a first estimate.
"""

from functools import reduce
from itertools import combinations_with_replacement

import numpy as np
from scipy.ndimage import gaussian_filter

from trecs_core.base.arrays import Singles
from trecs_core.solvers.local.settings import FIELD


class Diffusion:
    """The operator A = −div D ∇ along some modes. D is the inverse structure tensor, scaled to volume 1."""

    def __init__(self, guess: Singles, modes: tuple[int, ...]) -> None:
        self._modes, others = modes, tuple(set(range(guess.ndim)) - set(modes))
        slopes, count = [_centred(_steps(guess, mode), mode) for mode in modes], len(modes)
        tensors = np.empty((*guess.mean(others, keepdims=True).shape, count, count))
        for i, j in combinations_with_replacement(range(count), 2):
            products = (slopes[i] * slopes[j]).mean(others, keepdims=True)
            tensors[..., i, j] = tensors[..., j, i] = gaussian_filter(products, FIELD.edge_width, axes=modes)
        typical = tensors.trace(axis1=-2, axis2=-1).mean() / count or 1.0
        tensors = tensors / typical + FIELD.faint_edge * np.eye(count)
        inverses = np.linalg.inv(tensors) * np.linalg.det(tensors)[..., None, None] ** (1 / count)
        self._rates = np.ascontiguousarray(np.moveaxis(inverses, (-2, -1), (0, 1)), np.float32)
        for i, mode in enumerate(modes):  # these act on steps, which lie between cells
            self._rates[i, i] = _between(self._rates[i, i], mode)

    def roughness(self, array: Singles) -> Singles:
        """(A² + c A) times the array. The first part keeps slopes, and the second stops ringing."""
        once = self._times(array)
        return self._times(once) + FIELD.tension * once

    def _times(self, array: Singles) -> Singles:
        steps, total = [_steps(array, mode) for mode in self._modes], np.zeros_like(array)
        slopes = list(map(_centred, steps, self._modes))
        for i, (mode, rates) in enumerate(zip(self._modes, self._rates, strict=True)):
            across = reduce(np.add, (rates[j] * slope for j, slope in enumerate(slopes) if j != i))
            flow = rates[i] * steps[i] + _between(across, mode)
            np.moveaxis(flow, mode, 0)[-1] = 0
            total += np.roll(flow, 1, mode) - flow
        return total


def _steps(array: Singles, mode: int) -> Singles:
    """From each cell to the next, and 0 from the last."""
    return np.diff(array, axis=mode, append=array.take([-1], mode))


def _centred(steps: Singles, mode: int) -> Singles:
    return (steps + np.roll(steps, 1, mode)) / 2


def _between(array: Singles, mode: int) -> Singles:
    return (array + np.roll(array, -1, mode)) / 2
