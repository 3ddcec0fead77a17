"""One entry of a list."""

from typing import Any, NamedTuple, Self


class _Pair(NamedTuple):
    id: str
    score: float


class Item(_Pair):
    """The named tuple `(id, score)`. `features` and `because` are no part of the tuple."""

    def __new__(
        cls, id: str, score: float, features: dict[str, Any] | None = None, because: list[str] | None = None
    ) -> Self:
        item = super().__new__(cls, id, score)
        if features is not None:
            vars(item)["features"] = features
        if because is not None:
            vars(item)["because"] = because
        return item

    @property
    def features(self) -> dict[str, Any] | None:
        """What `fields` asked for."""
        return vars(self).get("features")

    @property
    def because(self) -> list[str] | None:
        """With `explain`, up to three of the user's own items that raised this one most."""
        return vars(self).get("because")

    def _replace(self, **changes: Any) -> Self:
        return type(self)(*super()._replace(**changes), **vars(self))

    __replace__ = _replace

    def __repr__(self) -> str:
        shown = self._asdict() | vars(self)
        return f"{type(self).__name__}({', '.join(f'{name}={each!r}' for name, each in shown.items())})"
