"""Why a fit is in doubt: flaws in what was measured that the user can mend."""

from collections.abc import Iterator

import numpy as np

from trecs_core.base.arrays import Floats, joint_norm
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.measurements import Sketch, by_contraction
from trecs_core.measurements.mode_graph import missing_link, usable_pairs
from trecs_core.problem.contractions import as_contractions, is_by_contractions, kept_modes, touching
from trecs_core.problem.coverage import is_complete, spare_cells
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Contraction
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.results.report import Advice


def design_flaws(request: Request, fit: Fit) -> list[Advice]:
    if spare_cells(fit.problem) is not None and not fit.interpolates:
        return [advice.inexact_fibres(fit.model.rank)]
    if (problem := _as_contractions(fit)) is None:
        return []
    flaws, pairs = list(_blind_sketches(request)), [each.modes for each in problem.contractions]
    if missing := missing_link(pairs, problem.shape, problem.symmetric):
        flaws.append(advice.unconnected_modes(missing))
    for pair in usable_pairs(pairs) if _is_informative(fit) else ():
        if _proportional(fit, group := [each for each in problem.contractions if each.modes == pair]):
            flaws.append(advice.proportional_slices([each.label for each in group], pair))
    return flaws + absent_components(fit)


def _blind_sketches(request: Request) -> Iterator[Advice]:
    """The first contraction that has only sketches, whose rows are too few to span one of its modes."""
    for pool in by_contraction(request.measurements):
        sides = [each.side_shapes(request.shape) for each in pool if isinstance(each, Sketch)]
        for side, mode in enumerate(pool[0].pair if len(sides) == len(pool) else ()):
            if (rows := sum(each[side][0] for each in sides)) < request.shape[mode]:
                label = pool[0].weighting(request.shape).label
                yield advice.too_few_sketches(label, len(pool), rows, mode, request.shape[mode])
                return


def absent_components(fit: Fit) -> list[Advice]:
    """For each mode, the components that matter to the tensor and show in no contraction that keeps it."""
    if (problem := _as_contractions(fit)) is None or not _is_informative(fit):
        return []
    found, weights = [], fit.model.weights / (fit.model.norm() or 1.0)
    for mode in kept_modes(problem):
        group = [problem.contractions[position] for position in touching(problem, mode)]
        shares = np.linalg.norm(_diagonals(fit.model, group), axis=0) / _size(group, fit.model)
        absent = np.flatnonzero((shares <= _floor(fit, group)) & (VERDICT.far_below * shares < weights))
        if len(absent):
            found.append(advice.degenerate_slices([each.label for each in group], mode, absent))
    return found


def has_free_mix(fit: Fit) -> bool:
    """Whether components share a column, and the contractions along that mode see them only in part.

    Such components can be mixed at will. If one mix is absent from those contractions, its column is free,
    which the Jacobian at this one set of factors does not show.
    """
    for mode, factor in enumerate(fit.model.factors):
        for is_shared in np.abs(factor.T @ factor) > 1 - VERDICT.absent**2:
            if is_shared.sum() > 1 and (problem := _as_contractions(fit)) and mode in kept_modes(problem):
                seen = _diagonals(fit.model, [problem.contractions[at] for at in touching(problem, mode)])
                if np.linalg.matrix_rank(seen[:, is_shared], rtol=VERDICT.absent) < is_shared.sum():
                    return True
    return False


def _proportional(fit: Fit, group: list[Contraction]) -> bool:
    """Whether the model's contractions over one pair are all multiples of one matrix."""
    *_, second, first = np.abs(np.linalg.eigvalsh(_gram(fit.model, group)))
    return bool(np.sqrt(second / (first or 1.0)) <= _floor(fit, group))


def _as_contractions(fit: Fit) -> Problem | None:
    """The fit's problem as contractions alone; None if the tensor was not measured mainly by those."""
    problem, rank = fit.problem, max(fit.model.rank, 1)
    return (
        as_contractions(problem, rank)
        if is_by_contractions(problem, rank) and not is_complete(problem)
        else None
    )


def _is_informative(fit: Fit) -> bool:
    return fit.model.rank > 1 and fit.residual < VERDICT.present and not fit.problem.symmetric


def _diagonals(model: Model, group: list[Contraction]) -> Floats:
    return np.array([model.weights * each.weighting.diagonal(model.factors) for each in group])


def _gram(model: Model, group: list[Contraction]) -> Floats:
    """The inner products of the model's contractions over one pair."""
    diagonals, (left, right) = _diagonals(model, group), (model.factors[k] for k in group[0].modes)
    return diagonals @ ((left.T @ left) * (right.T @ right)) @ diagonals.T


def _size(group: list[Contraction], model: Model) -> float:
    return float(np.sqrt(abs(sum(_gram(model, [each]).item() for each in group)))) or 1.0


def _floor(fit: Fit, group: list[Contraction]) -> float:
    misfit = joint_norm(each.misfit(each.predict(fit.model)) for each in group)
    size = np.linalg.norm([each.norm for each in group]) or 1.0
    return float(np.clip(VERDICT.above_misfit * misfit / size, VERDICT.absent, VERDICT.present))
