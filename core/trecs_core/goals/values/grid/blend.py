"""Test the parts on held-out values, blend them as those favour, and learn how far the blend errs."""

from dataclasses import dataclass, field
from math import ceil

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.evaluation.blending import Stack
from trecs_core.evaluation.error_model import ErrorModel
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.misses import Misses
from trecs_core.evaluation.splits import split_like_gaps
from trecs_core.goals.components.context import Context
from trecs_core.goals.values.grid.estimate import Estimate
from trecs_core.goals.values.grid.folds import Fold
from trecs_core.goals.values.grid.grid import Grid
from trecs_core.goals.values.grid.parts import FIELD, LOW_RANK, ON_LOGS, Parts
from trecs_core.goals.values.grid.settings import GRID
from trecs_core.goals.values.grid.signs import signs
from trecs_core.goals.values.sampler import PosteriorMean
from trecs_core.results.report import LEAST_GAIN


@dataclass(frozen=True, eq=False)
class Blend:
    """The test of the answer, and each part's share in it. With no `estimate`, that is the posterior mean."""

    held: Misses
    rival_errors: dict[str, Floats]
    estimate: Estimate | None = None
    shares: dict[str, float] = field(default_factory=dict)


def blend_of(context: Context, fit: PosteriorMean) -> Blend:
    """Low rank alone has far fewer components, so it stands unless the blend gains, or each cell's error is needed."""
    problem, values = context.problem, context.problem.all_cells.with_gaps()
    grid, is_needed = Grid.of(context.request, values), bool(problem.scales or context.request.options.forecast)
    fold = _tested(context, parts := Parts(context, fit, grid), grid, is_needed)
    names, stack = _stacked(fold, grid)

    def held(errors: Floats) -> Misses:
        return Misses(problem, fold.cells, fold.values, errors**2)

    if not (is_needed or stack.gain_over(fold.errors[LOW_RANK]) > LEAST_GAIN):
        return Blend(held(fold.errors[LOW_RANK]), fold.rival_errors)
    weights = {name: own for name, own in zip(names, stack.weights.T, strict=True) if own.any()}
    estimates = parts.final(values, weights)
    blended = sum((own[grid.owners] * estimates[name] for name, own in weights.items()), np.zeros(()))
    model = ErrorModel.of(stack, fold.signs)
    estimate = Estimate(blended, *model.at(signs(grid, values, estimates), grid.owners, np.nanvar(values)))
    shares = {name: float(own.mean()) for name, own in weights.items()}
    return Blend(held(stack.honest_errors), fold.rival_errors, estimate, shares)


def _tested(context: Context, parts: Parts, grid: Grid, is_needed: bool) -> Fold:
    """On further folds too if the first has few values, unless it shows low rank to be far ahead."""
    problem, holdouts = context.problem, context.holdouts
    first = Fold.of(holdouts.of(problem), parts, grid)
    low_rank, local = (root_mean_square(first.errors[name]) for name in (LOW_RANK, FIELD))
    is_open = is_needed or local < GRID.promising * low_rank
    count = min(ceil(GRID.enough_held_out / len(first.values)), GRID.most_folds) if is_open else 1
    splits = (split_like_gaps(problem, holdouts.seed, number) for number in range(1, count))
    return Fold.joined([first, *(Fold.of(Holdout(problem, each, holdouts.bounds), parts, grid) for each in splits)])


def _stacked(fold: Fold, grid: Grid) -> tuple[list[str], Stack]:
    """The parts' names and their stack. The log scale costs a chain of its own, so it must earn a real share."""

    def stack_of(names: list[str]) -> tuple[list[str], Stack]:
        errors, owners = np.column_stack([fold.errors[name] for name in names]), grid.owners_of(fold.cells)
        return names, Stack(errors, owners, grid.owners.size, fold.groups, GRID.near, GRID.enough)

    names, stack = stack_of(list(fold.errors))
    if stack.weights[:, np.isin(names, ON_LOGS)].sum(axis=1).max() >= GRID.least_on_logs:
        return names, stack
    return stack_of([name for name in names if name not in ON_LOGS])
