"""Alternating descent with extrapolation (Hien, Leplat and Gillis, 2024), under any loss with an update."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.measurements.operators.products import by_cell
from trecs_core.measurements.operators.runs import Part
from trecs_core.results.model import Model
from trecs_core.solvers.alternating.portion import Portion

_SWEEPS_PER_CHECK = 10  # working out the loss costs most of a sweep


class Descent(ABC):
    """One loss, which is a term for each cell that is not zero plus a sum over all, and how to lower it."""

    momentum = 0.0

    @abstractmethod
    def updated(self, portion: Portion, factors: list[Floats], mode: int) -> Floats:
        """A better factor for one mode."""

    @abstractmethod
    def of_cells(self, means: Floats, values: Floats) -> Floats:
        """The loss of each value."""

    @abstractmethod
    def of_zeros(self, portion: Portion, factors: list[Floats], mode: int) -> Floats:
        """The loss of each index, were all its cells 0."""

    @abstractmethod
    def start(self, portion: Portion, rank: int, random: np.random.Generator) -> Model:
        """A random one."""

    @abstractmethod
    def narrowed(self, model: Model, rank: int) -> Model:
        """A model much like this one, with at most so many components."""

    def loss(self, portion: Portion, model: Model) -> float:
        return abs(
            float(
                self._beyond_zeros(portion, model).sum() + self.of_zeros(portion, factors_of(model), 0).sum()
            )
        )

    def losses(self, portion: Portion, model: Model) -> list[Floats]:
        """For each mode, that of each index."""
        own = portion.cells.operator.runs.counts(self._beyond_zeros(portion, model))
        return [np.abs(each + self.of_zeros(portion, factors_of(model), k)) for k, each in enumerate(own)]

    def _beyond_zeros(self, portion: Portion, model: Model) -> Floats:
        """What each value adds to the loss that its cell would have as a 0."""
        cells = portion.cells
        products = cells.operator.products(model.factors, model.weights)

        def added(part: Part) -> Floats:
            means = products.values(part)
            return self.of_cells(means, cells.values[part.cells]) - self.of_cells(means, 0 * means)

        return by_cell(cells.operator.runs, added, model.rank)

    def descended(
        self,
        portion: Portion,
        model: Model,
        sweeps: int,
        settled: float = 0.0,
        announce: Callable[[], object] = lambda: None,
    ) -> Model:
        """After so many sweeps, or once ten of them gain under `settled` typical values' loss."""
        factors, before = factors_of(model), np.inf
        earlier = list(factors)
        for sweep in range(sweeps if model.rank and len(portion.cells.values) else 0):
            for mode, factor in enumerate(factors):
                if self.momentum:
                    factors[mode] = factor + self.momentum * sweep / (sweep + 2) * np.maximum(
                        factor - earlier[mode], 0
                    )
                factors[mode], earlier[mode] = self.updated(portion, factors, mode), factor
            announce()
            if settled and (sweep + 1) % _SWEEPS_PER_CHECK == 0:
                loss = self.loss(portion, Model(np.ones(model.rank), factors))
                if abs(before - loss) <= settled * loss / len(portion.cells.values):
                    break
                before = loss
        return Model.from_factors(factors)


def factors_of(model: Model) -> list[Floats]:
    """With λ spread evenly over them."""
    return [each * model.weights ** (1 / len(model.factors)) for each in model.factors]
