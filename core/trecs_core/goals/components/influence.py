"""The diagnostics of a fit, and the samples that stand out in them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.errors import shorten
from trecs_core.goals.components.error_bars import error_bars
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.goals.components.verdict.structure import tamed_scores
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import all_of
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.results.queries.diagnostics import leverages
from trecs_core.results.report import Advice
from trecs_core.results.result import Result, served_of
from trecs_core.results.training import Objective
from trecs_core.solvers.run import Run

_FEWEST_SAMPLES, _FEWEST_VALUES = 4, 20  # beyond its scores, to tell a sample's residual from chance


def with_diagnostics(result: Result, request: Request, fit: Fit, run: Run) -> Result:
    """Those of a least-squares fit. Outliers count in the residuals."""
    if result.report.verdict == "exact" and not result.outliers:
        return diagnosed(result, request, None, None)
    problem = (
        fit.problem.changed(is_used=lambda term: all_of(term.values)) if result.outliers else fit.problem
    )
    counts, squares = _by_index(problem, None), _by_index(problem, fit.model)
    unit = 1 / problem.noise if problem.noise else 1.0 if problem.scales else 2.0**problem.exponent
    with np.errstate(invalid="ignore"):
        residuals = [unit * np.sqrt(own / count) for own, count in zip(squares, counts, strict=True)]
    if result.report.verdict == "underdetermined" or not fit.model.rank:
        deviations = [np.full_like(each, np.nan) for each in result.factors]
    else:
        deviations = error_bars(fit, result.model, run.aside())
    return diagnosed(result, request, residuals, deviations)


def diagnosed(
    result: Result, request: Request, residuals: list[Floats] | None, deviations: list[Floats] | None
) -> Result:
    """The result with these, with what it needs to score new samples, and with a warning of odd ones."""
    options = request.options
    objective = Objective(options.loss, options.absent, options.nonnegative, options.robust)
    training = replace(result.training, objective=objective, residuals=residuals, deviations=deviations)
    mode, report = request.samples, result.report
    if residuals is not None and mode is not None and report.verdict == "approximate" and not options.robust:
        report = replace(
            report, warnings=[*report.warnings, *_odd_samples(request, result, mode, residuals[mode])]
        )
    return replace(result, training=training, report=report)


def _by_index(problem: Problem, model: Model | None) -> list[Floats]:
    """How many values each index has, or the sum of their squared misfits."""
    totals = [np.zeros(length) for length in problem.shape]
    for term in problem.terms:
        misfits = None if model is None else term.left_by(model)
        if misfits is not None:  # in place, and perhaps in single precision, since an array may be large
            np.square(np.multiply(misfits, term.weights, out=misfits), out=misfits)
        term.add_by_index(totals, misfits)
    return totals


def _odd_samples(request: Request, result: Result, mode: int, residuals: Floats) -> Iterator[Advice]:
    """A strong sample has a large residual, and a blank a large one for its size. An odd one has both."""
    factor, counts = result.factors[mode], served_of(result).axes[mode].counts
    is_told = counts >= _FEWEST_VALUES + result.model.rank
    if is_told.sum() < _FEWEST_SAMPLES or request.options.absent == "zero":
        return

    def names(are_odd: np.ndarray) -> list[str]:
        labels = request.modes[mode].labels if request.modes else None
        return [
            repr(shorten(labels[k])) if labels else f"Index {k} of mode {mode}"
            for k in np.flatnonzero(are_odd)
        ]

    sizes = np.linalg.norm(factor * (result.weights / np.abs(result.weights).max(initial=0)), axis=1)
    usual, usual_size = np.median(residuals[is_told]), np.median(sizes[is_told])
    if request.options.loss == "poisson":  # a sample with next to no events has next to no deviance
        usual = np.maximum(usual, 1.0)
    ratios = residuals / (usual or np.inf) / np.maximum(sizes / (usual_size or np.inf), 1)
    if (are_odd := is_told & (ratios > VERDICT.odd)).any():
        most = np.max(residuals[are_odd]) / usual
        yield advice.odd_sample(names(are_odd), f"the residual is up to {most:.2g} times the usual one")
    # In a poor fit, a strong sample may have taken a component that the others needed.
    rows = factor if result.report.residual > VERDICT.poor else tamed_scores(result.model, mode)
    own = leverages(rows, rows)
    if is_told.sum() >= VERDICT.samples_per_component * result.model.rank and (own > VERDICT.alone).any():
        how = f"a component rests on it alone (leverage {leverages(factor, factor)[own.argmax()]:.2f})"
        yield advice.odd_sample(names(own > VERDICT.alone), how)
