"""The error on measurements that were kept out of a fit."""

import numpy as np

from trecs_core.model import Model
from trecs_core.trecs import Trecs

_SHARE = 0.1
_MAX_HELD = 20_000  # enough to know the error to about a percent


class Holdout:
    """One random split of the measurements, the same for every model that it scores."""

    def __init__(self, trecs: Trecs) -> None:
        problem = trecs.problem
        held = np.zeros(problem.count)
        size = min(max(1, round(_SHARE * problem.count)), _MAX_HELD)
        held[trecs.run.random.choice(problem.count, size, replace=False)] = 1.0
        masks = np.split(held, np.cumsum([each.operator.count for each in problem.contractions])[:-1])
        self._refit = trecs.refitter(problem.reweighted([1 - mask for mask in masks]))
        self._test = problem.reweighted(masks)

    def error(self, model: Model) -> float:
        """Refit without the held values, and give the relative error on them."""
        return self._test.residual(self._refit(model))
