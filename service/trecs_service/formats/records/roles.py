"""A table's columns that are no modes: values, their errors, times, baskets and kinds of event."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from trecs_core import Events
from trecs_core.admission.inheriting import Parts
from trecs_core.results.times import SAMPLE, evident_time
from trecs_core.tables.columns import are_moments, is_a_role, is_value_name, named_roles
from trecs_service.formats.fields import NO_VALUE
from trecs_service.formats.layouts.evidence import are_times
from trecs_service.formats.numbers import is_numeric
from trecs_service.formats.reading import Reading, refusal
from trecs_service.formats.records.columns import column_named, folded, names_a_column
from trecs_service.formats.records.guessing import guessed_value
from trecs_service.formats.tables.grid import Grid

_ROWS_TO_TELL = 10


@dataclass(frozen=True)
class Roles:
    """The position of each such column. `events` weighs the `kinds`."""

    value: int | None
    time: int | None
    basket: int | None
    kinds: int | None
    events: Events | None
    is_ranked: bool
    std: int | None = None

    @property
    def by_pointer(self) -> dict[str, int]:
        """Those that there are, by the pointer of the field that names each."""
        places = {"/value": self.value, "/std": self.std, "/timestamp": self.time, "/basket": self.basket}
        places["/events/column"] = self.kinds
        return {pointer: k for pointer, k in places.items() if k is not None}


def inherited(grid: Grid, reading: Reading) -> tuple[Reading, Sequence[str]]:
    """The reading with the fields that `start_from` fills in, and the columns that were features there."""
    if (start := reading.start) is None or reading.fields.asks_for_indices:
        return reading, ()
    given, present = reading.fields.parts(), set(map(folded, grid.names))
    free = present - set(map(folded, (*given.beside_modes.values(), *(given.modes or ()))))
    earlier = [start.value, start.timestamp, start.basket, start.events and start.events.column]
    earlier += [start.user, start.item, *start.contexts, *(start.features or ())]
    parts: Parts = given.after(start, [name for name in earlier if name and folded(name) in free])
    has_none = start.value is None and NO_VALUE not in present
    fields = {
        "value": parts.value or (NO_VALUE if has_none else None),
        "modes": parts.modes,
        "timestamp": parts.timestamp,
        "basket": parts.basket,
        "events": parts.events and vars(parts.events),
    }
    if parts != given:
        reading.notes.append(
            "Read the columns as the model of `start_from` did, where no field says otherwise."
        )
    return reading.with_fields(fields), parts.features


def roles_of(grid: Grid, reading: Reading) -> Roles:
    """A log of choices has no values. A time that no field names is kept only for events."""
    fields, parts = reading.honour("value", "std"), reading.fields.parts()
    has_none = fields.value is not None and fields.named_value is None
    has_none &= NO_VALUE not in map(folded, grid.names)
    if has_none and reading.needs_values and not reading.may_count:
        detail = "is none, and only a ranking or a fit of counts does without values. Name their column"
        raise refusal(detail, "value")
    if fields.asks_for_indices:
        for name in filter(None, ["value" * (has_none and not reading.may_count), *fields.of_a_log]):
            raise refusal("is for a log with labels, and this table's columns are indices", name)
    else:
        reading.honour("timestamp", "basket", "events")
    basket = None if parts.basket is None else column_named(grid, parts.basket, "basket")
    kinds = None if parts.events is None else column_named(grid, parts.events.column, "events/column")
    taken = set(map(folded, (*parts.beside_modes.values(), *(parts.modes or ()))))
    if parts.std is None and folded(reading.model_std or "") in set(map(folded, grid.names)) - {"", *taken}:
        parts = replace(parts, std=reading.model_std)
    std = None if parts.std is None else column_named(grid, parts.std, "std")
    taken |= set() if std is None else {folded(grid.names[std])}
    free = {
        name: k for k, name in enumerate(grid.names) if names_a_column(name) and folded(name) not in taken
    }
    time = _time(grid, free) if parts.timestamp is None else column_named(grid, parts.timestamp, "timestamp")
    reading = replace(reading, is_ranking=reading.is_ranking or bool(fields.of_a_log))
    if has_none or (parts.value is None and parts.events):
        value, is_ranked = None, not reading.may_count
    elif parts.value is not None:
        value, is_ranked = column_named(grid, parts.value, "value"), reading.is_ranking
    else:
        others = [k for k in free.values() if k != time or (fields.asks_for_indices and _has_epochs(grid, k))]
        value, is_ranked = guessed_value(grid, reading, others, has_time=time is not None, std=std)
    if value is None and kinds is None:
        outcome = "ranked as events" if is_ranked else "counted"
        reading.notes.append(f"No column is taken for values, so the rows are {outcome}.")
    # The day may be a mode of events or ratings, but not the moment at which each took place.
    is_log = value is None or (
        all(named_roles(grid.names)) and len(grid) >= _ROWS_TO_TELL and not fields.modes
    )
    is_aside = is_log and time is not None and are_moments(grid.columns[time].n_unique(), len(grid))
    if parts.timestamp is None and (fields.asks_for_indices or not (is_ranked or is_aside)):
        time = None
    if std is not None and std == value:
        raise refusal("is the column of values, so it cannot hold their standard deviations too", "std")
    if time is not None and time == value:
        raise refusal("is the column of values, so it cannot hold the times too", "timestamp")
    events = (
        None if parts.events is None or kinds is None else replace(parts.events, column=grid.names[kinds])
    )
    return Roles(value, time, basket, kinds, events, is_ranked, std)


def _time(grid: Grid, free: dict[str, int]) -> int | None:
    flat = (name for name, k in free.items() if k not in grid.nested)
    name = evident_time(flat, lambda name: grid.columns[free[name]].head(SAMPLE).to_list())
    return free[name] if name else next((k for k in free.values() if k > 1 and _has_epochs(grid, k)), None)


def _has_epochs(grid: Grid, position: int) -> bool:
    """Whether it has seconds since 1970, under a name that does not speak against that."""
    name, cells = grid.names[position], grid.columns[position]
    if position in grid.nested or is_value_name(name) or is_a_role(name) or not is_numeric(cells):
        return False
    return are_times(cells.head(SAMPLE).cast(pl.String).to_list())
