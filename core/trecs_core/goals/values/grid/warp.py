"""A logarithmic scale for skewed variables.

Its origin comes from the values themselves, as for a three-parameter lognormal law. So it is the same scale
whatever the unit and the origin that they were given in.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask, quantiles_by
from trecs_core.goals.values.grid.settings import GRID
from trecs_core.problem.scales import Scales


@dataclass(frozen=True, eq=False)
class Warp:
    """Standard scores of log(value − origin), or of the value where it is not skewed. One entry a variable.

    No estimate is taken beyond the `highest` logarithm, since its error there would know no bounds.
    """

    are_skewed: Mask
    origins: Floats
    highest: Floats
    scales: Scales

    @classmethod
    def of(cls, values: Floats, owners: Indices, variables: int) -> Self | None:
        """None if no variable is skewed."""
        least, low, middle, high, most = quantiles_by(owners, variables, values, (0, 0.05, 0.5, 0.95, 1))
        # No scale spreads out a variable that is mostly at its least, as rainfall is.
        if not (are_skewed := (high - middle > GRID.skew * (middle - low)) & (middle > low)).any():
            return None
        # Around this origin, the logarithms of the three quantiles are evenly spaced.
        even = (low * high - middle**2) / np.where(are_skewed, low + high - 2 * middle, 1)
        origins = np.where(are_skewed, np.minimum(even, least - GRID.nearest_origin * (middle - least)), 0)
        logs = _logs(values, are_skewed[owners], origins[owners])
        highest = _logs(2 * most - middle, are_skewed, origins)
        return cls(are_skewed, origins, highest, Scales.of(0, variables, owners, logs, is_centred=True))

    def applied(self, values: Floats, owners: Indices) -> Floats:
        """`owners` broadcasts against the values."""
        logs, sizes = _logs(values, self.are_skewed[owners], self.origins[owners]), self.scales.sizes
        return (logs - self.scales.centres[owners]) / np.where(sizes, sizes, 1)[owners]

    def restored(self, scores: Floats, owners: Indices) -> Floats:
        logs = self.scales.centres[owners] + self.scales.sizes[owners] * scores
        is_skewed = self.are_skewed[owners]
        powers = np.exp(np.where(is_skewed, np.minimum(logs, self.highest[owners]), 0))
        return np.where(is_skewed, self.origins[owners] + powers, logs)


def _logs(values: Floats, is_skewed: Mask, origins: Floats) -> Floats:
    return np.where(is_skewed, np.log(np.where(is_skewed, values - origins, 1)), values)
