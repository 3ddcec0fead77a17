"""Test the parts on held-out values, blend them as those favour, and learn how far the blend errs."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import ceil

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.evaluation.blending import Stack
from trecs_core.evaluation.error_model import ErrorModel
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.measures import errors_of_array
from trecs_core.evaluation.misses import Misses
from trecs_core.evaluation.splits import split_like_gaps
from trecs_core.goals.components.context import Context
from trecs_core.goals.values.bayesian.sampler import PosteriorMean
from trecs_core.goals.values.grid.estimate import Estimate
from trecs_core.goals.values.grid.folds import Fold
from trecs_core.goals.values.grid.grid import Grid
from trecs_core.goals.values.grid.interpolation import Interpolation
from trecs_core.goals.values.grid.parts import LOW_RANK, ON_LOGS, Parts
from trecs_core.goals.values.grid.settings import GRID
from trecs_core.goals.values.grid.signs import signs
from trecs_core.problem.scales import owners_of
from trecs_core.results.report import LEAST_GAIN


@dataclass(frozen=True, eq=False)
class Blend:
    """The test of the answer, and each part's share in it. With no `shares`, it is the posterior mean.

    With no `estimate` either, that was far ahead, and its own variance serves.
    """

    held: Misses
    rival_errors: dict[str, Floats]
    estimate: Estimate | None = None
    shares: dict[str, float] = field(default_factory=dict)


def blend_of(context: Context, fit: PosteriorMean) -> Blend:
    """Without variables a blend must gain, since low rank alone is smaller and leaves out the noise."""
    problem, first = context.problem, context.holdouts.of(context.problem)
    grid = Grid.of(context.request, values := problem.all_cells.with_gaps())
    lines, is_asked = Interpolation(grid, first), bool(problem.scales or context.request.options.forecast)
    is_close = is_asked or lines.error < GRID.close * root_mean_square(fit.errors)
    if not is_close and first.test.count < GRID.enough_to_tell:
        filled = lines.filled(first.training.all_cells.with_gaps())
        theirs = {name: errors_of_array(first.test, each) for name, each in filled.items()}
        return Blend(Misses.on(first.test, fit.errors), first.rival_errors | theirs)
    parts = Parts(context, fit, grid, lines)
    fold = Fold.joined([Fold.of(each, parts, grid) for each in (_folds(context) if is_close else [first])])
    names, stack = _stacked(fold, grid)
    if is_alone := not problem.scales and stack.gain_over(fold.errors[LOW_RANK]) < LEAST_GAIN:
        names, stack = [LOW_RANK], replace(stack, errors=fold.errors[LOW_RANK][:, None])
    held = Misses(problem, fold.cells, fold.values, stack.honest_errors**2, precisions=fold.roots**2)
    if is_alone and not is_close:
        return Blend(held, fold.rival_errors)
    weights = {name: own for name, own in zip(names, stack.weights.T, strict=True) if own.any()}
    estimates, model = parts.final(values, weights), ErrorModel.of(stack, fold.signs)
    blended = _mixed(estimates, {name: own[grid.owners] for name, own in weights.items()}, fold)
    errors = model.at(signs(grid, values, estimates), grid.owners, float(np.nanvar(values)))
    shares = {} if is_alone else {name: float(own.mean()) for name, own in weights.items()}
    return Blend(held, fold.rival_errors, Estimate(blended, *errors), shares)


def _mixed(estimates: dict[str, Floats], weights: dict[str, Floats], fold: Fold) -> Floats:
    """A part counts only about as far from the leading one as it was tested. Beyond, it has gone astray."""
    leader = max(weights, key=lambda name: weights[name].mean())
    blended = estimates[leader].copy()
    for name, own in weights.items():
        reach = GRID.beyond_test * np.abs(fold.errors[name] - fold.errors[leader]).max()
        blended += own * np.clip(estimates[name] - estimates[leader], -reach, reach)
    return blended


def _folds(context: Context) -> Iterator[Holdout]:
    """The job's own, and more if that holds out few values or boxes, as far as they are cheap."""
    problem, holdouts = context.problem, context.holdouts
    yield (first := holdouts.of(problem))
    wanted = min(GRID.enough_held_out / (first.groups.max() + 1), GRID.values_in_all_folds / problem.count)
    most = max(GRID.most_folds, min(GRID.fewest_held_out, problem.count) // first.test.count)
    for number in range(1, min(ceil(wanted), most, GRID.most_tiny_folds)):
        yield Holdout(problem, split_like_gaps(problem, holdouts.seed, number), holdouts.bounds)


def _stacked(fold: Fold, grid: Grid) -> tuple[list[str], Stack]:
    """The parts' names and their stack. The log scale costs a chain of its own, so it must earn a share."""

    def stack_of(names: list[str]) -> tuple[list[str], Stack]:
        errors, owners = (
            np.column_stack([fold.errors[name] for name in names]),
            owners_of(fold.cells, grid.variables),
        )
        return names, Stack(errors, owners, grid.owners.size, fold.groups, GRID.near, GRID.enough, fold.roots)

    names, stack = stack_of(list(fold.errors))
    if stack.weights[:, np.isin(names, ON_LOGS)].sum(axis=1).max() >= GRID.least_on_logs:
        return names, stack
    return stack_of([name for name in names if name not in ON_LOGS])
