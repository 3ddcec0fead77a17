"""What every term offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices, Mask, joint_norm
from trecs_core.results.model import Model


@dataclass(frozen=True, kw_only=True, eq=False)
class Term(ABC):
    """Some values, and how to predict them from a model.

    Attributes:
        root_precision: 1 / the standard deviation of each value, up to a factor that all terms share. It
            undoes the operator's gain, so that kinds count alike. None stands for all 1.
        is_used: Whether each value counts. One that is held out, or an outlier, does not.
        origins: Where each value stands among the request's, if outliers are to be named.
    """

    values: Floats
    root_precision: Floats | None = None
    is_used: Mask
    origins: Indices | None = None

    @cached_property
    def count(self) -> int:
        """The number of values that are used."""
        return int(np.count_nonzero(self.is_used))

    @cached_property
    def weights(self) -> NDArray[Any]:
        """What each misfit is multiplied by: the root of its precision, or 0 if it is not used."""
        if self.root_precision is None:
            return self.is_used
        return self.root_precision if self.is_used.all() else self.root_precision * self.is_used

    @property
    @abstractmethod
    def label(self) -> str:
        """Its name in a warning."""

    @property
    def unit(self) -> float:
        """How much larger the values were given, apart from the scale that all terms share."""
        return 1.0

    @abstractmethod
    def predict(self, model: Model) -> Floats:
        """The values that the model would have given."""

    @abstractmethod
    def component_gram(self, factors: list[Floats]) -> Floats:
        """The weighted Gram matrix of the values that each component would have given, and the given ones."""

    @abstractmethod
    def add_by_index(self, totals: list[Floats], amounts: Floats | None = None) -> None:
        """Add to totals[mode][index] how many used values depend on that index, or those values' amounts."""

    def misfit(self, predicted: Floats) -> Floats:
        return self.weights * (predicted - self.values)

    def misfit_of(self, model: Model) -> Floats:
        return self.misfit(self.predict(model))

    def squared_misfit(self, model: Model) -> float:
        """‖misfit‖², which the restarts, the judge and the report each ask for."""
        if model not in self._squared_misfits:
            self._squared_misfits[model] = self._squared_misfit(model)
        return self._squared_misfits[model]

    @cached_property
    def _squared_misfits(self) -> WeakKeyDictionary[Model, float]:
        return WeakKeyDictionary()

    def _squared_misfit(self, model: Model) -> float:
        return joint_norm([self.misfit_of(model)]) ** 2

    def left_by(self, model: Model) -> Floats:
        """The values less the model's, perhaps in single precision."""
        return self.values - self.predict(model)

    @property
    def used(self) -> "Term":
        """The term, perhaps without the values that are not used."""
        return self

    @cached_property
    def squared_weights(self) -> Floats:
        return self.weights**2

    @cached_property
    def norm(self) -> float:
        return joint_norm([self.weights * self.values])


def all_of(values: Floats) -> Mask:
    """The mask that uses all these values. It takes no memory."""
    return np.broadcast_to(True, len(values))
