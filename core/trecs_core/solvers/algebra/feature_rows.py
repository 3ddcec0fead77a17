"""The rows of a factor as far as features predict them: a ridge regression from features to rows."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import scipy

from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.features import Feature

_KNOTS, _MOST_COLUMNS = 10, 1200
# The commonest columns are also multiplied in pairs: so many in all, and so many for an average index.
_MOST_PAIRED, _PAIRED_PER_INDEX = 36, 8
_RIDGES = np.geomspace(0.3, 3e4, 11)

_Column = tuple[Indices, Floats | float]


class FeatureRegression:
    """Its columns are the values that several indices share, ranges of numbers, and the words of texts.

    Products of the commonest let them interact, as a genre does with a decade.
    """

    def __init__(self, features: Sequence[Feature], length: int) -> None:
        columns = [each for feature in features for each in _columns(feature) if 1 < len(each[0]) < length]
        columns = sorted(columns, key=lambda each: -len(each[0]))[:_MOST_COLUMNS]
        indices = np.concatenate([np.zeros(0, np.int64), *(members for members, _ in columns)])
        entries = np.concatenate([[], *(np.broadcast_to(own, len(members)) for members, own in columns)])
        starts = np.cumsum([0, *(len(members) for members, _ in columns)])
        design = scipy.sparse.csc_array((entries, indices, starts), (length, len(columns)))
        common = design[:, : min(_MOST_PAIRED, starts.searchsorted(_PAIRED_PER_INDEX * length, "right") - 1)]
        products = (common[:, [k]] * common[:, k + 1 :] / 2 for k in range(common.shape[1] - 1))
        self._design = scipy.sparse.hstack([design, *products], "csr")
        self._decomposed: tuple[Floats, Floats, Floats, Floats] | None = None

    def predicted(self, rows: Floats, weights: Floats) -> Floats:
        """Each row as the weighted others predict it. Generalised cross-validation chooses the ridge."""
        mean = weights @ rows / weights.sum()
        centre, squares, directions = self._decomposition(weights)
        deviations = rows - mean
        moments = directions.T @ (self._design.T @ (weights[:, None] * deviations))
        explained, total = np.square(moments).sum(axis=1), weights @ np.square(deviations).sum(axis=1)

        def criterion(ridge: float) -> float:
            left = total - explained @ ((squares + 2 * ridge) / (squares + ridge) ** 2)
            return float(left / (np.count_nonzero(weights) - np.sum(squares / (squares + ridge))) ** 2)

        slopes = directions @ (moments / (squares + min(_RIDGES, key=criterion))[:, None])
        return self._design @ slopes + (mean - centre @ slopes)

    def _decomposition(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """The columns' means, and the eigenpairs of their centred Gram matrix. The last is kept."""
        if self._decomposed is None or not np.array_equal(self._decomposed[0], weights):
            centre = weights @ self._design / weights.sum()
            gram = (self._design.T @ (self._design * weights[:, None])).toarray()
            squares, directions = np.linalg.eigh(gram - weights.sum() * np.outer(centre, centre))
            self._decomposed = weights, centre, np.maximum(squares, 0), directions
        return self._decomposed[1:]


def _columns(feature: Feature) -> Iterator[_Column]:
    sizes = np.diff(feature.starts)
    with suppress(ValueError):
        if len(sizes) > _KNOTS and np.isfinite(numbers := np.array(feature.values, float)).all():
            yield from _ranges(feature.members, np.repeat(numbers, sizes))
    yield from ((feature.having(value), 1.0) for value in feature.values)
    if 2 * len(sizes) > len(feature.members):  # mostly different texts, such as titles
        words = defaultdict[str, list[Indices]](list)
        for value in feature.values:
            for word in dict.fromkeys(re.findall(r"\w\w+", value.casefold())):
                words[word].append(feature.having(value))
        yield from ((np.unique(np.concatenate(each)), 0.5) for each in words.values() if each[1:])


def _ranges(members: Indices, numbers: Floats) -> Iterator[_Column]:
    """Hat functions on the numbers' quantiles, so that near numbers count as alike."""
    knots = np.unique(np.quantile(numbers, np.linspace(0, 1, _KNOTS), method="nearest"))
    for hat in np.eye(len(knots)):
        heights = np.interp(numbers, knots, hat)
        yield members[heights > 0], heights[heights > 0]
