"""Finding the mode whose labels are different quantities."""

from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import quantiles_by, root_mean_square
from trecs_core.goals.values.settings import VALUES
from trecs_core.problem.pooling import pooled
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells
from trecs_core.request.request import Request
from trecs_core.solvers.local.variogram import Direction, Variogram
from trecs_core.tables.columns import is_a_role, named_roles
from trecs_core.tables.ordering import are_dates


def with_variables(request: Request) -> Request:
    """The request, with that mode named if it leaves `variables` open and has one."""
    if not (free := _candidates(request)):
        return request
    problem = pooled(request)
    columns = next((mode for mode in free if _are_columns(request, problem, mode)), None)
    cells = problem.all_cells.thinned(VALUES.telling_cells, np.random.default_rng(0))
    # A table's rows may well lie at different levels, so only their spreads can outweigh its columns.
    gains = {mode: _gain(cells, mode, by_level=columns in (None, mode)) for mode in free}
    found = max(gains, key=gains.__getitem__) if any(gains.values()) else columns
    return request if found is None else replace(request, options=replace(request.options, variables=found))


def _candidates(request: Request) -> list[int]:
    """The modes that have values enough at an index, and are not known to be times, users or items."""
    options, modes = request.options, request.modes or []
    is_open = options.variables == "auto" and request.is_cells and not options.symmetric
    if not is_open or all(named_roles([each.name for each in modes])):
        return []
    taken = {k for k, each in enumerate(modes) if is_a_role(each.name)}
    for mode in request.ordered:
        is_time = (options.forecast and mode == request.time) or (modes and are_dates(modes[mode].labels))
        taken |= {mode} if is_time or options.smooth != "auto" else set()
    longest = request.count / VALUES.values_per_variable
    free = [mode for mode, length in enumerate(request.shape) if mode not in taken and length <= longest]
    return [mode for mode in free if request.shape[mode] > 1 or _is_beside_series(request, mode)]


def _is_beside_series(request: Request, mode: int) -> bool:
    """Whether it is the unordered mode of a labelled matrix, whose other one has an order."""
    return bool(request.labelling) and len(request.shape) == 2 and list(request.ordered) == [1 - mode]


def _gain(cells: Cells, mode: int, by_level: bool) -> float:
    """How much narrower each index's values are than all, in logarithms; or 0 if neighbours are alike.

    A spectrum's size changes gradually from one wavelength to the next, while a change of unit is a jump.
    """
    owners, length = cells.operator.indices[:, mode], cells.operator.shape[mode]
    low, middle, high = quantiles_by(owners, length, cells.values, (0.1, 0.5, 0.9))
    varies = (high > low) & (cells.counts[mode] >= VALUES.values_per_variable)
    if np.count_nonzero(varies) < 2:
        return 0.0
    middles, widths = by_level * middle[varies], (high - low)[varies]
    logs = np.log(widths)
    together = np.hypot(np.hypot(widths[1:], widths[:-1]) / np.sqrt(2), np.diff(middles))
    least = VALUES.jump if length >= VALUES.fewest_for_order else VALUES.jump_among_few
    least += VALUES.jump_by_chance / np.sqrt(np.median(cells.counts[mode][varies]))
    if root_mean_square(np.log(together) - (logs[1:] + logs[:-1]) / 2) < least:
        return 0.0
    return float(np.log(np.hypot(widths.max(), np.ptp(middles))) - logs.mean())


def _are_columns(request: Request, problem: Problem, mode: int) -> bool:
    """Whether they are the few, unordered columns of a table. Those count even if they happen to be alike."""
    if len(request.shape) > 2 or not problem.all_cells.operator.has_small_mask or request.is_about_users:
        return False
    if _is_beside_series(request, mode):
        return True
    if VALUES.rows_per_column * request.shape[mode] > request.shape[1 - mode]:
        return False
    cells = problem.scaled(problem.scales_along(mode, is_centred=True)).all_cells
    is_long = request.shape[mode] >= VALUES.fewest_for_order and mode in request.ordered
    return not (
        is_long and Variogram.of(cells.with_gaps().astype(np.float32), Direction(mode), None).is_steep
    )
