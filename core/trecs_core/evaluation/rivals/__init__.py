"""The simple methods that a result must beat to be worth having. Each is a module, and its name below."""

from importlib import import_module
from typing import Any, Protocol

from trecs_core.base.arrays import Floats, Indices
from trecs_core.evaluation.lists.scoring import Asked, Counted, Scores
from trecs_core.problem.terms import Cells


class ValueRival(Protocol):
    DESCRIPTION: str  # as it reads after "an RMSE of 0.9 for"

    def predictions(self, training: Cells, indices: Indices) -> Floats:
        """The values at these indices, of shape (count, order), from the values that `training` uses."""


class SeriesRival(Protocol):
    DESCRIPTION: str

    def filled(self, fibres: Floats, places: Floats) -> Floats:
        """The fibres along the last axis, whose indices lie at `places`. NaN stays only in an empty one."""


class ListRival(Protocol):
    DESCRIPTION: str
    KIND: str  # of the questions that it is for
    NEEDS_TIMES: bool

    def scores(self, counts: Counted, queries: Asked) -> Scores:
        """The items' scores for each query, from the counts of the fitted events."""


def _modules(*names: str) -> dict[str, Any]:
    return {name: import_module(f"{__name__}.{name}") for name in names}


VALUE_RIVALS: dict[str, ValueRival] = _modules("mean", "biases")
SERIES_RIVALS: dict[str, SeriesRival] = _modules("linear", "spline")
LIST_RIVALS: dict[str, ListRival] = _modules(
    "popular", "lately_popular", "transitions", "own_most_frequent", "bought_together"
)
