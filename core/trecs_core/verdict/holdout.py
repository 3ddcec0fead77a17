"""The error on measurements that were kept out of a fit."""

import numpy as np

from trecs_core.methods.base import Fit
from trecs_core.methods.fitter import Fitter

_SHARE = 0.1
_MAX_HELD = 20_000  # enough to know the error to about a percent


class Holdout:
    """One random split of the measurements, the same for every fit that it scores."""

    def __init__(self, fitter: Fitter) -> None:
        self._fitter, problem = fitter, fitter.problem
        origins = np.concatenate([term.origins for term in problem.terms])
        size = min(max(1, round(_SHARE * len(origins))), _MAX_HELD)
        self._held = np.zeros(problem.span)
        self._held[origins[fitter.run.random.choice(len(origins), size, replace=False)]] = 1.0
        self._refit = fitter.refitter(problem.reweighted(1 - self._held))

    def error(self, fit: Fit, afresh: bool = False) -> float:
        """Refit without the held values, and give the relative error on them.

        A fit that the other values do not fix would stay where it is, so it must start `afresh`.
        """
        if not fit.problem.reweighted(1 - self._held).norm:  # what is left says that all is zero
            return 1.0 if fit.problem.norm else 0.0
        refit = self._refit
        if afresh or fit.problem is not self._fitter.problem:  # the latter leaves out outliers
            refit = self._fitter.refitter(fit.problem.reweighted(1 - self._held), afresh)
        return fit.problem.reweighted(self._held).residual(refit(fit.model))
