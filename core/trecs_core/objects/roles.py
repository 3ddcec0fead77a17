"""Which of a frame's columns are labels and which quantities, where its layout leaves that open."""

from collections.abc import Sequence

import numpy as np

from trecs_core.base.arrays import Mask
from trecs_core.tables.columns import Column, is_value_name, named_roles
from trecs_core.tables.layout import layout_of
from trecs_core.tables.roles import Profile

_RECURRENCE = 2  # rows for each label, at the least


def body_of(table: list[Profile]) -> Mask:
    """All rows but blank ones and footers, which have no number and lack a label that all others have."""
    has_numbers = np.zeros(len(table[0].codes), bool)
    for numbers in (each.numbers for each in table if each.numbers is not None):
        has_numbers |= ~np.isnan(numbers)
    are_empty = (np.asarray(each.cells.codes) < 0 for each in table if isinstance(each.cells, Column))
    lacking = [each for each in are_empty if has_numbers.any() and not each[has_numbers].any()]
    return ~np.any([np.zeros_like(has_numbers), *lacking], axis=0)


def among(column: Profile, rows: Mask) -> Profile:
    if rows.all() or not isinstance(cells := column.cells, Column):
        return column if rows.all() else Profile(column.name, np.asarray(column.cells)[rows])
    used, codes = np.unique(np.asarray(cells.codes)[rows], return_inverse=True)
    labels = [cells.labels[code] for code in used[used >= 0]]
    return Profile(column.name, Column(column.name, labels, codes - int(used[0] < 0)))


def roles_in(
    table: list[Profile], value: int | None, chosen: list[int] | None
) -> tuple[Sequence[int | Column], list[int], bool]:
    """The labels, by position or as a joined time; the quantities; and whether the rows bear that out."""
    layout, names = layout_of(table, chosen), [each.name for each in table]
    if not layout.is_evident and (value is not None or chosen is None):
        roles = [names.index(name) for name in named_roles(names) if name is not None]
        numbers = [k for k, each in enumerate(table) if k not in roles and not each.is_label]
        found = value if value is not None else _value_among(table, numbers, len(roles) == 2)
        if len(roles) == 2 or (found is not None and len(table) > 2 and not layout.has_time):
            rest = [k for k, each in enumerate(table) if k not in (*roles, found) and _is_context(each)]
            is_sure = value is not None or len(roles) == 2
            return chosen or [*roles, *rest], [] if found is None else [found], is_sure
    time, quantities = layout.time, layout.quantities if value is None else [value]
    kept = (k for k in layout.labels if k != value)
    labels = [time.column if time and k == time.parts[0] else k for k in kept]
    return labels, quantities, layout.is_evident or chosen is not None or len(labels) < 2


def _value_among(table: list[Profile], numbers: list[int], is_log: bool) -> int | None:
    """In a row for each cell: the one that is named so, or the last, among whole numbers that recur."""
    if named := [k for k in numbers if is_value_name(table[k].name)]:
        return named[0] if is_log or all(table[k].is_whole for k in numbers if k != named[0]) else None
    others = (table[k] for k in numbers[:-1])
    are_indices = all(each.is_whole and _RECURRENCE * each.count <= len(each.codes) for each in others)
    return numbers[-1] if numbers and are_indices else None


def _is_context(column: Profile) -> bool:
    """Not the ids or the moments of single rows."""
    return (column.is_label or column.is_whole) and _RECURRENCE * column.count <= len(column.codes)
