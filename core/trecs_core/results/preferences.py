"""What a ranking keeps beyond λ and the factors: enough to place a new user, and to be fitted again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices, Mask

# The top of the scale is this quantile, so that a few slips of the pen do not move it.
_TOP = 0.999
# The mean of ratings lies at least this far up their range. That of counts and amounts lies near the bottom.
_RATINGS_MEAN = 0.3
_FEW_LEVELS = 10  # amounts with no more different values are weights, such as those of kinds of event


@dataclass(frozen=True)
class Scale:
    """How values become preferences.

    Attributes:
        are_ratings: Whether they lie on a bounded scale. If not, they are counts or amounts, which add up.
        unit: The top of the ratings, or the median amount.
        liked: The least value that counts as a right answer when it is held out: the mean rating, or any.
        highest: The highest value.
        power: That of an amount, in its strength. A bulk order says less than as many small ones.
    """

    are_ratings: bool
    unit: float
    liked: float
    highest: float
    power: float = 0.5

    @classmethod
    def of(cls, values: Floats, may_be_ratings: bool) -> Self:
        chosen = values[values > 0]
        low, median, top, highest = np.quantile(chosen, [0, 0.5, _TOP, 1], method="lower").tolist()
        mean = top * float(np.mean(np.minimum(chosen, top) / top))
        if may_be_ratings and low < top and mean - low >= _RATINGS_MEAN * (top - low):
            return cls(True, top, mean, highest)
        return cls(False, median, low, highest, 1.0 if len(np.unique(chosen)) <= _FEW_LEVELS else 0.5)

    def strengths(self, values: Floats) -> Floats:
        """(rating / top)^1.5, or (amount / median)^power. An event with no value has NaN, and gets 1."""
        roots = np.sqrt(np.maximum(np.nan_to_num(values, nan=self.unit), 0)) / np.sqrt(self.unit)
        return np.minimum(roots, 1) ** 3 if self.are_ratings else np.minimum(roots, 1e6) ** (2 * self.power)

    def preferences(self, totals: NDArray[Any], counts: NDArray[Any]) -> Floats:
        """For pairs with so many events and such total strengths: the mean, or √log₂(1 + total)."""
        return totals / counts if self.are_ratings else np.sqrt(np.log2(1 + totals))

    def are_liked(self, values: Floats) -> Mask:
        """An event with no value is."""
        return ~(values < self.liked if self.are_ratings else values <= 0)


def netted(amounts: Floats, pairs: Indices) -> Floats:
    """A pair's amounts add up: those below 0 take back a share of each of the others."""
    if amounts.min(initial=0) >= 0:
        return amounts
    shares = amounts / np.abs(amounts).max()
    totals, given = np.bincount(pairs, shares), np.bincount(pairs, np.maximum(shares, 0))
    kept = np.divide(totals, given, out=np.zeros(len(given)), where=totals > 1e-9 * given)
    return np.maximum(amounts, 0) * kept[pairs]


@dataclass(frozen=True, kw_only=True)
class TunedSettings:
    """What tuning chose. Times are in seconds.

    Attributes:
        rank: The most latent factors.
        confidence: How many absent pairs a typical user's pair weighs as much as.
        ridge: The ridge, in units of (confidence + 1)^¾.
        memory: The half-life of an event, counted back from its user's last; None for no fading.
        popularity: The weight of popularity, which is 1 for the most popular item.
        trend: The power of (an item's recent share of the events ÷ its share of all) that scales its scores.
        recent: The half-life that says what is recent.
        features: How far features move the rows of labels that have few events.
        lifts: The contexts in which popularity is counted apart.
        shifts: For each context, the weight of the components by which it shifts latent factors.
        events: How many events these were tuned on.
        blends: For each kind of question, the weights of the parts of `Habits`. Older rankings have none.
    """

    rank: int
    confidence: float
    ridge: float
    memory: float | None = None
    popularity: float = 0.0
    trend: float = 0.0
    recent: float = 1.0
    features: float = 0.0
    lifts: tuple[int, ...] = ()
    shifts: tuple[float, ...] = ()
    events: int = 0
    blends: Mapping[str, Mapping[str, float]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class FoldIn:
    """The regression that gives a user's row x in the personal `components` of the model.

    An event has z = `design_units` · (the product of its other rows) / `item_scales`[item]. A user with n
    pairs has the weight w = `weight` / √n on each, and (precision + Σ w z zᵀ) x = Σ (w + 1) · preference · z,
    with preferences in units of `preference_unit`. The user's row in the model is x · `user_units`.
    The first `rank` components are those that no context changes.
    """

    settings: TunedSettings
    scale: Scale
    components: Indices
    rank: int
    design_units: Floats
    user_units: Floats
    item_scales: Floats
    precision: Floats
    weight: float
    preference_unit: float
