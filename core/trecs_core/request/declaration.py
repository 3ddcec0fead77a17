"""How an option is declared: as a field of a dataclass, which every surface reads.

The command reads the declarations to print its help, so they import nothing beyond the standard library.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from inspect import Parameter, signature
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin


@dataclass(frozen=True, kw_only=True)
class Option:
    """One declaration.

    Attributes:
        type: The field's annotation: bool, int, float, str, a Literal, a Sequence of one of these, a
            Mapping[str, Any], or a union.
        help: For every surface, so it names no way of writing a value. Names stand in backticks.
        choices: The texts that it may be. With none, it may be any.
        low: The least whole number. A real number must be above it.
        high: The largest number.
        max_length: The most characters of a text that the service takes.
        expected: For a union, the end of the message "must be …".
        metavar: What stands for the value in the command's help.
        repeats: Whether a form's field or a flag may come several times, each with one entry of a list.
    """

    name: str = ""
    type: Any = None
    default: Any
    help: str
    choices: Sequence[str] = ()
    low: int = 0
    high: int | None = None
    max_length: int | None = None
    expected: str = ""
    metavar: str | None = None
    repeats: bool = False

    @property
    def listed_choices(self) -> str:
        """A sentence to follow the help, unless that names every choice."""
        if all(f"`{each}`" in self.help for each in self.choices):
            return ""
        return f"One of {', '.join(f'`{each}`' for each in self.choices)}."


def option(default: Any, help: str, **more: Any) -> Any:
    """The field of a dataclass that declares an option. `more` holds further attributes of `Option`."""
    return field(default=default, metadata={"option": Option(default=default, help=help, **more)})


def declared(*groups: Any) -> list[Option]:
    """The options of these dataclasses, in order."""
    return [
        replace(each.metadata["option"], name=each.name, type=each.type)
        for group in groups
        for each in fields(group)
    ]


def alternatives(annotation: Any) -> list[Any]:
    """The members of a union, without None. Any other type is its own only member."""
    members = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else [annotation]
    return [each for each in members if each is not NoneType]


def spell_out(function: Callable[..., Any], keywords: Iterable[tuple[str, Any, Any]]) -> None:
    """Show `inspect` these keywords, each a name, a type and a default, in place of the function's `**`."""
    *own, _ = signature(function).parameters.values()
    added = [
        Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)
        for name, annotation, default in keywords
    ]
    function.__signature__ = signature(function).replace(parameters=[*own, *added])  # type: ignore[attr-defined]
