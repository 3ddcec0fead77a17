"""The rules of a query that go by features: `where`, `at_most` and `fields`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from math import inf, isfinite
from typing import Any

import numpy as np

from trecs_core.base.arrays import Mask
from trecs_core.base.checks import sequence, whole_number
from trecs_core.base.errors import InputError, listed, pointer_to, shorten, unknown_name
from trecs_core.results.features import Feature
from trecs_core.results.labels import decimal_of, distinct_labels, label_of, plain_name
from trecs_core.results.queries.axis import AVERAGE, Axis
from trecs_core.results.report import Advice
from trecs_core.results.times import time_of

_TESTS = ("min", "max", "not")


class Filter:
    """`allowed` says whether each index meets `where`. It is None if there is no condition."""

    def __init__(self, axis: Axis, where: Any) -> None:
        if not isinstance(where, Mapping):
            raise InputError.at("/where", "must be an object, with a value or a list for each feature")
        self._axis, self.warnings = axis, list[Advice]()
        self.allowed: Mask | None = None
        for name, wanted in where.items():
            meets = self._meeting(_feature(axis, name, pointer := pointer_to("where", name)), wanted, pointer)
            self.allowed = meets if self.allowed is None else self.allowed & meets

    def _meeting(self, feature: Feature, wanted: Any, pointer: str) -> Mask:
        if not isinstance(wanted, Mapping):
            return self._having(feature, wanted, pointer)
        for test in wanted.keys() - _TESTS:
            raise InputError.at(pointer + pointer_to(test), unknown_name("test", test, _TESTS))
        if not wanted:
            raise InputError.at(pointer, "needs `min`, `max` or `not`")
        meets = ~self._having(feature, wanted.get("not", []), f"{pointer}/not")
        bounds = {test: wanted[test] for test in ("min", "max") if wanted.get(test) is not None}
        return meets & self._between(feature, bounds, pointer) if bounds else meets

    def _having(self, feature: Feature, wanted: Any, pointer: str) -> Mask:
        values = distinct_labels(wanted if isinstance(wanted, list | tuple | set) else [wanted], pointer)
        meets = np.zeros(len(self._axis.factor), bool)
        for value in values:
            meets[feature.having(value)] = True
        if absent := [value for value in values if not len(feature.having(value))]:
            detail = f"No {shorten(self._axis.name)!r} has {listed(absent)} as its {shorten(feature.name)!r}."
            self.warnings.append(Advice("unknown_feature_values", detail))
        return meets

    def _between(self, feature: Feature, bounds: Mapping[str, Any], pointer: str) -> Mask:
        """The first bound says whether the range is of numbers or of times."""
        texts = {test: label_of(cell, f"{pointer}/{test}") or "" for test, cell in bounds.items()}
        are_numbers = isfinite(decimal_of(next(iter(texts.values()))))
        ends = {"min": -inf, "max": inf}
        for test, text in texts.items():
            ends[test] = decimal_of(text) if are_numbers else time_of(text)
            if not isfinite(ends[test]) or are_numbers != isfinite(decimal_of(text)):
                raise InputError.at(f"{pointer}/{test}", "must be a number, or else both ends ISO 8601 dates")
        if ends["min"] > ends["max"]:
            raise InputError.at(pointer, "has a `min` above its `max`")
        own, kind = (feature.numbers, "numbers") if are_numbers else (feature.times, "dates")
        if (are_others := np.isnan(own)).any():
            others = listed(
                feature.values[each] for each in np.unique(feature.value_places[are_others]).tolist()
            )
            if are_others.all():
                raise InputError.at(pointer, f"is a range of {kind}, and the feature has only {others}")
            detail = f"{shorten(feature.name)!r} has {others} among its {kind}. Those lie in no range."
            self.warnings.append(Advice("values_not_in_range", detail))
        meets = np.zeros(len(self._axis.factor), bool)
        meets[feature.members[(own >= ends["min"]) & (own <= ends["max"])]] = True
        return meets


class Quotas:
    """Admits indices to one list, best first, until as many share a value as `at_most` allows.

    `is_open` says whether each index may still be admitted.
    """

    def __init__(self, axis: Axis, at_most: Any) -> None:
        if not isinstance(at_most, Mapping):
            raise InputError.at("/at_most", 'must be an object, such as {"category": 2}')
        self._limits = [
            (_feature(axis, name, pointer := pointer_to("at_most", name)), whole_number(most, pointer, low=1))
            for name, most in at_most.items()
        ]
        self._counts, self.is_open = Counter[tuple[int, str]](), np.ones(len(axis.factor), bool)

    def admits(self, index: int) -> bool:
        if index == AVERAGE:  # an unknown candidate has no features
            return True
        if not self.is_open[index]:
            return False
        self.is_open[index] = False
        for number, (feature, most) in enumerate(self._limits):
            for value in feature.values_of(index):
                self._counts[number, value] += 1
                if self._counts[number, value] == most:
                    self.is_open[feature.having(value)] = False
        return True


def named_features(axis: Axis, fields: Iterable[Any]) -> dict[str, Feature]:
    names = enumerate(sequence(fields, "/fields"))
    return {str(name): _feature(axis, name, f"/fields/{place}") for place, name in names}


def feature_named(features: Iterable[Feature], name: object) -> Feature | None:
    """Letter case counts only where two names differ in nothing else."""
    alike = [each for each in features if plain_name(each.name) == plain_name(str(name))]
    return max(alike, key=lambda each: each.name == name, default=None)


def _feature(axis: Axis, name: object, pointer: str) -> Feature:
    if (found := feature_named(axis.features, name)) is not None:
        return found
    axis.training.need("features")
    if names := [shorten(each.name) for each in axis.features]:
        raise InputError.at(pointer, unknown_name("feature", name, names))
    detail = f"unknown feature {shorten(name)!r}; the job had no `features` for {shorten(axis.name)!r}"
    raise InputError.at(pointer, detail)
