"""The layout of a table whose columns have names of their own, from the roles of those."""

import re
from collections.abc import Iterable
from dataclasses import replace

from trecs_core import Advice, InputError
from trecs_core.tables.clock import JoinedTime, joined_time
from trecs_core.tables.columns import choose_modes, is_value_name, named_roles
from trecs_core.tables.layout import Layout, layout_of
from trecs_core.tables.roles import Profile
from trecs_service.formats.layouts.evidence import are_times, as_scale, is_a_scale
from trecs_service.formats.layouts.survey import Choice, Survey
from trecs_service.formats.reading import Reading, listed, quoted, refusal
from trecs_service.formats.records.columns import folded, names_a_column

BLOCKS, TIMES = ("matrix", "wide"), ("time", "date")
# A date and its hours fold a time into a grid. More parts than that leave cells such as the 30th of February.
FOLD = 2
_RATINGS = re.compile("(?i)(ratings?|stars)$")


def by_roles(survey: Survey) -> Choice | None:
    """A wide table; or records, where the roles tell more than the columns' names do."""
    names, reading, fields = survey.names, survey.reading, survey.reading.fields
    wanted = [k for k, name in enumerate(names) if name and _holds_values(name, fields.value)]
    is_asked, are_ratings = fields.layout in BLOCKS, any(_RATINGS.search(names[k]) for k in wanted)
    above = (list(filter(None, row)) for row in survey.rows[: survey.header] if len(row) >= survey.width)
    is_misplaced = any(len(row) == len(names) and any(map(is_value_name, row)) for row in above)
    if not is_asked and (
        is_misplaced or all(named_roles(names)) or are_ratings or (fields.value and not wanted)
    ):
        return None
    try:
        labels, time = stated_labels(survey)
    except InputError:
        if is_asked or not fields.value:
            raise
        return None  # the reader of records names the nearest column
    records = Choice("records", time=time.parts if time else [])
    if (len(labels or ()) > 1 and wanted and not is_asked) or not survey.profiles:
        return records
    layout = layout_of(survey.profiles, labels, time)
    layout = replace(layout, quantities=[k for k in layout.quantities if not _is_std(names[k], reading)])
    is_long = (wanted and layout.contexts) or (layout.labels[1:] and not (labels or layout.quantities[1:]))
    if is_asked or (reading.model_source.get("layout") in BLOCKS and not is_long):
        return _wide(survey, layout, wanted)
    if layout.labels[1:] and not layout.has_time and any(map(_has_epochs, survey.profiles)):
        return records
    is_of_events, values = reading.is_ranking or reading.expects_counts, wanted or layout.quantities
    has_two_modes = layout.labels[1:] or (layout.time and len(layout.time.parts) == FOLD)
    if not layout.is_evident or (has_two_modes and (wanted or len(values) == 1)):
        return (
            records if values[1:] or not values or labels or is_of_events else _long(survey, layout, *values)
        )
    is_matrix = len(layout.labels) == 1 and not layout.contexts and len(layout.quantities) > 2
    if fields.layout or (is_of_events and not is_matrix) or (wanted and not layout.has_time):
        return records
    return replace(
        _wide(survey, layout, wanted), warning=None if layout.is_series else _guess(survey, layout)
    )


def _wide(survey: Survey, layout: Layout, wanted: list[int]) -> Choice:
    """A model's file has the quantities that its own had, though a few rows could not tell them."""
    names, fields = survey.names, survey.reading.honour("value", "modes")
    if fields.value and not wanted:
        raise refusal(f"there is no column {quoted(fields.value)} among {_listed(names)}", "value")
    parts, values = layout.time.parts if layout.time else [], wanted if fields.value else layout.quantities
    if left_out := survey.reading.model_source.get("left_out"):
        others = (k for k, name in enumerate(names) if name and name not in left_out)
        values = [k for k in others if k not in (*layout.labels, *parts)]
    if folded(fields.timestamp or "") in (folded(names[k]) for k in layout.labels):
        survey.reading.honour("timestamp")
    kind = fields.layout or ("wide" if layout.labels and names[layout.labels[0]] else "matrix")
    left = [survey.profiles[k] for k in layout.attributes]
    return Choice(kind, layout.labels, values, survey.header, time=parts, left=left)


def stated_labels(survey: Survey) -> tuple[list[int] | None, JoinedTime | None]:
    """The columns that `modes` or `label_columns` states. The former may name the time that several make."""
    reading, known = survey.reading, list(map(folded, survey.names))
    if (modes := reading.fields.modes) is None:
        if (count := reading.fields.label_columns) is None:
            return None, None
        time = joined_time(survey.profiles[:count], "time") if count > FOLD and survey.profiles else None
        time = time if time and len(time.parts) > FOLD else None
        return [k for k in range(count) if not time or k not in time.parts[1:]], time
    is_joined = "time_columns" in reading.model_source or not set(map(folded, modes)) <= set(known)
    name = next((each for each in TIMES if each in map(folded, modes)), None)
    time = joined_time(survey.profiles, name) if is_joined and name and survey.profiles else None
    time = time if time and time.column.name == name else None
    places = {each: k for k, each in reversed(list(enumerate(known)))}
    places |= {time.column.name: time.parts[0]} if time else {}
    if (lacking := next((name for name in modes if folded(name) not in places), None)) is None:
        return [places[folded(name)] for name in modes], time
    shown = _listed(survey.names)
    raise refusal(f"lists the columns of labels, and there is no {quoted(lacking)} among {shown}", "modes")


def _listed(names: Iterable[str]) -> str:
    return listed(quoted(name) for name in names if name)


def _holds_values(name: str, value: str | None) -> bool:
    return is_value_name(name) if value is None else folded(name) == folded(value)


def _has_epochs(column: Profile) -> bool:
    """Under a name that does not tell, as in a log."""
    return column.is_whole and not column.is_label and are_times(column.sample)


def _is_std(name: str, reading: Reading) -> bool:
    return folded(name) in (folded(each) for each in (reading.fields.std, reading.model_std) if each)


def _long(survey: Survey, layout: Layout, value: int) -> Choice | None:
    """Without a time, a label that no row needs may well be a context, and what a user fixes their own."""
    names, profiles = list(survey.names), survey.profiles
    if not (survey.reading.fields.value or value in layout.quantities):
        return None
    if named_roles(names)[0] and not layout.has_time:
        return None
    parts = layout.time.parts if layout.time else []
    kept = [k for k, name in enumerate(names) if k != value and names_a_column(name)]
    kept = [k for k in kept if not _is_std(names[k], survey.reading)]
    if layout.is_evident and layout.has_time:
        modes = [k for k in kept if k in (*layout.labels, *parts)]
    else:
        measured = [k for k in layout.quantities if layout.is_evident and not profiles[k].is_whole]
        modes = [k for k in kept if k not in (*layout.attributes, *measured)]
    parts = parts if len(parts) > FOLD else []
    if layout.time and parts:
        names[parts[0]] = layout.time.column.name
    if len(chosen := [names[k] for k in modes if k not in parts[1:]]) < 2:
        return None
    detail = f"The values are taken from {quoted(names[value])}, the only quantity. Give `value` to be sure."
    is_sure = survey.reading.fields.value or is_value_name(names[value])
    warning, fields = None if is_sure else Advice("value_guessed", detail), {"value": names[value]}
    if modes == kept and not parts:
        is_news = warning and layout.is_evident and not survey.reading.may_count
        return Choice("records", fields=fields, warning=warning) if is_news else None
    left, stated = [profiles[k] for k in kept if k not in modes], {"modes": choose_modes(chosen, {}, None)}
    return Choice("records", fields={**fields, **stated}, warning=warning, time=parts, left=left)


def _guess(survey: Survey, layout: Layout) -> Advice | None:
    edges = [survey.profiles[k] for k in layout.labels]
    if len(edges) == 1 and not edges[0].numbers_rows and (edges[0].is_monotone or not edges[0].name):
        return None
    if is_a_scale(as_scale([survey.names[k] for k in layout.quantities])):
        return None
    by = f"told apart by {listed(quoted(each.name) for each in edges)}" if edges else "numbered"
    return Advice(
        "layout_guessed",
        f"The rows are {by}, and the other columns of numbers are all taken for values. "
        "If only one is, name it in `value`. If all are, give `layout` as wide.",
    )
