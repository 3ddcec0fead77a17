"""What is known of each mode's factor before any value is seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from trecs_core.results.features import Feature

Role = Literal["axis", "user", "item", "context"]


@dataclass(frozen=True)
class Prior:
    """The prior of one mode. A method honours all of it, or the request is refused.

    Attributes:
        role: What the indices stand for. Those of an array's `axis` are each a quantity of their own. Users,
            items and contexts are members of a population, whose average stands in where values are few.
        nonnegative: Whether the factor is bounded below by zero.
        features: What is known of the indices. Those that have the same features are likely alike.
    """

    role: Role = "axis"
    nonnegative: bool = False
    features: Sequence[Feature] = ()
