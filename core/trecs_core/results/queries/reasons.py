"""Which of a user's own items raised each item of a list most.

A user's row is a regression on their items, so a score is a sum with a term for each of those (Hu, Koren
and Volinsky, 2008). So is what a ranking's habits add, but for popularity.
"""

from dataclasses import dataclass

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.queries.bonus import Bonus, past_of
from trecs_core.results.queries.fold_in import credits_of_choices, credits_of_values
from trecs_core.results.queries.history import History
from trecs_core.results.queries.served import Served

_MOST, _AT_A_TIME = 3, 256


@dataclass(frozen=True, eq=False)
class Grounds:
    """What a list of items rests on. Its loading is the user's `row` times `rest`."""

    user: int
    history: History
    cart: Indices
    row: Floats
    rest: Floats
    bonus: Bonus | None

    def reasons(self, served: Served, items: Indices) -> list[list[str]]:
        """For each item, the labels of those that raised it, strongest first."""
        found = []
        for first in range(0, len(items), _AT_A_TIME):
            sources, credits = self.credits(served, items[first : first + _AT_A_TIME])
            for own in credits.T:
                best = np.argsort(-own, kind="stable")[:_MOST]
                found.append(
                    [str(served.axes[1].label(each)) for each in sources[best[own[best] > 0]].tolist()]
                )
        return found

    def credits(self, served: Served, items: Indices) -> tuple[Indices, Floats]:
        """The user's own items, and a row for each with what it adds to the scores of these."""
        targets, training = served.axes[1].rows(items) * self.rest, served.training
        if training.fold_in is None:
            parts = [credits_of_values(served, self.user, self.history, self.row, targets)]
        else:
            cart = self.cart if training.habits is None else self.cart[:0]
            past = past_of(served, self.user, self.history, cart)
            parts = [credits_of_choices(served, training.fold_in, past, targets)]
        if (bonus := self.bonus) is not None:
            added = bonus.habits.credits(bonus.past, bonus.blend, items)
            parts.append((bonus.past.items.astype(np.int64), bonus.unit(self.row * self.rest) * added))
        sources, places = np.unique(np.concatenate([each for each, _ in parts]), return_inverse=True)
        np.add.at(
            totals := np.zeros((len(sources), len(items))), places, np.vstack([each for _, each in parts])
        )
        return sources, totals
