"""Test the parts on held-out values, blend them as those favour, and learn how far the blend errs."""

from dataclasses import dataclass
from functools import reduce
from math import ceil

import numpy as np

from trecs_core.base.arrays import Floats, Indices, root_mean_square
from trecs_core.evaluation.blending import Stack
from trecs_core.evaluation.calibration import as_tables
from trecs_core.evaluation.error_model import ErrorModel
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.misses import Misses
from trecs_core.evaluation.rivals import SERIES_RIVALS
from trecs_core.evaluation.splits import split_like_gaps
from trecs_core.goals.components.context import Context
from trecs_core.goals.values.grid.estimate import Estimate
from trecs_core.goals.values.grid.grid import Grid
from trecs_core.goals.values.grid.parts import LOW_RANK, Parts
from trecs_core.goals.values.grid.settings import GRID
from trecs_core.goals.values.grid.signs import signs
from trecs_core.goals.values.sampler import PosteriorMean
from trecs_core.results.report import LEAST_GAIN


@dataclass(frozen=True, eq=False)
class Fold:
    """Some held-out values, with the errors of each part and rival there, and a column for each sign."""

    cells: Indices
    values: Floats
    groups: Indices
    errors: dict[str, Floats]
    rival_errors: dict[str, Floats]
    signs: Floats

    def joined(self, other: "Fold") -> "Fold":
        def both(first: np.ndarray | dict, second: np.ndarray | dict):
            if isinstance(first, dict):
                return {name: both(first[name], second[name]) for name in first}
            return np.concatenate([first, second])

        return Fold(*map(both, vars(self).values(), vars(other).values()))


@dataclass(frozen=True, eq=False)
class Blend:
    """The test of the answer, and each part's share in it. With no `estimate`, that is the posterior mean."""

    held: Misses
    rival_errors: dict[str, Floats]
    shares: dict[str, float]
    estimate: Estimate | None


def blend_of(context: Context, fit: PosteriorMean) -> Blend:
    problem, holdouts, run = context.problem, context.holdouts, context.run
    grid = Grid.of(context.request, values := problem.all_cells.with_gaps())
    parts, sampled = Parts(context, fit, grid), reduce(np.multiply.outer, as_tables(problem, fit.variance).seen)
    count = parts.owners.size

    def tested(holdout: Holdout) -> Fold:
        held, estimates = holdout.test.all_cells.used, parts.without(holdout)
        cells = held.operator.indices
        at, firsts = tuple(cells.T), np.unique(holdout.groups, return_index=True)[1]
        errors = {name: each[at] - held.values for name, each in estimates.items()}
        rivals = holdout.rival_errors | {name: errors[name] for name in SERIES_RIVALS if name in errors}
        own = np.column_stack([each[at] for each in signs(grid, holdout.training.all_cells.with_gaps(), estimates, sampled)])
        groups = np.ravel_multi_index(at, problem.shape)[firsts][holdout.groups]
        return Fold(cells, held.values, groups, errors, rivals, own)

    def stacked(fold: Fold) -> Stack:
        return Stack(np.column_stack([*fold.errors.values()]), grid.owners(fold.cells), count, fold.groups)

    def gain(errors: Floats) -> float:
        return 1 - root_mean_square(errors) / (root_mean_square(fold.errors[LOW_RANK]) or 1.0)

    stack = stacked(fold := tested(holdouts.of(problem)))
    is_needed = problem.scales is not None or context.request.options.forecast > 0
    if is_needed or gain(stack.errors @ stack.weights[0]) > GRID.promising:
        for number in range(1, min(ceil(GRID.enough_held_out / len(fold.values)), GRID.most_folds)):
            split = split_like_gaps(problem, holdouts.seed, number)
            stack = stacked(fold := fold.joined(tested(Holdout(problem, split, holdouts.bounds))))
    if not (is_needed or gain(stack.honest_errors) > LEAST_GAIN):
        errors = fold.errors[LOW_RANK]
        return Blend(Misses(problem, fold.cells, fold.values, errors**2), fold.rival_errors, {}, None)
    weights = {name: own for name, own in zip(fold.errors, stack.weights.T, strict=True) if own.any()}
    estimates, errors = parts.final(values, list(weights)), stack.honest_errors
    blended = sum(own[parts.owners] * estimates[name] for name, own in weights.items())
    model = ErrorModel.of(errors, fold.signs, stack.owners, count)
    logs = sum(map(np.multiply, model.slopes, signs(grid, values, estimates, sampled)))
    squares = np.exp(logs + model.levels[parts.owners])
    estimate = Estimate(blended, squares, squares * model.widths[parts.owners])
    shares = {name: float(own.mean()) for name, own in weights.items()}
    import os
    if os.environ.get('DBG2'): print(grid.directions,len(errors),model.slopes.round(2),{k[:3]+k[-4:]:round(root_mean_square(e)/root_mean_square(errors),2) for k,e in fold.errors.items()})
    return Blend(Misses(problem, fold.cells, fold.values, errors**2), fold.rival_errors, shares, estimate)
