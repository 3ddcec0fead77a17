"""The form fields that say how to read a file, and what they imply of it."""

from dataclasses import dataclass
from typing import Any

from trecs_jobs.schemas.options import FileOptions


@dataclass(frozen=True, kw_only=True)
class Fields(FileOptions):
    def given(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if each is not None}

    @property
    def expects_table(self) -> bool:
        given = self.value, self.modes, self.timestamp, self.delimiter, self.header_line, self.label_columns
        return given != (None,) * 6 or (self.layout is not None and not self.asks_for_indices)

    @property
    def expects_records(self) -> bool:
        return bool(self.layout in ("records", "loose") or self.value or self.asks_for_indices)

    @property
    def asks_for_indices(self) -> bool:
        return self.shape is not None or self.index_base is not None
