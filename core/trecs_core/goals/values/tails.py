"""Whether a few large values rule a fit by least squares."""

import numpy as np

from trecs_core.base.arrays import Floats

# A few held-out values decide the RMSE then, so chance alone can put a model this share ahead of the mean.
LEAST_GAIN_IN_LONG_TAIL = 0.05
_TOP = 0.05  # of the values
# The top's share of the squared deviations is 0.22 for normal values, and 0.5 for exponential ones.
_LONG_TAIL = 0.55


def has_long_tail(values: Floats) -> bool:
    """Whether they are amounts whose largest twentieth has most of the variance. Rare flags of 1 are not."""
    if values.min() < 0 or len(np.unique(values)) <= 2:
        return False
    squares = (np.sort(values) - values.mean()) ** 2
    return bool(squares[int((1 - _TOP) * len(values)) :].sum() > _LONG_TAIL * squares.sum())
