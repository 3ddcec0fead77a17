"""A table in pandas's JSON orient `split`, from which the service finds each column's role."""

from typing import Any

from trecs_client.encoding import columns_of, is_series


def split(table: Any) -> dict[str, Any]:
    """The named levels of an index are columns."""
    columns = columns_of(table)
    return {"columns": list(columns), "data": list(zip(*columns.values(), strict=True))}


def with_index(data: Any, value: Any) -> dict[str, Any]:
    """As `split`, with the other levels of a pandas frame's index, and those of its columns."""
    frame = data.to_frame(data.name or "value") if is_series(data) else data
    if not hasattr(frame, "iloc"):
        return split(frame)
    while frame.columns.nlevels > 1 and frame.columns.get_level_values(0).nunique() == 1:
        frame = frame.droplevel(0, axis=1)  # the one name above all columns of a pivot
    document, index, depth = split(frame), frame.index, frame.columns.nlevels
    named = [k for k, name in enumerate(index.names) if name]
    if len(named) < index.nlevels and not _names_records(frame, value):
        document["index"] = list(index.droplevel(named))
    if depth > 1:
        levels = [[name, *[""] * (depth - 1)] for name in index.names if name and name not in frame]
        document["columns"] = [*levels, *frame.columns]
    return document


def _names_records(frame: Any, value: Any) -> bool:
    """Whether the index only has an id or a moment for each row, whose labels are in columns.

    A log without values keeps its moments, which put it in order.
    """
    from trecs_core.tables.columns import is_value_name, named_roles

    names = list(map(str, frame.columns))
    has_values = value is not None or any(map(is_value_name, names))
    labels = [name for name, kind in zip(names, frame.dtypes, strict=True) if kind.kind != "f"]
    is_long = all(named_roles(names)) or (value is not None and len(set(labels) - {value}) > 1)
    is_timed_log = hasattr(frame.index, "year") and not has_values and "time" not in names
    return is_long and 2 * frame.index.nunique() > len(frame) and not is_timed_log
