"""Finding the mode whose labels are different quantities."""

from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Floats, Indices, quantiles_by, root_mean_square
from trecs_core.goals.values.settings import VALUES
from trecs_core.problem.pooling import pooled
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.solvers.local.variogram import Direction, Variogram
from trecs_core.tables.columns import is_a_role, named_roles


def with_variables(request: Request) -> Request:
    """The request, with that mode named if it leaves `variables` open and has one."""
    options, names = request.options, [each.name for each in request.modes or ()]
    if options.variables != "auto" or not request.is_cells or options.symmetric or all(named_roles(names)):
        return request
    taken = set(() if options.smooth == "auto" else request.ordered) | {
        request.time if options.forecast else None
    }
    taken |= {mode for mode, name in enumerate(names) if is_a_role(name)}
    free = [mode for mode, length in enumerate(request.shape) if mode not in taken]
    free = [mode for mode in free if 1 < request.shape[mode] <= request.count / VALUES.values_per_variable]
    if not free:
        return request
    problem = pooled(request)
    cells = problem.all_cells.thinned(VALUES.telling_cells, np.random.default_rng(0))
    gains = {mode: _gain(cells.operator.indices[:, mode], request.shape[mode], cells.values) for mode in free}
    mode = max(gains, key=gains.__getitem__)
    if not gains[mode]:
        mode = next((mode for mode in free if _are_columns(request, problem, mode)), -1)
    return request if mode < 0 else replace(request, options=replace(options, variables=mode))


def _gain(owners: Indices, length: int, values: Floats) -> float:
    """How much narrower each index's values are than all, in logarithms; or 0 if neighbours are alike.

    A spectrum's size changes gradually from one wavelength to the next, while a change of unit is a jump.
    """
    low, middle, high = quantiles_by(owners, length, values, (0.1, 0.5, 0.9))
    varies = (high > low) & (np.bincount(owners, minlength=length) >= VALUES.values_per_variable)
    if np.count_nonzero(varies) < 2:
        return 0.0
    middles, widths = middle[varies], (high - low)[varies]
    logs = np.log(widths)
    together = np.hypot(np.hypot(widths[1:], widths[:-1]) / np.sqrt(2), np.diff(middles))
    if root_mean_square(np.log(together) - (logs[1:] + logs[:-1]) / 2) < VALUES.jump:
        return 0.0
    return float(np.log(np.hypot(widths.max(), np.ptp(middles))) - logs.mean())


def _are_columns(request: Request, problem: Problem, mode: int) -> bool:
    """Whether they are the few, unordered columns of a table. Those count even if they happen to be alike."""
    if len(request.shape) > 2 or not problem.all_cells.operator.has_small_mask or request.is_about_users:
        return False
    if request.labelling and mode not in request.ordered and 1 - mode in request.ordered:
        return True
    if VALUES.rows_per_column * request.shape[mode] > request.shape[1 - mode]:
        return False
    cells = problem.scaled(problem.scales_along(mode, is_centred=True)).all_cells
    is_long = request.shape[mode] >= VALUES.fewest_for_order and mode in request.ordered
    return not (
        is_long and Variogram.of(cells.with_gaps().astype(np.float32), Direction(mode), None).is_steep
    )
