"""The search for a rank, from 1 up: the largest that predicts clearly better, with stable components."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Generic, Self, TypeVar

from trecs_core.goals.components.fitting.settings import RANKS
from trecs_core.solvers.run import Run


class Rung(ABC):
    """The fit at one rank. What the search needs to know of it is worked out when first asked."""

    rank: int

    @property
    @abstractmethod
    def residual(self) -> float:
        """The relative error on its own values."""

    @property
    @abstractmethod
    def held_out(self) -> float:
        """That on held-out values."""

    @property
    def is_last(self) -> bool:
        """Whether it leaves nothing, or nothing but noise."""
        return False

    @property
    def is_testable(self) -> bool:
        """Whether half the values could fix its components."""
        return True

    def patience(self, best: Self) -> int:
        """How many ranks may be in vain before the search ends."""
        return RANKS.patience_if_tested

    @abstractmethod
    def gains_on(self, lower: Self) -> bool:
        """Whether it clearly predicts better."""

    @abstractmethod
    def is_stable(self, lower: Self) -> bool:
        """Whether its components come back from halves of the data. `lower` is the best so far."""


_Rung = TypeVar("_Rung", bound=Rung)


@dataclass(frozen=True)
class Climb(Generic[_Rung]):
    best: _Rung
    rungs: list[_Rung]


def climbed(rung_above: Callable[[list[_Rung], _Rung | None], _Rung], highest: int, run: Run) -> Climb[_Rung]:
    """`rung_above` gets the rungs so far, and the best of them."""
    rungs, best, in_vain = list[_Rung](), None, 0
    for rank in range(1, highest + 1):
        with run.part(_share_of_work(rank, min(rank + RANKS.patience - in_vain, highest)), rank):
            rungs.append(found := rung_above(rungs, best))
            if best is None or (found.gains_on(best) and found.is_stable(best)):
                best, in_vain = found, 0
            else:
                in_vain = 0 if found.is_testable and _holds_up(rungs) else in_vain + 1
            if found.is_last or in_vain >= found.patience(best):
                break
    assert best is not None
    return Climb(best, rungs)


def _holds_up(rungs: list[_Rung]) -> bool:
    """Whether the last gained about as much as the three before it, and on held-out values too.

    Below the rank of data that has one, the components are mixtures, which need not be stable, and each takes
    a larger share of what is left. On data that has none, the shares dwindle.
    """
    *earlier, gain = (1 - b.residual / a.residual for a, b in pairwise(rungs))
    predicts_better = 1 - rungs[-1].held_out / rungs[-2].held_out > RANKS.carried_over * gain
    return predicts_better and gain >= RANKS.holding_up * median(earlier[-3:] or [0.0])


def _share_of_work(rank: int, last: int) -> float:
    """A fit takes time as the square of its rank. The final fit and its verdict are like one more rung."""
    return rank**2 / sum(each**2 for each in (*range(rank, last + 1), last))
