"""The row of one new label: a regression of its values on the other modes' rows, as the model was fitted."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, reduce
from math import prod

import numpy as np
import scipy

from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.projection.samples import Samples
from trecs_core.results.queries.served import Served
from trecs_core.results.training import Objective

ROUNDING = 1e-12  # of the largest: a smaller eigenvalue of a normal matrix is none


@dataclass(frozen=True, eq=False)
class Row:
    """A row, with the covariance root · rootᵀ. `noise` is in its regression's own terms."""

    scores: Floats
    root: Floats
    residual: float
    noise: float = 1.0


class Regression(ABC):
    """That for one mode. All sizes are in the served model's unit, but for a row's `residual`."""

    def __init__(self, served: Served, mode: int) -> None:
        self.served, self.mode, self.objective = served, mode, served.training.objective or Objective()
        self.others = [k for k in range(len(served.axes)) if k != mode]
        self.cell_count = prod(float(served.model.shape[k]) for k in self.others)

    @property
    def fewest_values(self) -> int:
        return 0 if self.objective.absent == "zero" else self.served.model.rank

    @abstractmethod
    def row(self, samples: Samples) -> Row:
        """From the samples of one label."""

    @abstractmethod
    def noise_at(self, row: Row, cells: Indices) -> Floats:
        """The variance of a new value of that label around the model."""

    def design(self, cells: Indices) -> Floats:
        return self.served.loadings(cells, self.others)

    @cached_property
    def gram(self) -> Floats:
        """The normal matrix of all of a label's cells."""
        weights, factors = self.served.weights, (self.served.axes[k].factor for k in self.others)
        return reduce(np.multiply, (each.T @ each for each in factors), np.outer(weights, weights))


def inverse_root(gram: Floats, rounding: float = ROUNDING) -> Floats:
    """L, where L Lᵀ is the inverse. A direction that the values do not see gets a very large variance."""
    squares, directions = np.linalg.eigh(gram)
    return directions / np.sqrt(np.maximum(squares, rounding * squares.max(initial=0) or 1.0))


def least_squares(gram: Floats, pull: Floats, nonnegative: bool) -> Floats:
    """The x that minimises xᵀ gram x − 2 pull · x."""
    sizes = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))
    root = inverse_root(gram / np.outer(sizes, sizes))
    target = (pull / sizes) @ root
    if nonnegative and len(pull):
        return np.asarray(scipy.optimize.nnls(np.linalg.inv(root), target)[0] / sizes)
    return root @ target / sizes
