"""A rank is an upper bound: where fewer components fit exactly, they are the answer."""

from functools import reduce
from itertools import takewhile

import numpy as np

from trecs_core.arrays import triangle_of
from trecs_core.methods.base import Fit
from trecs_core.methods.fitter import Fitter
from trecs_core.model import Model

SHARE_OF_PROGRESS = 0.2
# A generous fit has the highest rank with this many measurements per degree of freedom, up to a limit.
_OVERSAMPLING, _MAX_RANK, _STEPS = 3, 16, 30
_ROUNDING = 1e-13  # of the largest eigenvalue of a Gram matrix


def generous_fit(fitter: Fitter, highest: int) -> Fit | None:
    """One fit with room to spare often shows the rank, which spares the slow fits at ranks too low."""
    problem = fitter.problem
    rank = min(highest, problem.count // (_OVERSAMPLING * problem.freedom(1)), _MAX_RANK, *problem.shape)
    if rank < 2 or not fitter.allows(rank):
        return None
    with fitter.run.part(SHARE_OF_PROGRESS), fitter.run.briefly(_STEPS):
        return fitter.fit(rank, max_starts=1)


def fit_within(fitter: Fitter, rank: int) -> Fit:
    """Above a mode's length fits are slow, so a quick one that may do comes first."""
    if rank > min(fitter.problem.shape) and (fit := generous_fit(fitter, rank)) and fit.is_tight:
        return fit
    return fitter.fit(rank)


def without_spare_components(fitter: Fitter, fit: Fit) -> Fit:
    """Two components can share the work of one, and then neither is faint."""
    if not fit.is_tight:
        return fit
    return smallest_tight_fit(fitter, range(_least_rank(fit.model), fit.model.rank), like=fit) or fit


def smallest_tight_fit(fitter: Fitter, ranks: range, like: Fit | None = None) -> Fit | None:
    """It must not get there by leaving out more values than the fit `like` does."""
    count = 0 if like is None else like.problem.count
    fits = (fitter.fit(rank, max_starts=2) for rank in takewhile(fitter.allows, ranks))
    with fitter.run.part(SHARE_OF_PROGRESS):
        return next((fit for fit in fits if fit.is_tight and fit.problem.count >= count), None)


def _least_rank(model: Model) -> int:
    """The highest rank of any unfolding. No fewer components can make the same tensor."""
    grams, least = [factor.T @ factor for factor in model.factors], 1
    for mode, factor in enumerate(model.factors if model.rank else ()):
        own = triangle_of(factor) * model.weights
        lengths = np.linalg.eigvalsh(own @ reduce(np.multiply, grams[:mode] + grams[mode + 1 :]) @ own.T)
        least = max(least, int(np.count_nonzero(lengths > _ROUNDING * lengths[-1])))
    return least
