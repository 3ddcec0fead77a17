"""Kriging on a grid, by conjugate gradients.

Along the ordered modes the field is stationary, so the cosine transform makes its precision diagonal. Across
each other mode it has a correlation matrix, which does not depend on the frequency.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy.fft import dctn, idctn
from scipy.sparse.linalg import LinearOperator, cg

from trecs_core.base.arrays import Floats, Singles
from trecs_core.solvers.local.settings import FIELD
from trecs_core.solvers.local.steering import Diffusion
from trecs_core.solvers.local.variogram import Direction, Variogram, spectrum


@dataclass(frozen=True, eq=False)
class Field:
    """The precision Cᵀ R (⊗ Ω_k) R C, with C the transform along `modes`, and R the diagonal `roots`."""

    modes: tuple[int, ...]
    roots: Singles
    inverse_correlations: dict[int, Singles]

    @classmethod
    def of(cls, values: Singles, directions: Iterable[Direction], variables: int | None) -> Self:
        """The field of values with mean 0 and NaN in the gaps. It uses those directions that show order."""
        long = (each for each in directions if values.shape[each.mode] >= FIELD.shortest)
        variograms = [found for each in long if (found := Variogram.of(values, each, variables)).rises]
        modes = tuple(sorted({each.direction.mode for each in variograms}))
        roots = spectrum(variograms, values.shape, variables) ** -0.5 if modes else np.ones(1)
        inverses = {
            mode: _inverse_correlation(_changes(values, modes), mode)
            for mode, length in enumerate(values.shape)
            if mode not in modes and 1 < length <= min(FIELD.longest_correlated, values.size // length * 8)
        }
        return cls(modes, (roots / roots.max()).astype(np.float32), inverses)

    def filled(self, values: Singles, start: Singles) -> Singles:
        """The values, with the field's conditional mean in the gaps. The search begins at `start`."""
        return _smoothest(self._precision_times, values, start, FIELD.most_iterations)

    def steered(self, values: Singles, guess: Singles) -> Singles:
        """The same with the correlations alone, and with a roughness that follows the edges of the guess."""
        for _ in range(FIELD.steering_rounds * (len(self.modes) > 1)):
            diffusion = Diffusion(guess, self.modes)
            times = partial(lambda own, array: own.roughness(self._decorrelated(array)), diffusion)
            guess = _smoothest(times, values, guess, FIELD.steering_iterations)
        return guess

    def _precision_times(self, array: Singles) -> Singles:
        array = self._decorrelated(self.roots * dctn(array, axes=self.modes, norm="ortho"))
        return idctn(self.roots * array, axes=self.modes, norm="ortho", overwrite_x=True)

    def _decorrelated(self, array: Singles) -> Singles:
        for mode, inverse in self.inverse_correlations.items():
            array = np.moveaxis(np.tensordot(array, inverse, (mode, 0)), -1, mode)
        return array


def _smoothest(times: Callable[[Singles], Singles], values: Singles, start: Singles, most: int) -> Singles:
    """The x that has the values and the least xᵀ Q x, where `times` is Q; in at `most` so many steps."""
    gaps, scratch = np.flatnonzero(np.isnan(values)), np.zeros(values.shape, np.float32)
    whole = np.where(np.isnan(values), start, values).astype(np.float32, order="C")

    def on_gaps(step: Singles) -> Singles:
        scratch.ravel()[gaps] = step
        return times(scratch).take(gaps)

    system = LinearOperator((len(gaps),) * 2, on_gaps, dtype=np.float32)
    whole.ravel()[gaps] += cg(system, -times(whole).take(gaps), rtol=FIELD.tolerance, maxiter=most)[0]
    return whole


def _changes(values: Singles, modes: tuple[int, ...]) -> Iterator[Singles]:
    """What neighbours leave unexplained: the differences over a few steps, or else the values."""
    if not modes:
        yield values
    for mode in modes:
        for lag in range(1, FIELD.close_lags + 1):
            yield Direction(mode).differences(values, lag) / np.float32(lag)


def _inverse_correlation(samples: Iterable[Singles], mode: int) -> Singles:
    """That of the mode's indices, shrunk by its own sampling error (Schäfer and Strimmer, 2005)."""
    sums: Floats | float = 0.0
    for sample in samples:
        rows = np.moveaxis(sample, mode, 0).reshape(sample.shape[mode], -1)
        known, rows = (rows == rows).astype(np.float32), np.nan_to_num(rows)
        squares = rows**2
        sums = sums + np.array([rows @ rows.T, squares @ known.T, squares @ squares.T], float)
    products, own, fourths = np.asarray(sums)
    sizes = own * own.T + 1e-30
    correlations, apart = products / np.sqrt(sizes), ~np.eye(len(own), dtype=bool)
    errors = fourths / sizes * (1 - correlations**2) ** 2
    trust = max(1 - errors[apart].sum() / (np.sum(correlations[apart] ** 2) or 1.0), 0.0)
    eigenvalues, vectors = np.linalg.eigh(np.where(apart, trust * correlations, 1.0))
    least = max(FIELD.least_eigenvalue, -eigenvalues[0])
    return (vectors / np.maximum(eigenvalues, least) @ vectors.T).astype(np.float32)
