"""What to measure, for someone who is about to run an experiment."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import isqrt, prod
from typing import Any

import numpy as np

from trecs_core.base.arrays import Indices, Shape
from trecs_core.base.checks import checked_shape, one_of, whole_number
from trecs_core.base.freedom import degrees_of_freedom, sufficient_rank
from trecs_core.base.seeds import MAX_SEED
from trecs_core.planning.contractions import MECHANISMS, contractions
from trecs_core.planning.fibres import planned_fibres
from trecs_core.planning.limits import MAX_PLANNED_VALUES, check_count
from trecs_core.suggesting.spread import spread_cells

# Scattered cells fix a tensor from so many values per degree of freedom, or per component and √(all cells).
_OVERSAMPLING, _VALUES_PER_ROOT = 4, 2

# From the shape, the rank, the seed and any count, to measurements that lack only their values.
_Planner = Callable[[Shape, int, int, int | None], list[dict[str, Any]]]


@dataclass(frozen=True)
class Plan:
    """`job` is a request whose measurements have a `count`, and lack only their `values`."""

    job: dict[str, Any]
    measurements: int
    degrees_of_freedom: int


def plan(
    shape: Sequence[int], rank: int, kind: str = "slice", seed: int = 0, count: int | None = None
) -> Plan:
    """Measurements of one kind that recover a generic tensor of this shape and rank.

    Args:
        shape: The length of each mode.
        rank: The most components that the tensor may have.
        kind: "fibres" for the fewest cells of an exact tensor, or "entries" for cells of real and noisy data.
            "slice", "projection", "rank_one" and "sketch" take three times the degrees of freedom.
        seed: Picks the cells, the slices and the operators' own seeds.
        count: A budget: the most values to ask for.
    """
    lengths, kind = checked_shape(shape), one_of("kind", kind, list(PLANNERS))
    rank, seed = whole_number(rank, "/rank", low=1), whole_number(seed, "/seed", high=MAX_SEED)
    count = None if count is None else whole_number(count, "/count", low=1, high=MAX_PLANNED_VALUES)
    measurements = PLANNERS[kind](lengths, rank, seed, count)
    job = {"shape": list(lengths), "rank": rank, "measurements": measurements}
    return Plan(job, sum(each["count"] for each in measurements), degrees_of_freedom(lengths, rank))


def planned_entries(shape: Shape, rank: int, seed: int, count: int | None) -> Indices:
    """`count` cells in row-major order, or by default as many as this rank needs, smooth or not."""
    check_count(count := min(usual_count(shape, rank) if count is None else count, prod(shape)))
    cells = spread_cells(shape, count, seed, np.zeros((0, len(shape)), np.int64))
    return cells[np.lexsort(cells.T[::-1])]


def usual_count(shape: Shape, rank: int) -> int:
    """How many scattered cells recover a generic tensor of this rank."""
    rank = min(rank, sufficient_rank(shape))
    return max(_OVERSAMPLING * degrees_of_freedom(shape, rank), _VALUES_PER_ROOT * rank * isqrt(prod(shape)))


def _as_entries(cells_of: Callable[[Shape, int, int, int | None], Indices]) -> _Planner:
    def planner(shape: Shape, rank: int, seed: int, count: int | None) -> list[dict[str, Any]]:
        cells = cells_of(shape, rank, seed, count)
        return [{"kind": "entries", "indices": cells.tolist(), "count": len(cells)}]

    return planner


PLANNERS: dict[str, _Planner] = {
    **{kind: partial(contractions, kind) for kind in MECHANISMS},
    "fibres": _as_entries(planned_fibres),
    "entries": _as_entries(planned_entries),
}
