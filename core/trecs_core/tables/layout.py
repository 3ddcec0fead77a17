"""The layout of a table of measurements.

The fewest columns of labels that tell its rows apart are its modes, and its quantities are the values.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf, prod

import numpy as np

from trecs_core.tables.clock import JoinedTime, joined_time
from trecs_core.tables.columns import named_roles
from trecs_core.tables.ordering import are_dates
from trecs_core.tables.roles import Profile, fixes, is_period_name, is_position_name, repeats

_REPEATS = 1 / 3  # of the rows may repeat a cell, as when the clocks go back. A second station makes half.
_DENSE = 0.2  # of its cells: numbers that label such a grid are no quantity
_REPEATS_IN_GRID = 0.02  # far fewer than chance gives there
_BORNE_OUT = 5  # rows, or repeats that chance would have given
_BORNE_OUT_FOR_NUMBERS = 100
_FAR_MORE = 4
_STEPS_OF_A_CALENDAR = 6

_Columns = Mapping[int, Profile]


@dataclass(frozen=True, eq=False)
class Layout:
    """The positions of a table's columns, by role. Those in no list are of no use.

    Attributes:
        labels: The modes along the rows. With none, the rows go by their numbers.
        quantities: If there are several, or too few `labels` for a tensor, their names are one more mode.
        contexts: Labels that vary, and that no row needs to be told apart.
        attributes: Those that are constant, or that a label fixes.
        time: The time that several columns make. In `labels`, the first of its parts stands for it.
        has_time: Whether some of the `labels` are times.
        is_series: Whether they are times, and make a well filled grid with any other labels.
        is_evident: Whether the rows bear this out. If not, they may as well be events, or a few cells.
    """

    labels: list[int]
    quantities: list[int]
    contexts: list[int]
    attributes: list[int]
    time: JoinedTime | None
    has_time: bool
    is_series: bool
    is_evident: bool


def layout_of(
    table: Sequence[Profile], labels: Sequence[int] | None = None, time: JoinedTime | None = None
) -> Layout:
    """For columns of one row or more. Any given `labels` are the modes, with only a given `time` joined."""
    columns, time = dict(enumerate(table)), joined_time(table) if labels is None else time
    columns = with_joined(columns, time) if time else columns
    counters = [k for k, each in columns.items() if _counts_rows(each, k)]
    free = _without_attributes({k: each for k, each in columns.items() if k not in counters}, labels or ())
    key = list(labels) if labels is not None else _key(free) or counters[:1]
    free = _without_attributes(free, key)  # numbers may have turned out to be labels
    quantities, contexts = _beside_modes({k: each for k, each in free.items() if k not in key})
    modes, measured = [columns[k] for k in key], [columns[k] for k in quantities]
    has_time, is_matrix = any(each.is_time for each in modes), key < quantities and len(quantities) > 2
    is_evident = len(quantities) > len(contexts) and _are_measurements(modes, measured, is_matrix)
    is_evident &= not all(named_roles([each.name for each in table]))
    is_series = has_time and _density(modes) >= _DENSE
    ids = sorted([*contexts, *(k for k in quantities if columns[k].is_whole)])
    if has_time and len(key) == 1 and len(ids) >= min(2, len(quantities)):
        # It may be a log, whose times are uneven, and whose first columns are the user and the item.
        is_series = modes[0].is_even
        is_evident &= (is_matrix and not contexts) or (is_series and ids[:2] != [0, 1])
    time = time if time and time.parts[0] in key else None
    attributes = [k for k in columns if k not in (*free, *key, *counters)]
    return Layout(key, quantities, contexts, attributes, time, has_time, is_series, is_evident)


def with_joined(columns: _Columns, time: JoinedTime) -> dict[int, Profile]:
    kept = {k: each for k, each in columns.items() if k not in time.parts[1:]}
    return kept | {time.parts[0]: Profile(time.column.name, time.column)}


def fewest(columns: _Columns) -> list[int]:
    """Those that are needed to tell as many rows apart. Times and sources go last, and row ids first."""
    kept, rows = dict(columns), len(next(iter(columns.values())).codes)
    least = repeats(list(kept.values()), rows)
    for k in sorted(columns, key=lambda k: (_standing(columns[k]), -columns[k].count, -k)):
        others = [each for j, each in kept.items() if j != k]
        # Sensors that never report at the same moment are still different sensors.
        is_own = columns[k].is_source and all(each.is_time for each in others)
        if not others or columns[k].is_constant or is_own:
            continue
        # In a full series, the zone tells only one hour of the year from another.
        is_full = any(each.is_time for each in others) and _density(others) >= 1
        spare = is_full * _REPEATS_IN_GRID * (rows - np.bincount(columns[k].codes).max())
        if repeats(others, rows) <= least + spare:
            del kept[k]
    return list(kept)


def _density(modes: Sequence[Profile]) -> float:
    """The rows for each cell of their grid."""
    return len(modes[0].codes) / prod(float(each.count) for each in modes)


def _beside_modes(columns: _Columns) -> tuple[list[int], list[int]]:
    """The quantities and the contexts."""
    first = min((k for k, each in columns.items() if not each.is_label), default=inf)
    quantities = [k for k, each in columns.items() if not each.is_label or _is_misnamed(each, k > first)]
    others = (k for k, each in columns.items() if each.is_complete and not each.is_time)
    return quantities, [k for k in others if k not in quantities]


def _is_misnamed(label: Profile, is_among_quantities: bool) -> bool:
    """Whether it is a quantity, such as HR or votes_no. A weekday goes in few different steps."""
    if label.numbers is None or not label.is_whole or (label.is_time and label.is_monotone):
        return False
    if label.is_time or (is_period_name(label.name) and not is_among_quantities):
        return len(np.unique(np.diff(label.numbers))) > _STEPS_OF_A_CALENDAR
    return is_among_quantities


def _standing(column: Profile) -> int:
    """A whole date outlasts its parts, and those any other label, such as the time of sampling."""
    return column.is_time * (2 if are_dates(column.sample) else int(column.numbers is not None))


def _counts_rows(column: Profile, position: int) -> bool:
    if column.numbers is None or column.is_time or (np.diff(column.numbers) != 1).any():
        return False
    is_index = column.numbers_rows and (position == 0 or column.is_label)
    return is_index or (position > 0 and len(column.numbers) > _FAR_MORE * _BORNE_OUT)


def _without_attributes(columns: _Columns, kept: Sequence[int]) -> _Columns:
    """Without those that are constant, or that a recurring label fixes, as a site does its latitude.

    Of two that fix each other, a label stays before a number, and else the first. A column of numbers stays
    if it has gaps to fill, or is constant and no position: it may never have rained.
    """
    left = dict(columns)
    owners = [k for k, each in columns.items() if each.is_label or k in kept]
    for k in sorted(columns.keys() - set(kept), key=lambda k: (columns[k].is_label, -k)):
        if not ((column := columns[k]).is_label or column.is_complete):
            continue
        if column.is_constant:
            is_attribute = (column.is_label or is_position_name(column.name)) and not column.is_time
        else:
            is_attribute = any(_is_attribute(column, left[j]) for j in owners if j != k and j in left)
        if is_attribute:
            del left[k]
    return left


def _is_attribute(column: Profile, owner: Profile) -> bool:
    """A quantity may stand still for a while, so it takes many more rows to bear that out."""
    rows, least = len(owner.codes), _BORNE_OUT if column.is_label else _BORNE_OUT_FOR_NUMBERS
    is_evident = is_position_name(column.name) and not (owner.is_time or column.is_label)
    return (is_evident or rows - owner.count >= max(least, rows / 2)) and fixes(owner, column)


def _key(columns: _Columns) -> list[int]:
    """Labels, and as many columns of numbers as make a grid with them. Else a first column in order."""
    if not columns:
        return []
    (edge, first), rows = next(iter(columns.items())), len(next(iter(columns.values())).codes)
    key = {k: each for k, each in columns.items() if each.is_label and (each.is_complete or each.is_time)}
    numbers = [k for k, each in columns.items() if not each.is_label]
    numbers, most = numbers[:-1] if all(columns[k].is_complete for k in numbers) else numbers, _REPEATS
    while not key or repeats(list(key.values()), rows) > most * rows:
        longest = min(rows / 2, rows / (rows - repeats(list(key.values()), rows)) / _DENSE)
        grid = (
            k for k in numbers if k not in key and columns[k].is_complete and 1 < columns[k].count <= longest
        )
        if (k := next(grid, None)) is None:
            return [edge] * (first.is_monotone and rows >= _BORNE_OUT)
        key[k], most = columns[k], _REPEATS_IN_GRID
    return sorted(fewest(key))


def _are_measurements(modes: list[Profile], quantities: list[Profile], is_matrix: bool) -> bool:
    """Ids are whole numbers, and have no gaps. Events come at uneven times. Sparse cells differ by chance."""
    rows, are_like_ids = len(np.asarray(quantities[0].cells)), all(each.is_whole for each in quantities)
    if repeats(modes, rows) > _REPEATS * rows and modes:
        return False
    if times := [each for each in modes if each.is_time]:
        return len(modes) == 1 or not are_like_ids or all(each.is_even for each in times)
    if len(modes) == 1 and not modes[0].numbers_rows:
        is_table = rows >= _BORNE_OUT and (is_matrix or (len(quantities) > 1 and not are_like_ids))
        return is_table or (not modes[0].name and len(quantities) > 1)
    *others, last = quantities
    if others and all(each.is_complete and _FAR_MORE * each.count < last.count for each in others):
        return False  # the coordinates of scattered cells, and their value
    if len(modes) < 2:
        return rows >= _BORNE_OUT and sum(not each.is_whole for each in quantities) > max(2, len(others) / 2)
    return rows * _density(modes) / 2 >= _BORNE_OUT
