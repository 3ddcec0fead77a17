"""The labels of a mode that are most like a given one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from trecs_core.base.errors import InputError
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.history import labels_in
from trecs_core.results.queries.recommendation import Recommendations
from trecs_core.results.queries.selection import Choosing, Selection, unknown_labels
from trecs_core.results.queries.served import Served


def similar(served: Served, to: Mapping[str, Any], choosing: Choosing) -> Recommendations:
    served.training.need()
    if len(place := served.locate(to, "/to")) != 1:
        raise InputError.at("/to", 'must give the label of one mode, as in {"item": "i9"}')
    [(mode, index)] = place.items()
    itself = [np.array([index])] * (index != AVERAGE)
    selection = Selection(axis := served.axes[mode], choosing, itself)
    if axis.is_unknown(index):
        labels = labels_in(served, mode, [to]) or [""]
        return Recommendations([], [axis.name], unknown_labels(axis, labels, "to", "Nothing is like it."))
    indices, known = selection.eligible()
    is_known = indices != AVERAGE
    known = known and [label for label, is_kept in zip(known, is_known, strict=True) if is_kept]
    items = selection.best_of(indices[is_known], known, served.likeness(mode).to(index)[indices[is_known]])
    mistyped = unknown_labels(axis, selection.unknown, "candidates", "Those were left out.")
    return Recommendations(items, [axis.name] * bool(mistyped), [*selection.warnings, *mistyped])
