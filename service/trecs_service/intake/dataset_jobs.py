"""What a job of a dataset leaves unsaid about its columns."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from trecs_core import Advice, Columns
from trecs_core.request.options import asks_for_components, asks_for_ranking, implies_components
from trecs_jobs.schemas.records import RecordsSubmission
from trecs_jobs.stored.orders import Recipe
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading
from trecs_service.formats.records.roles import roles_of
from trecs_service.formats.tables.grid import Grid


def recipe_for(
    asked: RecordsSubmission,
    tables: list[Any] | None,
    start: Columns | None,
    columns: Mapping[str, Sequence[Any]],
    defaults: dict[str, str],
) -> Recipe:
    arguments, warnings = asked.arguments(tables), list[Advice]()
    if start is None:
        arguments = _with_defaults(arguments, asked, defaults)
    is_open = arguments["value"] is None and "value" not in asked.model_fields_set
    if is_open and asks_for_components(arguments):
        arguments, warnings = _with_found_value(arguments, columns)
    return Recipe(arguments, start, warnings)


def _with_defaults(
    arguments: dict[str, Any], asked: RecordsSubmission, defaults: dict[str, str]
) -> dict[str, Any]:
    """The dataset's defaults hold for a job that says nothing of its columns, or against its goal."""
    if asked.modes or asked.events:
        return arguments
    left_out = {"value", "goal"} if "value" in asked.model_fields_set else set()
    if asks_for_components(arguments) or arguments["std"] or arguments["scatter"]:
        left_out.add("goal")
    open_parts = (name for name in defaults.keys() - left_out if arguments[name] in (None, "auto"))
    found = arguments | {name: defaults[name] for name in open_parts}
    if "modes" in defaults:
        taken = {found[name] for name in ("value", "std", "timestamp", "basket")}
        found["modes"] = [name for name in json.loads(defaults["modes"]) if name not in taken]
    is_of_others = found["value"] is None or found["value"] != defaults.get("value", found["value"])
    return found | ({"std": arguments["std"]} if is_of_others or asks_for_ranking(found) else {})


def _with_found_value(
    arguments: dict[str, Any], columns: Mapping[str, Sequence[Any]]
) -> tuple[dict[str, Any], list[Advice]]:
    """Rows without a `value` are counted, unless a column has values, as it would in a file."""
    cells = [pl.Series(each, dtype=pl.String) for each in columns.values()]
    grid = Grid(cells, np.arange(len(cells[0])) + 1, "row", list(columns))
    reading = Reading(
        "",
        Fields(**{name: arguments[name] for name in ("std", "modes", "timestamp")}),
        0,
        needs_values=True,
        may_count=True,
        expects_counts=implies_components(arguments),
    )
    value = roles_of(grid, reading).value
    return arguments | {"value": None if value is None else grid.names[value]}, reading.warnings
