"""What a rival of lists goes by. A log gives that in a fit's test, and a result on other rows."""

from collections.abc import Callable
from typing import Protocol

from trecs_core.base.arrays import Floats, RowNumbers, Singles
from trecs_core.results.habits import Neighbours
from trecs_core.results.timelines import Pasts

MEASURES = {"new": "ndcg", "all": "all_ndcg", "basket": "basket_ndcg"}  # by the kind of question

# For some of the queries, a new array with the score of every item.
Scores = Callable[[slice], Singles]


class Counted(Protocol):
    """`popularity` counts the users who like each item. The others are as in `Habits`."""

    @property
    def popularity(self) -> Floats: ...
    @property
    def lately(self) -> Singles: ...
    @property
    def transitions(self) -> Neighbours: ...
    @property
    def together(self) -> Neighbours: ...


class Asked(Protocol):
    """Queries, each with its cell and with the choices behind it."""

    @property
    def cells(self) -> RowNumbers: ...
    def pasts(self, some: slice) -> Pasts: ...
