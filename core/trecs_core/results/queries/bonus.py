"""What a ranking's habits add to the scores of its CP model, in one query."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Singles
from trecs_core.results.habits import AFTER_A_HISTORY, LATENT_ALONE, Blend, Habits
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.history import History
from trecs_core.results.queries.served import Served
from trecs_core.results.timelines import Pasts


@dataclass(frozen=True, eq=False)
class Bonus:
    """`moment` is the mean of row ⊗ row over the items."""

    habits: Habits
    past: Pasts
    blend: Blend
    moment: Floats

    @classmethod
    def of(cls, served: Served, kind: str, user: int, history: History, cart: Indices) -> Self | None:
        """None if it adds nothing."""
        habits, fold_in = served.training.habits, served.training.fold_in
        if habits is None or fold_in is None:
            return None
        if (blend := fold_in.settings.blends[kind]) == LATENT_ALONE:
            is_like_a_user = user == AVERAGE and not habits.transitions.items.size  # of a log without order
            if is_like_a_user or not fold_in.scale.are_liked(history.values).any():
                return None
            blend = AFTER_A_HISTORY
        past = past_of(served, user, history, cart)
        return cls(habits, past, blend, served.axes[1].second_moment) if len(past.items) else None

    def scores(self) -> Singles:
        """A new array with each item's, before it is multiplied by the `unit`."""
        return self.habits.scores(self.past, self.blend)[0]

    def unit(self, loadings: Floats) -> Floats:
        """What puts those on the scale of the CP model's scores, for each loading along the last axis."""
        sizes = np.sqrt(np.abs(np.vecdot(loadings @ self.moment, loadings)))
        return np.where(sizes > 0, sizes, 1.0) / self.blend["latent"]


def past_of(served: Served, user: int, history: History, cart: Indices) -> Pasts:
    """What a ranking's user likes: their timeline, then the history, and then the cart."""
    habits, fold_in = served.training.habits, served.training.fold_in
    assert fold_in is not None
    if habits is None:
        ones = np.ones(len(seen := served.seen_with(0, user)), np.float32)
        past = Pasts(1, 0 * seen, seen, 0 * seen, 0 * ones, ones)
    else:
        past = habits.timelines.pasts(np.array([user]))
    if len(history.returned):
        past = past.only(~np.isin(past.items, history.returned))
    for each in (each for each in (history, History.of_items(served, cart)) if len(each.values)):
        liked = np.flatnonzero(fold_in.scale.are_liked(each.values))
        liked = liked[np.argsort(each.steps[liked], kind="stable")]
        strengths = fold_in.scale.strengths(each.values[liked]).astype(np.float32)
        past = past.then(0 * liked, each.cells[liked, 1], each.steps[liked], strengths)
    return past


def bonuses(served: Served, cells: Indices, history: History, row: Floats | None) -> Floats:
    """What a list of new items adds at each cell. `row` is that of the cells' one user, after the history."""
    added, order = np.zeros(len(cells)), np.argsort(cells[:, 0], kind="stable")
    if served.training.habits is None or not len(cells):
        return added
    for own in np.split(order, np.flatnonzero(np.diff(cells[order, 0])) + 1):
        if bonus := Bonus.of(served, "new", user := int(cells[own[0], 0]), history, np.zeros(0, np.int64)):
            contexts = cells[own] * (np.arange(cells.shape[1]) > 1)
            asked, which = np.unique(contexts, axis=0, return_inverse=True)
            loadings = served.unit * served.loadings(asked, range(2, len(served.axes)))
            units = bonus.unit(loadings * (served.axes[0].row(user) if row is None else row))
            added[own] = units[which.ravel()] * served.axes[1].with_average(bonus.scores())[cells[own, 1]]
    return added
