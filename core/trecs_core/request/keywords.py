"""The fields of `Options` for type checkers, which cannot derive keywords. A test holds the two together."""

from collections.abc import Sequence
from typing import Generic, Literal, TypedDict, TypeVar

# None in the client, where it leaves an option at its default; Never in the library.
_Unset = TypeVar("_Unset")


class Keywords(TypedDict, Generic[_Unset], total=False):
    goal: str | _Unset
    rank: int | Literal["auto"] | _Unset
    method: str | _Unset
    solver: str | _Unset
    refine: bool | _Unset
    symmetric: bool | _Unset
    nonnegative: bool | _Unset
    robust: bool | _Unset
    loss: str | _Unset
    absent: str | _Unset
    scatter: float | _Unset | None
    smooth: Sequence[int | str] | Literal["auto"] | _Unset
    variables: int | str | _Unset
    forecast: int | _Unset
    seed: int | _Unset
    suggest: int | _Unset
