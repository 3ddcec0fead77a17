"""How alike the rows of one factor are."""

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.model import batches

_FEW_EVENTS = 3
_NO_LENGTH = 1e-9  # a row this short, relative to the longest, has no direction but that of its rounding


class Likeness:
    """The cosine of two rows a and b, as seen from the `centre`, under the inner product aᵀ · metric · b.

    Given `counts` of events, it is discounted where b has few: such rows point anywhere, and they are many.
    """

    def __init__(self, factor: Floats, metric: Floats, centre: Floats, counts: Indices | None = None) -> None:
        self._factor, self._metric, self._centre = factor, metric, centre
        parts = (factor[batch] - centre for batch in batches(*factor.shape))
        lengths = np.sqrt(np.concatenate([np.abs(((each @ metric) * each).sum(axis=1)) for each in parts]))
        floor = _NO_LENGTH * max(lengths.max(), np.sqrt(abs(centre @ metric @ centre)))
        self._lengths = np.where(lengths > floor, lengths, np.inf)
        self._trust = 1.0 if counts is None else np.sqrt((counts + 1) / (counts + 1 + _FEW_EVENTS))

    def to(self, index: int) -> Floats:
        """How like this row each row is."""
        direction = self._metric @ (self._factor[index] - self._centre) / self._lengths[index]
        cosines = (self._factor @ direction - self._centre @ direction) / self._lengths
        return cosines.clip(-1, 1) * self._trust
