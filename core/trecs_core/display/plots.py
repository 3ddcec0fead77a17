"""The factors as curves."""

from math import ceil
from typing import Any

import numpy as np

from trecs_core.base.errors import shorten
from trecs_core.base.extras import imported
from trecs_core.display.lines import escaped
from trecs_core.results.queries.axis import Axis
from trecs_core.results.result import Result, served_of
from trecs_core.tables.columns import is_a_role
from trecs_core.tables.ordering import are_dates, positions_of

_MOST_CURVES, _MOST_TICKS, _FEW_POINTS = 6, 12, 30
_PANELS_IN_A_ROW, _PANEL_INCHES = 3, (4.2, 3.4)


def plot(result: Result) -> Any:
    pyplot, axes, rank = imported("matplotlib.pyplot", "plot"), served_of(result).axes, result.model.rank
    rows = ceil(len(axes) / _PANELS_IN_A_ROW)
    columns, shown = ceil(len(axes) / rows), min(rank, _MOST_CURVES)
    figure = pyplot.figure(figsize=np.multiply(_PANEL_INCHES, (columns, rows)), layout="constrained")
    for number, axis in enumerate(axes):
        panel = figure.add_subplot(rows, columns, number + 1)
        panel.set_xlabel(_text(axis.name) if result.modes else f"mode {number}", parse_math=False)
        curves = _draw(panel, axis, shown)
    if shown:
        title = f"the {shown} largest of {rank:,} components" if shown < rank else "component"
        names = [f"{k}: λ = {weight:.3g}" for k, weight in enumerate(result.weights[:shown])]
        figure.legend(
            curves, names, title=title, loc="outside upper center", ncols=2 * columns, frameon=False
        )
    return figure


def _draw(panel: Any, axis: Axis, shown: int) -> Any:
    """Labels without an order get a dot each, since a line would suggest one."""
    labels, factor = axis.labels, axis.factor[:, :shown]
    positions = None if is_a_role(axis.name) else positions_of(labels)
    if positions is None or (":" in str(labels[0]) and not are_dates(labels)):  # or times of day
        ticks = range(0, len(labels), ceil(len(labels) / _MOST_TICKS))
        names = [_text(labels[k] or "") for k in ticks]
        panel.set_xticks(ticks, names, rotation=45, ha="right", rotation_mode="anchor", parse_math=False)
        style = "-" if positions is not None else "o" if len(labels) <= _FEW_POINTS else "."
        return panel.plot(np.arange(len(labels)), factor, style)
    order: Any = np.argsort(positions)
    places: Any = positions[order]
    if are_dates(labels):
        dates, places = imported("matplotlib.dates", "plot"), (1e6 * places).astype("datetime64[us]")
        panel.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
        panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    elif (places == np.round(places)).all():
        panel.xaxis.get_major_locator().set_params(integer=True)
    return panel.plot(places, factor[order], ".-" if len(labels) <= _FEW_POINTS else "-")


def _text(label: str) -> str:
    return escaped(shorten(label))
