"""The squared error with zeros, lowered by alternating least squares, or under bounds column by column."""

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.results.model import Model, components_of
from trecs_core.solvers.alternating.descent import Descent
from trecs_core.solvers.alternating.portion import Portion

_DAMPING = 1e-9  # of the normal matrix's diagonal, towards the present factor
_FLOOR = 1e-16  # under bounds, of the largest entry, so that a column which reaches 0 can come back
_PASSES = 3  # over the columns, which cost little beside a pass over the cells


class Squares(Descent):
    def __init__(self, nonnegative: bool) -> None:
        self._nonnegative = nonnegative

    def updated(self, portion: Portion, factors: list[Floats], mode: int) -> Floats:
        values, factor = portion.cells.values, factors[mode].copy()
        pulls = portion.cells.operator.products(factors).gradient(lambda part: values[part.cells], mode)
        for own, gram in portion.grams(factors, mode):
            sizes = np.where(gram.diagonal() > 0, gram.diagonal(), 1.0)
            rows = factor[own]
            if not self._nonnegative:
                rows += np.linalg.solve(gram + _DAMPING * np.diag(sizes), (pulls[own] - rows @ gram).T).T
            for k in list(range(len(gram))) * _PASSES * self._nonnegative:
                rows[:, k] = np.maximum(rows[:, k] + (pulls[own, k] - rows @ gram[k]) / sizes[k], 0)
            factor[own] = rows
        return np.maximum(factor, _FLOOR * factor.max()) if self._nonnegative else factor

    def of_cells(self, means: Floats, values: Floats) -> Floats:
        return (values - means) ** 2

    def of_zeros(self, portion: Portion, factors: list[Floats], mode: int) -> Floats:
        losses = np.empty(len(factor := factors[mode]))
        for own, gram in portion.grams(factors, mode):
            losses[own] = np.vecdot(factor[own] @ gram, factor[own])
        return losses

    def start(self, portion: Portion, rank: int, random: np.random.Generator) -> Model:
        """Each component begins around a large cell."""
        cells = portion.cells
        chosen = np.sort(random.choice(len(cells.values), rank, p=cells.values**2 / cells.norm**2))
        factors = [random.random((length, rank)) / np.sqrt(length) for length in portion.shape]
        for factor, indices in zip(factors, cells.operator.runs.indices(chosen).T, strict=True):
            factor[indices, np.arange(rank)] += 1
        return Model.from_factors(factors, np.abs(cells.values[chosen]))

    def narrowed(self, model: Model, rank: int) -> Model:
        """Drop the component that the others best make up for, and so on."""
        while model.rank > rank:
            gram = np.prod([each.T @ each for each in model.factors], axis=0) + _DAMPING * np.eye(model.rank)
            weakest = np.argmin(model.weights**2 / np.linalg.inv(gram).diagonal())
            model = components_of(model, np.arange(model.rank) != weakest)
        return model
