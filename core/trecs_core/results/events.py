"""The kinds of event in a log, such as views and purchases, and what each counts for."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Any, Self

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.checks import sequence
from trecs_core.base.errors import InputError, pointer_to, shorten, unknown_name
from trecs_core.results.labels import label_of, number_of

_FIELDS = ("column", "weights", "seen")
_HEAVIEST = 1e12
_EXAMPLE = '{"column": "type", "weights": {"view": 1, "purchase": 5}}'


@dataclass(frozen=True)
class Events:
    """`weights` has each kind in the `column`, with "" for an empty cell.

    The kinds in `seen` keep an item out of a list. None stands for all.
    """

    column: str
    weights: dict[str, float]
    seen: list[str] | None = None

    @classmethod
    def checked(cls, given: Any) -> Self:
        """From a caller's dict, or an InputError."""
        given = vars(given) if isinstance(given, Events) else given
        if not isinstance(given, Mapping):
            raise InputError.at("/events", f"must be an object, such as {_EXAMPLE}")
        for name in given.keys() - _FIELDS:
            raise InputError.at(pointer_to("events", name), unknown_name("field", name, _FIELDS))
        if not isinstance(column := given.get("column"), str):
            raise InputError.at("/events/column", "must name the column that has each row's kind")
        if not isinstance(numbers := given.get("weights"), Mapping):
            raise InputError.at("/events/weights", f"must give a number for each kind, as in {_EXAMPLE}")
        weights = {label_of(kind, "/events/weights") or "": number_of(each) for kind, each in numbers.items()}
        for kind, weight in weights.items():
            if not isfinite(weight) or abs(weight) > _HEAVIEST:
                detail = f"must be a number from {-_HEAVIEST:g} to {_HEAVIEST:g}"
                raise InputError.at(pointer_to("events", "weights", kind), detail)
        if given.get("seen") is None:
            return cls(column, weights)
        seen = [label_of(kind, "/events/seen") or "" for kind in sequence(given["seen"], "/events/seen")]
        for place, kind in enumerate(seen):
            if kind not in weights:
                raise InputError.at(
                    f"/events/seen/{place}", unknown_name("kind", kind, map(shorten, weights))
                )
        return cls(column, weights, seen)

    def counts_as_seen(self, kind: str | None) -> bool:
        return self.seen is None or (kind or "") in self.seen


def weighed(values: Floats, weights: Floats) -> Floats:
    """Their product, but below 0 if either is: a return of −2 is no purchase."""
    limit = np.finfo(float).max / _HEAVIEST / 2
    return np.copysign(values.clip(-limit, limit) * weights, np.minimum(values, weights))
