"""Checking what a program gave for an option against its declaration."""

from collections.abc import Mapping, Sequence
from math import inf
from numbers import Real
from typing import Any, Literal, get_args, get_origin

import numpy as np

from trecs_core.base.checks import one_of, sequence, whole_number
from trecs_core.base.errors import InputError
from trecs_core.request.declaration import Option, alternatives


def checked_value(option: Option, given: Any) -> Any:
    """The value in plain Python types, or an InputError."""
    if given is None and option.default is None:
        return None
    if option.choices:
        return one_of(option.name, given, option.choices)
    return _checked(option, option.type, given, f"/{option.name}")


def _checked(option: Option, annotation: Any, given: Any, pointer: str) -> Any:
    """Text may be any member of a union that takes it. All else is held to the first member."""
    first, *others = members = alternatives(annotation)
    if isinstance(given, str):
        if any(each is str or (get_origin(each) is Literal and given in get_args(each)) for each in members):
            return str(given)
        if others:
            raise InputError.at(pointer, f"must be {option.expected}")
    if first is bool:
        if not isinstance(given, bool | np.bool_):
            raise InputError.at(pointer, "must be true or false")
        return bool(given)
    if first is int:
        return whole_number(given, pointer, option.low, option.high)
    if first is float:
        return _real_number(given, pointer, option.low, option.high)
    if get_origin(first) is Sequence:
        items = enumerate(sequence(given, pointer))
        return [_checked(option, get_args(first)[0], each, f"{pointer}/{at}") for at, each in items]
    if get_origin(first) is Mapping:
        if not isinstance(given, Mapping):
            raise InputError.at(pointer, "must be a dict")
        return dict(given)
    raise InputError.at(pointer, f"must be {option.expected or 'text'}")


def _real_number(given: Any, pointer: str, low: int, high: int | None) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not low < float(given) < inf:
        raise InputError.at(pointer, f"must be a finite number above {low}")
    if high is not None and float(given) > high:
        raise InputError.at(pointer, f"must be at most {high}")
    return float(given)
