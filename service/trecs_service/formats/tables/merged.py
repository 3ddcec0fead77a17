"""Merged cells. A label holds for its whole range, while a title and a measurement are there once."""

from collections import Counter
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from trecs_core.tables.columns import is_value_name
from trecs_service.formats.reading import Reading, counted
from trecs_service.formats.records.columns import folded
from trecs_service.formats.tables.grid import Mask

_Rows = list[list[Any]]


class Range(NamedTuple):
    """`bottom` and `right` are just beyond it."""

    top: int
    left: int
    bottom: int
    right: int


def spread(rows: _Rows, ranges: list[Range], reading: Reading) -> None:
    """Copy each label over its range. A row or a column with nothing of its own is only spacing."""
    ranges = [
        each
        for each in ranges
        if 0 <= each.top < len(rows) and 0 <= each.left < len(rows[0]) and rows[each.top][each.left] != ""
    ]
    if not ranges:
        return
    is_filled = np.array([[cell != "" for cell in row] for row in rows])
    counts, is_used = is_filled.sum(axis=1), is_filled.sum(axis=0) > 0
    across = {each.top for each in ranges if is_used[each.left + 1 : each.right].any()}
    # The header ends with the first full row that has no cell across several columns.
    plain = next((k for k in np.flatnonzero(2 * counts > counts.max()).tolist() if k not in across), 0)
    start = max(np.flatnonzero(counts[:plain] < 2).tolist(), default=-1) + 1
    labels, held, once = _columns_of_labels(rows, ranges, is_filled, plain, reading), 0, 0
    for top, left, bottom, right in ranges:
        is_across = is_used[left + 1 : right].any()
        if (is_across and counts[top] == 1) or bottom <= start:
            continue
        if _is_number(rows[top][left]) and top >= plain and (is_across or left not in labels):
            once += 1
            continue
        held += 1
        down, over = top + np.flatnonzero(counts[top:bottom]), left + np.flatnonzero(is_used[left:right])
        for row, column in product(down.tolist(), over.tolist()):
            rows[row][column] = rows[top][left]
    if held:
        reading.notes.append(f"Took {counted(held, 'merged label')} to hold for the whole range.")
    if once:
        reading.notes.append(f"Took {counted(once, 'merged number')} for the first cell of the range alone.")


def _columns_of_labels(
    rows: _Rows, ranges: list[Range], is_filled: Mask, header: int, reading: Reading
) -> set[int]:
    """Those whose merged numbers, such as years, group the rows: they come first, or are merged as a rule."""
    spanned, body = Counter[int](), rows[header + 1 :]
    for each in ranges:
        if each.bottom - each.top > 1 and each.top >= header:
            spanned[each.left] += each.bottom - each.top
    used, found = np.flatnonzero(is_filled[header:].any(axis=0)).tolist(), set[int]()
    modes, value = set(map(folded, reading.fields.modes or ())), folded(reading.fields.value or "")
    for k in sorted(spanned):
        name = folded(str(rows[header][k]))
        is_first = found.issuperset(j for j in used if j < k)
        are_whole = all(row[k] % 1 == 0 for row in body if _is_number(row[k]))
        has_values_after = any(_is_number(cell) for row in body for cell in row[k + 1 :])
        is_grouping = is_first or (2 * spanned[k] > len(body) and are_whole and has_values_after)
        if name in modes or (
            is_grouping and k != used[-1] and not (is_value_name(name) or name == value != "")
        ):
            found.add(k)
    return found


def _is_number(cell: Any) -> bool:
    return type(cell) in (int, float)
