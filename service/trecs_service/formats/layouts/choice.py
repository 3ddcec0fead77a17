"""The one place that decides a table's layout, from what its first rows show.

A table is taken for records, a row per value, unless there is evidence against that.
"""

import re
from dataclasses import replace
from statistics import median
from typing import Any

import numpy as np

from trecs_core import Advice, InputError
from trecs_core.tables.clock import joined_time
from trecs_core.tables.columns import is_value_name, named_roles
from trecs_core.tables.layout import fewest, layout_of, with_joined
from trecs_service.formats.fields import NO_VALUE
from trecs_service.formats.layouts import evidence
from trecs_service.formats.layouts.evidence import Cell, is_number, kind_of
from trecs_service.formats.layouts.named import BLOCKS, FOLD, by_roles, stated_labels
from trecs_service.formats.layouts.survey import Choice, Survey
from trecs_service.formats.reading import counted, refusal
from trecs_service.formats.records.columns import folded, names_a_column
from trecs_service.formats.records.descriptors import are_whole, describes_a_log
from trecs_service.outputs.sheet import is_header

LOOSE_NAMES = ("dimension", "condition")
# Ids recur, and measurements hardly do: with more different cells than this share, a column has no ids.
_VARIED = 0.8
_ROWS_TO_TELL = 5
_MOST_IDS = 7  # columns: bare numbers with more before the last are hardly cells of a tensor
_USUAL_ORDER = 4
_NOT_INDICES = 0.3  # of the cells: more than a few typing errors


def choose(survey: Survey, may_be_frostt: bool = False) -> Choice:
    """The layout, or an InputError that gives each reading and its field."""
    fields = survey.reading.fields
    if fields.layout in BLOCKS or fields.label_columns is not None:
        return _as_given(survey)
    names = [name for row in survey.rows[: (survey.rich or [0])[0] + 1] if _is_loose(row) for name in row]
    keeps_them = any(folded(each) in LOOSE_NAMES for each in (*(fields.modes or ()), fields.value or ""))
    if fields.layout == "loose" or (names and fields.layout is None and not keeps_them):
        return Choice("loose")
    if fields.asks_for_indices or not survey.rich or any(map(is_header, survey.rows[: survey.rich[0] + 1])):
        return Choice("records")
    if _is_like_start(survey):
        is_bare = survey.header is None and fields.header_line is None
        return Choice("records", fields={"header_line": 0} if is_bare else {})
    is_told = bool(fields.layout or fields.value or fields.timestamp or fields.of_a_log)
    if survey.header is None:
        return _without_header(survey, may_be_frostt, is_told or bool(fields.modes))
    if fields.timestamp or fields.of_a_log:
        return Choice("records")
    return (None if is_told else _of_a_series(survey)) or by_roles(survey) or Choice("records")


def _is_like_start(survey: Survey) -> bool:
    """Whether it has the user's and the item's column of `start_from`, by name or else by position."""
    start, header = survey.reading.start, survey.header
    names = list(map(str, range(survey.width))) if header is None else survey.names_in(header)
    return start is not None and {start.user, start.item} <= set(names)


def _is_loose(names: list[Cell]) -> bool:
    return {folded(name) for name in names if name} >= set(LOOSE_NAMES)


def _of_a_series(survey: Survey) -> Choice | None:
    """A matrix or a wide table, if the last columns are named as a series: 250, 260, … or s1, s2, …"""
    assert survey.header is not None
    names, body = survey.names_in(survey.header), survey.body
    first, last = survey.series(names)
    kind, texts = kind_of(names[first]), list(filter(survey.holds_text, range(len(names))))
    others = [name for name in (*names[:first], *names[last:]) if name]
    has_roles = all(named_roles(others)) and not isinstance(kind, str)  # as with context1 and context2
    if not body or has_roles or any(map(is_value_name, filter(None, names[kind == "number" :]))):
        return None
    series = range(first, last)
    ends_it = all(k in texts or re.match(evidence.TOTALS, names[k] or "sum") for k in range(last, len(names)))
    if len(series) < (2 if isinstance(kind, str) else 3) or not ends_it or not set(texts).isdisjoint(series):
        return None
    if not first and survey.has_corner(survey.header):
        return _block(survey, [0], series[1:])
    if not isinstance(kind, str) and set(range(1, first)) - set(texts) and survey.profiles:
        layout = layout_of(survey.profiles)
        if layout.is_evident and layout.has_time and layout.quantities[0] < first:
            return None  # PM1, PM2.5 and PM10 are only some of the quantities
    are_numbered = evidence.are_row_numbers(survey.column(0, body)) and not names_a_column(names[0] or "")
    are_ids = all(evidence.are_whole(survey.column(k, body)) for k in series[:-1]) and kind != "time"
    if texts or not are_ids or (first and (not are_numbered or _are_measurements(survey, series))):
        return _block(survey, list(range(first)) or texts, series)
    return None


def _without_header(survey: Survey, may_be_frostt: bool, is_told: bool) -> Choice:
    body, width = survey.body, survey.width
    columns = [survey.column(k, body) for k in range(width)]
    times = [k for k in range(2, width) if evidence.are_times(columns[k])]
    if is_told or (len(times) == 1 and (width <= _MOST_IDS or not _are_measurements(survey, range(width)))):
        return _bare_records(survey, times[-1:])
    if not survey.is_bare or width < 2:
        return Choice("records")
    leading = [cell for column in columns[:-1] for cell in column]
    odd = sum(not evidence.are_whole([cell]) for cell in leading) / len(leading)
    is_varied = _are_measurements(survey, range(width))
    if (odd > _NOT_INDICES and is_varied) or (width > _MOST_IDS + 1 and (odd > _NOT_INDICES or width > 33)):
        return _bare_matrix(survey)
    if may_be_frostt and any(evidence.are_fractions(each) for each in columns[:-1]):
        return _bare_matrix(survey)  # no indices, so its comments may yet be a header
    is_unlike = survey.is_whole and min(map(evidence.variety, columns[:-1])) > _VARIED
    is_doubtful = width > _MOST_IDS + 1 or (len(body) >= _ROWS_TO_TELL and (is_unlike or _are_alike(columns)))
    if may_be_frostt and is_doubtful and width > 2:
        raise _question(survey)
    return Choice("records")


def _are_alike(columns: list[list[Cell]]) -> bool:
    """Whether the last is whole and of the size of the others, which start late or are many for indices."""
    if not all(map(evidence.are_whole, columns)):
        return False
    numbers = np.array([evidence.numbers_of(each) for each in columns])
    sizes = numbers.mean(axis=1)
    return bool(sizes.max() < 2 * sizes.min() and (numbers.min() > 1 or len(columns) > _USUAL_ORDER + 1))


def _are_measurements(survey: Survey, positions: range) -> bool:
    """Whether most of these columns, the last apart, are too varied to hold ids."""
    varieties = [evidence.variety(survey.column(k, survey.body)) for k in positions[:-1]]
    return len(positions) > _MOST_IDS + 1 or (len(survey.body) > 1 and median(varieties or [0]) > _VARIED)


def _bare_records(survey: Survey, times: list[int]) -> Choice:
    """Ids, then any value, in any place but that of a column of times."""
    given, found = survey.reading.fields, dict[str, Any]()
    parts = replace(given.parts(), value=given.named_value)
    taken = {*parts.beside_modes.values(), *(given.modes or ())}
    if not all(each.strip().isdecimal() for each in taken):
        return Choice("records")
    if parts.value is not None:  # then dates, or times that recur, may be meant as a mode
        cells = [survey.column(k, survey.body) for k in times]
        times = (
            times if all(is_number(each[0]) and evidence.variety(each) > _VARIED for each in cells) else []
        )
    if times and given.timestamp is None and str(times[0]) not in taken:
        found["timestamp"] = str(times[0])
    if parts.value is not None:
        return Choice("records", fields=found)
    if not (found or given.layout or given.timestamp or given.value or given.of_a_log):
        return Choice("records")
    is_log = bool(found or given.timestamp or given.of_a_log)
    taken |= set(found.values())
    free = [k for k in range(2, survey.width) if str(k) not in taken and not survey.holds_text(k)]
    free = [k for k in free if not (is_log and _holds_ids(survey, k))]
    found |= {"header_line": 0} if given.header_line is None else {}
    if given.value or given.events or (is_log and not free):
        return Choice("records", fields=found | {"value": NO_VALUE})
    if not free:
        return Choice("records", fields=found)
    told = f", and column {found['timestamp']} holds times" if "timestamp" in found else ""
    detail = f"There is no header{told}. The values are taken from column {free[-1]}, counted from 0."
    warning = Advice("value_guessed", f"{detail} Give `value` to be sure.")
    return Choice("records", fields=found | {"value": str(free[-1])}, warning=warning)


def _holds_ids(survey: Survey, position: int) -> bool:
    """In a log whose first columns are the user and the item."""
    columns = survey.grid.columns if survey.grid else []
    cells = columns[position : position + 1]
    return any(are_whole(each) and describes_a_log("", each, columns[:2]) for each in cells)


def _bare_matrix(survey: Survey) -> Choice:
    edge = survey.column(0, survey.body)
    scales = sum(evidence.is_a_scale(survey.column(k, survey.body)) for k in range(min(survey.width, 3)))
    if not (len(edge) > 3 and evidence.is_a_scale(edge) and scales == 1 and survey.width > 2):
        return _block(survey, [], range(survey.width))
    detail = (
        f"The first column runs evenly from {edge[0]}, so it is taken for the labels of the rows. "
        "If it holds values, give `label_columns` as 0."
    )
    return Choice("matrix", [0], list(range(1, survey.width)), warning=Advice("labels_guessed", detail))


def _block(survey: Survey, labels: list[int], values: range) -> Choice:
    """Of `labels` that no field states, those that others make needless are left out."""
    names, reading, time = survey.names, survey.reading, None
    if names and (reading.honour("modes").modes or reading.fields.label_columns):
        stated, time = stated_labels(survey)
        labels = labels if stated is None else stated
    elif names and labels[1:] and survey.profiles:
        columns = {k: survey.profiles[k] for k in labels}
        if (time := joined_time(survey.profiles[: max(labels) + 1], "time")) and len(time.parts) > FOLD:
            columns = with_joined(columns, time)
        labels = fewest(columns)
        time = time if time and len(time.parts) > FOLD and time.parts[0] in labels else None
    is_wide = (
        names and labels and (len(labels) > 1 or (names[labels[0]] and not is_number(names[values[-1]])))
    )
    layout, parts = reading.fields.layout or ("wide" if is_wide else "matrix"), time.parts if time else []
    return Choice(
        layout, labels, [k for k in values if k not in (*labels, *parts)], survey.header, time=parts
    )


def _as_given(survey: Survey) -> Choice:
    fields = survey.reading.fields
    if fields.layout in ("records", "loose"):
        detail = f"is for a matrix or a wide table, not for {fields.layout}. Leave it out"
        raise refusal(detail, "label_columns")
    if not survey.rich or survey.width < 2:
        raise refusal("it has no block of numbers. Leave `layout` out, or give the `delimiter`", "layout")
    count, texts = fields.label_columns, list(filter(survey.holds_text, range(survey.width)))
    if survey.header is None and fields.header_line is None and (fields.layout == "wide" or fields.modes):
        return _as_given(survey.with_fields({"header_line": int(survey.places[survey.rich[0]])}))
    if (
        count is None
        and survey.names
        and (found := _of_a_series(survey) or by_roles(survey))
        and found.values
    ):
        return found
    if count is None and survey.is_bare:
        return _bare_matrix(survey)
    if len(labels := texts if count is None else list(range(count))) >= survey.width:
        raise refusal(f"leaves none of the {survey.width} columns for values", "label_columns")
    return _block(survey, labels, range(max(survey.width, len(survey.names))))


def _question(survey: Survey) -> InputError:
    return refusal(
        f"is needed: it has {counted(survey.width, 'column')} of bare numbers, which do not look like "
        "indices. If they are a matrix, give `layout` as matrix. If each line is some ids and then a "
        "value, give `layout` as records. If it is indices and a value, as in FROSTT, give `index_base`",
        "layout",
    )
