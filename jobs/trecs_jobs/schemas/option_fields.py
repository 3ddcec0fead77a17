"""Declared options as the fields of a pydantic model."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal, TypeVar, cast, get_args, get_origin

from pydantic import (
    BaseModel,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    create_model,
)

from trecs_core.base.checks import MAX_LENGTH, MAX_ORDER
from trecs_core.request.declaration import Option, alternatives, declared
from trecs_jobs.schemas.numbers import Whole

_Model = TypeVar("_Model", bound=type[BaseModel])
Definitions = dict[str, Any]  # by a field's name, a pair of its type and its default or `Field`


def with_fields(definitions: Definitions) -> Callable[[_Model], _Model]:
    """A decorator that gives a model these fields, after its own."""

    def extended(model: _Model) -> _Model:
        about: dict[str, Any] = {"__base__": model, "__doc__": model.__doc__, "__module__": model.__module__}
        return cast(_Model, create_model(model.__name__, **about, **definitions))

    return extended


def request_fields(*groups: type, **own_types: Any) -> Definitions:
    """The options of these dataclasses as a request has them. `own_types` are for rules of another kind."""
    return {
        each.name: (
            own_types.get(each.name) or _request_type(each),
            Field(each.default, description=each.help),
        )
        for each in declared(*groups)
    }


def answer_type(option: Option) -> Any:
    """The type without its limits, since a stored job may be from a release with other limits."""
    members = [
        list[get_args(each)[0]] if get_origin(each) is Sequence else each  # type: ignore[misc]
        for each in alternatives(option.type)
    ]
    return reduce(or_, [*members, None] if option.default is None else members)


def _request_type(option: Option) -> Any:
    found: Any = Literal[tuple(option.choices)] if option.choices else _limited(option, option.type)
    if option.expected:
        found = Annotated[found, _one_message(f"must be {option.expected}")]
    return found | None if option.default is None else found


def _limited(option: Option, annotation: Any) -> Any:
    """The type with the option's limits. A list has at most an entry for each mode."""
    first, *others = members = alternatives(annotation)
    if others:
        return reduce(or_, (_limited(option, each) for each in members))
    if first is int:
        return Annotated[int, Whole(option.low, MAX_LENGTH if option.high is None else option.high)]
    if first is float:
        return Annotated[float, Field(gt=option.low, le=option.high)]
    if first is str:
        return Annotated[str, Field(max_length=option.max_length)]
    if get_origin(first) is Sequence:
        item = _limited(option, get_args(first)[0])
        return Annotated[list[item], Field(max_length=MAX_ORDER)]  # type: ignore[valid-type]
    return dict[str, Any] if get_origin(first) is Mapping else first


def _one_message(message: str) -> WrapValidator:
    """For a union, which would else give a message for each of its members."""

    def checked(given: Any, check: ValidatorFunctionWrapHandler) -> Any:
        try:
            return check(given)
        except ValidationError:
            raise ValueError(message) from None

    return WrapValidator(checked)
