"""The Poisson deviance, lowered by multiplicative updates (Chi and Kolda, 2012)."""

import numpy as np
from scipy.special import entr

from trecs_core.base.arrays import Floats
from trecs_core.base.loss import POISSON
from trecs_core.results.model import Model
from trecs_core.solvers.alternating.descent import Descent
from trecs_core.solvers.alternating.portion import Portion

_FLOOR = 1e-9  # of a column's mean: an entry that reached 0 could never grow again
_ROWS_TO_COMPARE = 2000  # of a longer mode, so many tell which components are alike


class Multiplicative(Descent):
    momentum = 0.9

    def updated(self, portion: Portion, factors: list[Floats], mode: int) -> Floats:
        products, counts = portion.cells.operator.products(factors), portion.cells.values
        pulls = products.gradient(
            lambda part: POISSON.ratios(products.values(part), counts[part.cells]), mode
        )
        totals = portion.totals(factors, mode)
        factor = factors[mode] * np.divide(pulls, totals, out=np.ones_like(pulls), where=totals > 0)
        return np.maximum(factor, np.full(len(factor), _FLOOR / len(factor)) @ factor)

    def of_cells(self, means: Floats, values: Floats) -> Floats:
        return 2 * POISSON.value(means - values, values)

    def of_zeros(self, portion: Portion, factors: list[Floats], mode: int) -> Floats:
        return 2 * np.vecdot(factors[mode], portion.totals(factors, mode))

    def start(self, portion: Portion, rank: int, random: np.random.Generator) -> Model:
        """Each index's total is shared out at random."""
        totals = portion.cells.operator.runs.counts(portion.cells.values)
        model = Model.from_factors(
            [random.exponential(size=(len(each), rank)) * (each[:, None] + 0.5) for each in totals]
        )
        return Model(model.weights * totals[0].sum() / (portion.total(model) or 1.0), model.factors)

    def narrowed(self, model: Model, rank: int) -> Model:
        """Merge the two components whose events are hardest to tell apart, and so on.

        A component is a class of events, with independent indices. Merging two costs the information that the
        class gave on each index, less part of that which named the class.
        """
        sums = [each.sum(axis=0) for each in model.factors]
        events = model.weights * np.prod(sums, axis=0)
        margins = np.vstack(
            [events, *(each / own * events for each, own in zip(model.factors, sums, strict=True))]
        )
        ends = np.cumsum([1, *model.shape])
        compared = np.vstack([events, *map(_busiest, np.split(margins, ends)[1:-1])])
        signs = np.append(0.5 - len(sums), np.ones(len(compared) - 1))

        def costs_of(own: int) -> Floats:
            return signs @ (entr(compared + compared[:, [own]]) - entr(compared) - entr(compared[:, [own]]))

        costs, is_kept = np.array(list(map(costs_of, range(model.rank)))), np.ones(model.rank, bool)
        while is_kept.sum() > rank:
            open_costs = np.where(np.outer(is_kept, is_kept) & ~np.eye(model.rank, dtype=bool), costs, np.inf)
            first, second = np.unravel_index(open_costs.argmin(), costs.shape)
            for each in (margins, compared):
                each[:, first] += each[:, second]
            costs[first] = costs[:, first] = costs_of(int(first))
            is_kept[second] = False
        [events], *factors, _ = np.split(margins[:, is_kept], ends)
        return Model.from_factors([each / events for each in factors], events)


def _busiest(rows: Floats) -> Floats:
    """The busiest rows, scaled to stand for all."""
    if len(rows) <= _ROWS_TO_COMPARE:
        return rows
    busiest = rows[np.argpartition(-rows.sum(axis=1), _ROWS_TO_COMPARE)[:_ROWS_TO_COMPARE]]
    return busiest * rows.sum(axis=0) / np.maximum(busiest.sum(axis=0), _FLOOR)
