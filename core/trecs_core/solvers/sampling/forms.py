"""The forms of the model, among which held-out values choose."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from trecs_core.problem.priors import Order

NoiseKind = Literal["alike", "by_user", "by_index", "heavy_tailed"]


@dataclass(frozen=True, eq=False)
class Form:
    """What a chain assumes.

    Attributes:
        plain: Whether the model is the product alone, without biases and the contexts' interactions.
        noise: One level for all values, one for each user, one for each index of each mode, or those and
            heavy tails.
        smooth: The order of each mode whose neighbours are alike.
    """

    plain: bool
    noise: NoiseKind
    smooth: Mapping[int, Order] = field(default_factory=dict)

    def noisy_modes(self, order: int) -> int:
        """How many of the first modes have a level of noise for each index."""
        return {"alike": 0, "by_user": 1}.get(self.noise, order)
