"""The standard deviation of each entry of the factors, from a few draws of what the noise does to them."""

from collections.abc import Iterable, Sequence
from math import sqrt

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import stdtrit

from trecs_core.base.arrays import Floats, Indices
from trecs_core.goals.components.assembly import standard_form
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.goals.components.verdict.structure import congruences
from trecs_core.goals.components.verdict.uniqueness import Neighbourhood
from trecs_core.problem.coverage import is_sparse, is_well_sampled
from trecs_core.results.model import Model
from trecs_core.results.queries.prediction import HALF_WIDTH
from trecs_core.solvers.run import Run
from trecs_core.solvers.smooth.smoothing import Smoother, posterior_draws

NUDGE = 1e-4  # the share of the noise that a linearised draw applies


def draw_count(values: int, rank: int) -> int:
    return min(max(VERDICT.work_for_draws // (values * rank), VERDICT.noise_draws), VERDICT.most_draws)


def error_bars(fit: Fit, standard: Model, run: Run) -> list[Floats]:
    """Those of the fit's `standard` form. They are NaN if the noise cannot be propagated."""
    problem, model, count = fit.problem, fit.model, draw_count(fit.problem.count, fit.model.rank)
    if problem.smooth and not is_well_sampled(problem, model.rank):
        draws, size = posterior_draws(problem, model, run, VERDICT.most_draws), 1.0
    else:
        draws, size = Neighbourhood(problem, model, run).shifted(count, NUDGE, _even_noise(fit)), NUDGE
    changes = changes_from(standard, (standard_form(each, problem) for each in draws), size)
    if problem.smooth and size == NUDGE and len(problem.shape) > 2 and len(changes[0]):
        smoother = Smoother(problem.all_cells, problem.smooth, model.rank, model, run)
        smoother.learn()
        order = _matching(standard, standard_form(model, problem))
        for mode in problem.smooth:  # smoothing holds back the wiggles, and not the mixing of components
            wiggles = np.array(smoother.scatter_of(mode, max(len(changes[mode]), 2)))[: len(changes[mode])]
            mixing = _mixing(standard.factors[mode], changes[mode])
            changes[mode] = mixing + (wiggles - _mixing(standard.factors[mode], wiggles))[..., order]
    return list(map(deviations_of, standard.factors, changes))


def _even_noise(fit: Fit) -> list[Floats] | None:
    """One size for all values, where they are so few that each one's own misfit says little."""
    problem = fit.problem
    if (spare := problem.count - problem.freedom(fit.model.rank)) <= 0 or not is_sparse(
        problem, fit.model.rank
    ):
        return None
    return [np.where(term.is_used, fit.residual * problem.norm / sqrt(spare), 0.0) for term in problem.terms]


def changes_from(model: Model, draws: Iterable[Model], size: float) -> list[Floats]:
    """For each mode, how the draws' factors differ from the model's, with shape (draws, length, rank)."""
    changes: Sequence[list[Floats]] = [[] for _ in model.factors]
    for draw in (each for each in draws if each.rank == model.rank):
        order = _matching(model, draw)
        for found, own, other in zip(changes, model.factors, draw.factors, strict=True):
            matched = other[:, order]
            found.append((matched * np.where(np.vecdot(own.T, matched.T) < 0, -1, 1) - own) / size)
    return [
        np.reshape(each, (len(each), *own.shape)) for each, own in zip(changes, model.factors, strict=True)
    ]


def deviations_of(factor: Floats, changes: Floats) -> Floats:
    """A change is components that mix, which all rows share, plus each row's own noise.

    The size of the second leans on the entry's row and column. Few draws tell either only roughly, so they
    are widened as Student's t is.
    """
    if not (count := len(changes)):
        return np.full_like(factor, np.nan)
    mixing = _mixing(factor, changes)
    own = np.mean((changes - mixing) ** 2, axis=0)
    alike = np.outer(own.mean(axis=1), own.mean(axis=0)) / (own.mean() or 1.0)
    own = (count * own + VERDICT.like_its_row * alike) / (count + VERDICT.like_its_row)
    widths = stdtrit([count, count + VERDICT.like_its_row * len(alike.T)], 0.95) / HALF_WIDTH
    return np.sqrt(np.mean(mixing**2, axis=0) * widths[0] ** 2 + own * widths[1] ** 2)


def _mixing(factor: Floats, changes: Floats) -> Floats:
    """The part that lies in the span of the factor."""
    basis = np.linalg.qr(factor)[0]
    return basis @ (basis.T @ changes)


def _matching(model: Model, other: Model) -> Indices:
    """The other's component for each of the model's."""
    return linear_sum_assignment(np.abs(congruences(model, other)), maximize=True)[1]
