"""The form fields that say how to read a file, and what they imply of it."""

from dataclasses import dataclass
from typing import Any

from trecs_core import Events
from trecs_core.admission.inheriting import Parts
from trecs_jobs.schemas.options import FileOptions

NO_VALUE = "none"


@dataclass(frozen=True, kw_only=True)
class Fields(FileOptions):
    def given(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if each is not None}

    def parts(self) -> Parts:
        """The columns that they name, or an InputError."""
        events = None if self.events is None else Events.checked(self.events)
        return Parts(
            value=self.value,
            std=self.std,
            modes=self.modes,
            timestamp=self.timestamp,
            basket=self.basket,
            events=events,
        )

    @property
    def named_value(self) -> str | None:
        """`value`, unless it may say that there is none."""
        return None if (self.value or "").strip().casefold() == NO_VALUE else self.value

    @property
    def marks(self) -> list[str]:
        """Each `missing`."""
        return [self.missing] if isinstance(self.missing, str) else list(self.missing or ())

    @property
    def of_a_log(self) -> list[str]:
        """The given fields that only a ranking takes."""
        return [name for name in ("basket", "events") if getattr(self, name) is not None]

    @property
    def expects_table(self) -> bool:
        given = self.value, self.modes, self.timestamp, self.delimiter, self.header_line, self.label_columns
        has_layout = self.layout is not None and not self.asks_for_indices
        return given != (None,) * 6 or has_layout or bool(self.of_a_log)

    @property
    def expects_records(self) -> bool:
        return bool(
            self.layout in ("records", "loose") or self.value or self.of_a_log or self.asks_for_indices
        )

    @property
    def asks_for_indices(self) -> bool:
        return self.shape is not None or self.index_base is not None
