"""The columns that a table gains for the intervals of its filled gaps."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from trecs_core.results.labels import plain_name
from trecs_service.filling.estimates import PARTS
from trecs_service.formats.reading import quoted, refusal


@dataclass(frozen=True)
class ValueColumns:
    """The heading of each, by its position. In a header that `lacks_corner`, it is one field earlier."""

    headings: Mapping[int, str | None]
    lacks_corner: bool = False


@dataclass(frozen=True)
class Intervals:
    """`low` and `high` have a text for each filled gap. Parquet and JSON have no `header_line`."""

    columns: ValueColumns
    header_line: int | None
    low: Sequence[str]
    high: Sequence[str]

    def names(self, header: Iterable[str | None]) -> dict[int, list[str]]:
        """The two new names after each column of values, or an InputError if one is taken."""
        headings = self.columns.headings.items()
        names = {k: [f"{heading}_{part}" for part in PARTS[1:]] for k, heading in headings}
        taken = {plain_name(" ".join(each.split())) for each in header if each}
        for name in (name for pair in names.values() for name in pair):
            if plain_name(name) in taken:
                detail = f"would add the column {quoted(name)}, which the table has already. Rename that one"
                raise refusal(detail, "intervals")
        return names
