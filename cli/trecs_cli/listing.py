"""Lists of items as a table, for the terminal or a spreadsheet."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trecs_cli.output import print_table
from trecs_cli.sheets import Number, save_sheet

if TYPE_CHECKING:
    from trecs_client import Item, Recommendations


@dataclass(frozen=True)
class Listing:
    """`rows` has what each list of a batch was asked for, and is None for a single list."""

    lists: Sequence["Recommendations"]
    rows: Sequence[Mapping[str, Any]] | None
    offset: int
    fields: Sequence[str]
    explain: bool

    def show(self, titles: Mapping[str | None, str | None]) -> None:
        """Reasons go by their titles, where they have any."""
        lines = [
            [*start, item.id, f"{item.score:.6g}", *self._details(item, ", ", titles)]
            for start, item in self._entries()
        ]
        print_table(self._header(), lines)

    def save(self, path: Path) -> None:
        """`|` joins a list, as in a table of features."""
        from trecs_service.outputs.exports import NUMERIC_LABEL

        def typed(cell: str | None) -> str | None:
            return Number(cell) if cell and NUMERIC_LABEL.fullmatch(cell) else cell

        lines = [
            [*map(typed, [*start, item.id]), _text(item.score, ""), *self._details(item, "|", {})]
            for start, item in self._entries()
        ]
        save_sheet(path, self._header(), lines)

    def _header(self) -> list[str]:
        start = [*self.rows[0], "place"] if self.rows else []
        return [*start, "id", "score", *self.fields, *(["because"] if self.explain else [])]

    def _entries(self) -> list[tuple[list[Any], "Item"]]:
        """Each item, after the cells that say which list it is in, and where."""
        if self.rows is None:
            return [([], item) for item in self.lists[0]]
        return [
            ([*row.values(), str(place)], item)
            for row, found in zip(self.rows, self.lists, strict=True)
            for place, item in enumerate(found, self.offset + 1)
        ]

    def _details(self, item: "Item", joint: str, titles: Mapping[str | None, str | None]) -> list[str]:
        cells = list((item.features or {}).values())
        if self.explain:
            cells.append([titles.get(each) or each for each in item.because or ()])
        return [_text(each, joint) for each in cells]


def _text(value: Any, joint: str) -> str:
    if isinstance(value, list):
        return joint.join(_text(each, joint) for each in value)
    if isinstance(value, str | None):
        return value or ""
    return Number(json.dumps(value))
