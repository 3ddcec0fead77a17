"""What every term offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, joint_norm
from trecs_core.results.model import Model


@dataclass(frozen=True, kw_only=True, eq=False)
class Term(ABC):
    """Some values, and their share ‖weights · (predicted − values)‖² of the sum that fits minimise.

    The weights undo the operator's gain, so that kinds count alike, and a weight of zero holds a value
    out. Weights that are all 0 or 1 may be kept as booleans.
    """

    values: Floats
    weights: NDArray[Any]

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
    def add_touches(self, counts: list[Floats]) -> None:
        """Add to counts[mode][index] how many of its values depend on that index."""

    def misfit(self, predicted: Floats) -> Floats:
        return self.weights * (predicted - self.values)

    def misfit_of(self, model: Model) -> Floats:
        return self.misfit(self.predict(model))

    def squared_misfit(self, model: Model) -> float:
        return joint_norm([self.misfit_of(model)]) ** 2

    def left_by(self, model: Model) -> Floats:
        """The values less the model's, perhaps in single precision."""
        return self.values - self.predict(model)

    @property
    def used(self) -> "Term":
        """The term, perhaps without the values that are held out."""
        return self

    @cached_property
    def squared_weights(self) -> Floats:
        return self.weights**2

    @cached_property
    def norm(self) -> float:
        return joint_norm([self.weights * self.values])
