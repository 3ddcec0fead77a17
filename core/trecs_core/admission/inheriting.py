"""The parts of the columns that a job takes over from the ranking that it starts from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from trecs_core.base.errors import InputError, shorten
from trecs_core.results.events import Events
from trecs_core.results.report import Columns


@dataclass(frozen=True, kw_only=True)
class Parts:
    """The columns that a job names. `features` are columns of the log, and only come by inheritance."""

    value: str | None = None
    std: str | None = None
    modes: Sequence[str] | None = None
    timestamp: str | None = None
    basket: str | None = None
    events: Events | None = None
    features: Sequence[str] = ()

    @property
    def beside_modes(self) -> dict[str, str]:
        """The columns that are no modes, by the pointer of the field that names each."""
        fields = {
            "/value": self.value,
            "/std": self.std,
            "/timestamp": self.timestamp,
            "/basket": self.basket,
        }
        fields["/events/column"] = self.events.column if self.events else None
        return {pointer: name for pointer, name in fields.items() if name is not None}

    def after(self, start: Columns | None, names: Sequence[str]) -> Self:
        """With each part of `start` that is left open, if its column is among `names` and has no other."""
        if start is None:
            return self
        free = set(names) - {*self.beside_modes.values(), *(self.modes or ())}
        modes = [name for name in (start.user, start.item, *start.contexts) if name in free]
        open_parts = {
            part: name
            for part in ("value", "timestamp", "basket")
            if getattr(self, part) is None and (name := getattr(start, part)) in free
        }
        if self.events is None and start.events and start.events.column not in names:
            detail = (
                f"has its kinds of event in {shorten(start.events.column)!r}, and this log has no such column"
            )
            raise InputError.at("/start_from", f"{detail}. Give `events`, or fit without `start_from`")
        if self.events is None and start.events and start.events.column in free:
            open_parts["events"] = start.events
        if self.modes is None and modes[:2] == [start.user, start.item]:
            open_parts["modes"] = modes
        if self.modes is not None or "modes" in open_parts:
            open_parts["features"] = [name for name in start.features or () if name in free]
        return replace(self, **open_parts)
