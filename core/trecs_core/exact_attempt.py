"""A short try at an exact fit, which tells exact cells from noisy ones sooner than a rank search."""

from contextlib import suppress

import numpy as np

from trecs_core import kernels
from trecs_core.freedom import degrees_of_freedom
from trecs_core.methods.base import Fit
from trecs_core.methods.fitter import Fitter
from trecs_core.pooling import pooled
from trecs_core.request import Request
from trecs_core.run import Run

# A generous rank takes in every lower one. It leaves this many values per degree of freedom, up to a limit.
_OVERSAMPLING, _OVERSAMPLING_IF_GIVEN, _MAX_RANK = 2.4, 1.5, 12
# For a guessed rank. Noisy values end any attempt sooner, since two starts then agree.
_STARTS, _STEPS = 3, 40


def exact_fit(request: Request, run: Run) -> Fit | None:
    """A fit to rounding that leaves values to spare, if a few starts find one."""
    assert request.scattered is not None
    distinct, rank = len(request.scattered.repeats), request.highest_rank
    oversampling = _OVERSAMPLING if request.rank == "auto" else _OVERSAMPLING_IF_GIVEN
    while rank > 1 and oversampling * degrees_of_freedom(request.shape, rank) > distinct:
        rank -= 1
    if request.rank == "auto":
        rank = min(rank, _MAX_RANK)
    if distinct <= degrees_of_freedom(request.shape, rank):
        return None
    kernels.compile_all()
    with run.stage("prepare"), suppress(np.linalg.LinAlgError):
        fitter = Fitter(request, pooled(request), run.aside())
        if fitter.problem.norm == 0:
            return fitter.zero()
        with fitter.run.briefly(_STEPS):
            fit = fitter.fit(rank, None if rank == request.rank else _STARTS)
        return fit if fit.is_tight else None
    return None
