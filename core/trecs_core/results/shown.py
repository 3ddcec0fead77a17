"""What the library's result and the client's have in common. Each part loads on first use."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trecs_core.results.result import Result
    from trecs_core.results.saving.files import File


class Shown:
    """A result that prints as its summary, and gives its factors with their labels."""

    def _as_result(self) -> "Result":
        raise NotImplementedError

    def _heading(self) -> list[tuple[str, str]]:
        return []

    def __repr__(self) -> str:
        from trecs_core.display.pages import as_text

        return as_text(self._as_result(), self._heading())

    def _repr_html_(self) -> str:
        from trecs_core.display.pages import as_html

        return as_html(self._as_result(), self._heading())

    def save(self, path: "File") -> None:
        """Write one `.npz` without pickles, which `trecs_core.load` reads."""
        from trecs_core.results.saving.files import save

        save(self._as_result(), path)

    def to_frame(self, mode: int | str | None = None) -> Any:
        """A pandas frame with a column for each component, and a row for each label.

        Args:
            mode: The name or the number of one mode. Without it, the rows are indexed by mode and label.
        """
        from trecs_core.display.factors import to_frame

        return to_frame(self._as_result(), mode)

    def to_xarray(self) -> Any:
        """A Dataset of `weights` and, for each mode, `factor_NAME` over that mode and `component`."""
        from trecs_core.display.factors import to_xarray

        return to_xarray(self._as_result())

    def plot(self) -> Any:
        """A matplotlib figure with the largest components' curves, in a panel for each mode."""
        from trecs_core.display.plots import plot

        return plot(self._as_result())
