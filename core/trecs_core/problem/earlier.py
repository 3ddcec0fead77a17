"""An earlier ranking, in the terms of the request that goes on from it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.request.request import Request
from trecs_core.results.report import Columns
from trecs_core.results.result import Result
from trecs_core.results.taste import Settings

_GROWTH = 2  # settings are kept until the log has grown or shrunk this many times


@dataclass(frozen=True, eq=False)
class Earlier:
    """`items` has a row of tastes for each of today's items, zero for a new one.

    `settings` is None where they no longer suit: the log has another size or form.
    """

    settings: Settings | None
    items: Floats

    @classmethod
    def of(cls, start: Result, request: Request) -> Self:
        taste, labelling = start.training.taste, request.labelling
        assert taste is not None
        places, own = np.arange(request.shape[1]), taste.components[: taste.rank]
        if labelling and start.modes:
            known = {label: index for index, label in enumerate(start.modes[1].labels)}
            places = np.array([known.get(label, len(known)) for label in labelling.modes[1].labels])
        rows = start.factors[1][:, own] / taste.item_scales[:, None]
        rows *= np.sqrt(start.weights[own] / np.prod(np.sqrt(start.model.shape[2:])))
        items = np.vstack([rows, np.zeros(len(own))])[np.minimum(places, len(rows))]
        then = _form(start.report.columns, len(start.factors), bool(start.training.features))
        now = _form(
            labelling.columns if labelling else None,
            len(request.shape),
            bool(labelling and labelling.features),
        )
        is_alike = then == now and 1 / _GROWTH <= request.count / taste.settings.events <= _GROWTH
        return cls(taste.settings if is_alike and request.options.rank == "auto" else None, items)


def _form(columns: Columns | None, order: int, has_features: bool) -> object:
    parts = columns and (columns.contexts, columns.value is None, columns.timestamp is None)
    return parts, order, has_features
