"""A request through the Bayesian method to its report."""

from dataclasses import replace

import numpy as np

from trecs_core.arrays import Floats, Indices
from trecs_core.bayesian import advice
from trecs_core.bayesian.fit import complete
from trecs_core.bayesian.trials import Manner
from trecs_core.errors import SolverError
from trecs_core.freedom import degrees_of_freedom
from trecs_core.labels import Mode
from trecs_core.request import Request
from trecs_core.result import Report, Result
from trecs_core.run import Run
from trecs_core.usage import Usage


def run_bayesian(
    request: Request,
    indices: Indices,
    values: Floats,
    modes: list[Mode] | None,
    run: Run,
    stop_if_exact: bool,
) -> Result:
    """Labelled values are taken for scores on a scale, so predictions are clipped to their range."""
    try:
        fit = complete(
            request.shape, indices, values, request.rank, Manner(modes is not None, stop_if_exact), run
        )
    except np.linalg.LinAlgError as error:
        raise SolverError(
            f"the linear algebra broke down ({error}); try another seed or a lower rank"
        ) from error
    usage = Usage.of_cells(request.shape, indices)
    report = Report(
        verdict="approximate",
        method="bayesian",
        solver=None,
        rank=fit.model.rank,
        measurements=len(values),
        degrees_of_freedom=degrees_of_freedom(request.shape, fit.model.rank, False),
        residual=fit.residual,
        holdout_error=fit.holdout_error,
        holdout_rmse=fit.holdout_rmse,
        warnings=[
            *advice.no_gain(fit.holdout_rmse),
            *advice.thin_rows(usage.counts or [], modes),
            *advice.repeated_cells(fit.repeated_cells),
        ],
        seconds=run.seconds(),
    )
    bounds = None if modes is None else (float(values.min()), float(values.max()))
    return Result(fit.model, report, usage=replace(usage, bounds=bounds, spread=fit.spread))
