"""The parts' errors on held-out values, over one fold or several."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.measures import errors_of_array
from trecs_core.evaluation.rivals import SERIES_RIVALS
from trecs_core.goals.values.grid.grid import Grid
from trecs_core.goals.values.grid.parts import Parts
from trecs_core.goals.values.grid.signs import signs


@dataclass(frozen=True, eq=False)
class Fold:
    """Some held-out values and their precisions' `roots`, with each part's and rival's errors, and the signs.

    Those that were held out as one box have one number in `groups`: that of its first cell, in any fold.
    """

    cells: Indices
    values: Floats
    roots: Floats
    groups: Indices
    signs: Floats
    errors: dict[str, Floats]
    rival_errors: dict[str, Floats]

    @classmethod
    def of(cls, holdout: Holdout, parts: Parts, grid: Grid) -> Self:
        held, estimates = holdout.test.all_cells.used, parts.without(holdout)
        at, firsts = tuple(held.operator.indices.T), np.unique(holdout.groups, return_index=True)[1]
        errors = {name: errors_of_array(holdout.test, each) for name, each in estimates.items()}
        own = signs(grid, holdout.training.all_cells.with_gaps(), estimates)
        return cls(
            held.operator.indices,
            held.values,
            held.weights,
            np.ravel_multi_index(at, holdout.test.shape)[firsts][holdout.groups],
            np.column_stack([each[at] for each in own]),
            errors,
            holdout.rival_errors | {name: errors[name] for name in SERIES_RIVALS if name in errors},
        )

    @classmethod
    def joined(cls, folds: Sequence[Self]) -> Self:
        def by_name(parts: list[dict[str, Floats]]) -> dict[str, Floats]:
            return {name: np.concatenate([each[name] for each in parts]) for name in parts[0]}

        return cls(
            np.concatenate([each.cells for each in folds]),
            np.concatenate([each.values for each in folds]),
            np.concatenate([each.roots for each in folds]),
            np.concatenate([each.groups for each in folds]),
            np.concatenate([each.signs for each in folds]),
            by_name([each.errors for each in folds]),
            by_name([each.rival_errors for each in folds]),
        )
