"""Components of counts: fit the given rank or search for one, and test the fit on held-out cells."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import sqrt
from time import perf_counter

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.goals.components.assembly import standard_form
from trecs_core.goals.components.counts.error_bars import error_bars
from trecs_core.goals.components.counts.fitting import Candidate, Fitter, dispersion_of
from trecs_core.goals.components.counts.judge import holdout_deviance, judged, trial_of
from trecs_core.goals.components.counts.settings import COUNTS
from trecs_core.goals.components.fitting.ladder import climbed
from trecs_core.goals.components.fitting.rank_table import rank_advice
from trecs_core.goals.components.influence import diagnosed
from trecs_core.goals.components.ranks import highest_rank
from trecs_core.measurements import Entries
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.problem.pooling import pooled
from trecs_core.problem.priors import Prior
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.results.report import RankTrial, Report
from trecs_core.results.result import Result
from trecs_core.results.training import Training
from trecs_core.solvers.alternating.portion import Portion
from trecs_core.solvers.run import Run


def solve(request: Request, run: Run) -> Result:
    options, started = request.options, perf_counter()
    if options.rank == "auto":  # so that the rank is the same for any seed
        options = replace(options, seed=0)
        run.reseed(options.seed)
    with run.stage("prepare"):
        problem = _counted(request)
        cells = replace(problem.all_cells, operator=problem.all_cells.operator.occupied[1])
        fitter = Fitter(Portion.whole(cells, options.absent == "zero"), options, run)
    fit, ranks = _fit(request, fitter)
    reason = "The rank is searched for." if options.rank == "auto" else "The rank is given."
    run.note_step("alternating", fit.rank, reason, started)
    with run.stage("judge"):
        return _result(request, problem, fitter, fit, ranks)


def with_every_cell(request: Request) -> Request:
    """The request with its absent cells given, as zeros."""
    problem, array = _counted(request), np.zeros(request.shape)
    array[tuple(problem.all_cells.operator.indices.T)] = np.ldexp(problem.all_cells.values, problem.exponent)
    return replace(
        request, measurements=[Entries(indices=np.argwhere(np.ones(request.shape)), values=array.ravel())]
    )


def _counted(request: Request) -> Problem:
    """Counts are not scaled. Where an absent cell is zero, the values of one cell add up."""
    problem, options = pooled(request, slices_as_cells=True), request.options
    cells = problem.all_cells.added_up() if options.absent == "zero" else problem.all_cells
    if options.loss != "poisson":
        return replace(problem, terms=[cells])
    cells = replace(cells, values=np.ldexp(cells.values, problem.exponent))
    return replace(problem, terms=[cells], priors=[Prior(nonnegative=True)] * len(problem.shape), exponent=0)


def _fit(request: Request, fitter: Fitter) -> tuple[Candidate, list[RankTrial]]:
    if not fitter.whole.cells.norm:
        return Candidate(fitter.nothing, fitter.nothing, fitter), []
    if request.options.rank != "auto":
        return fitter.fit(highest_rank(request), COUNTS.most_starts, COUNTS.settled), []
    climb = climbed(
        lambda rungs, _: fitter.fit(len(rungs) + 1, COUNTS.starts_in_search, COUNTS.settled_roughly),
        highest_rank(request),
        fitter.run,
    )
    ranks = [trial_of(fitter, each, rank) for rank, each in enumerate(climb.rungs, 1)]
    with fitter.run.stage("refine"):  # by so little that its tests still hold
        climb.best.model = fitter.refit(fitter.whole, climb.best.model, COUNTS.settled)
    return climb.best, ranks


def _result(
    request: Request, problem: Problem, fitter: Fitter, fit: Candidate, ranks: list[RankTrial]
) -> Result:
    whole, cells, unit = fitter.whole, problem.all_cells, 2.0**problem.exponent
    fitted, widened = standard_form(fit.model, problem), partial(_with_empty_rows, cells.operator)
    model = Model(fitted.weights, widened(fitted.factors, lambda _: 0.0))
    judgement = judged(fitter, fit, problem)
    judgement = rank_advice(judgement, ranks, fit.rank, COUNTS.stable) if ranks else judgement
    report = Report(
        verdict=judgement.verdict,
        method="alternating",
        solver=None,
        rank=model.rank,
        measurements=request.count,
        degrees_of_freedom=degrees_of_freedom(request.shape, model.rank),
        residual=sqrt(whole.squared_misfit(fit.model)) / (whole.cells.norm or 1.0),
        holdout_error=judgement.holdout_error,
        holdout_deviance=holdout_deviance(fitter, fit),
        expected_error=judgement.expected_error,
        warnings=judgement.warnings,
        ranks=ranks,
        rivals=judgement.rivals,
        held_out=judgement.held_out,
        notes=judgement.notes,
        seconds={},
    )
    has_intervals = fitter.is_poisson and judgement.verdict == "approximate"
    training = Training(
        counts=None if whole.has_zeros else cells.counts,
        floors=np.zeros(1) if problem.nonnegative else None,
        dispersion=dispersion_of(fitter.holdout[0], fit.tested) if has_intervals else None,
    )
    if request.labelling:
        training = request.labelling.added_to(replace(training, pairs=cells.operator.pairs))
    with np.errstate(invalid="ignore"):
        residuals = [
            unit * np.sqrt(each / whole.sizes(k))
            for k, each in enumerate(fitter.descent.losses(whole, fit.model))
        ]
    del fitter.holdout  # as large as the data, and no longer needed
    deviations = error_bars(fitter, Model(fitted.weights / unit, fitted.factors), fitter.run.aside())
    residuals = widened(residuals, lambda _: 0.0 if whole.has_zeros else np.nan)
    deviations = widened(deviations, lambda each: each.min(axis=0) if whole.has_zeros else 1.0)
    return diagnosed(Result(model, report, training=training), request, residuals, deviations)


def _with_empty_rows(
    operator: CellSampling, arrays: Sequence[Floats], filling: Callable[[Floats], Floats | float]
) -> list[Floats]:
    """From a row for each index that was fitted, to one for each of the tensor's."""
    wholes = []
    for rows, kept, length in zip(arrays, operator.occupied[0], operator.shape, strict=True):
        wholes.append(np.full((length, *rows.shape[1:]), filling(rows)))
        wholes[-1][kept] = rows
    return wholes
