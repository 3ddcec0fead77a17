"""Numbers written into a table's file, in its own manner."""

from collections.abc import Mapping, Sequence
from math import sqrt

import numpy as np
import polars as pl

from trecs_core import Report
from trecs_core.base.arrays import Indices
from trecs_service.filling.estimates import Estimates
from trecs_service.filling.rewriting.digits import cells_of, style_of
from trecs_service.filling.rewriting.intervals import Intervals, ValueColumns
from trecs_service.filling.rewriting.text import filled_text
from trecs_service.filling.rewriting.typed import filled_csv
from trecs_service.formats.reading import Reading
from trecs_service.formats.tables.grid import Grid, Stored, Text
from trecs_service.formats.text.shapes import Stacked
from trecs_service.outputs.filled import Filled, check_takes_intervals

_SAMPLE_ROWS = 1000
_SAMPLE_CELLS, _LEAST_SAMPLE = 20_000, 30  # of the table, and of each column


def rewritten(
    grid: Grid,
    target: ValueColumns,
    rows: Indices,
    positions: Indices,
    estimates: Estimates,
    reading: Reading,
    report: Report,
) -> Filled:
    """The grid's file, with the estimates in the gaps at these rows and positions, in reading order.

    The `report` of the fit says how many digits an estimate needs.
    """
    mark = _decimal_mark(grid, list(target.headings), reading)
    texts, *ends = _written(grid, target.headings, (rows, positions), estimates, mark, report)
    rows, positions = rows[estimates.is_filled], positions[estimates.is_filled]
    if ends:
        check_takes_intervals(reading.facts)
    intervals = Intervals(target, reading.facts.get("header_line"), *ends) if ends else None
    if isinstance(origin := grid.origin, Stacked):
        lines = origin.lines[origin.lines[:, 0].searchsorted(grid.places[rows]), positions - 1]
        texts = [texts[k] for k in lines.argsort().tolist()]
        filled = filled_text(origin, reading, np.sort(lines), np.ones_like(lines), texts, None)
    elif isinstance(origin, Text):
        filled = filled_text(origin, reading, grid.places[rows], positions, texts, intervals)
    else:
        assert isinstance(origin, Stored)
        # Several records may share a line, and then no row before a gap has been left out.
        is_shared = (np.diff(origin.grid.places) == 0).any()
        stored = rows if is_shared else origin.grid.places.searchsorted(grid.places[rows])
        filled = filled_csv(origin, stored, positions, texts, intervals)
    return Filled(*filled, *estimates.counts)


def _decimal_mark(grid: Grid, values: Sequence[int], reading: Reading) -> str:
    """That of the values. Where they are all whole, that of the other columns, or the delimiter's custom."""
    if reading.fields.decimal:
        return reading.fields.decimal
    marks = (grid.columns[k].str.contains(r"\d[.,]|[.,]\d").any() for k in values)
    if reading.facts.get("delimiter") != ";" or any(marks):
        return str(reading.facts.get("decimal", "."))
    samples = (column.head(_SAMPLE_ROWS) for column in grid.columns)
    return "." if any(each.str.contains(r"^-?\d+\.\d+$").any() for each in samples) else ","


def _written(
    grid: Grid,
    headings: Mapping[int, str | None],
    gaps: tuple[Indices, Indices],
    estimates: Estimates,
    mark: str,
    report: Report,
) -> list[list[str]]:
    """The texts of each row of the estimates. An interval is rounded outwards."""
    count = max(_SAMPLE_CELLS // len(headings), _LEAST_SAMPLE)
    rows_of, filled_of = _by_position(gaps[1]), _by_position(gaps[1][estimates.is_filled])
    given = {
        k: cells_of(_sample(grid.columns[k], gaps[0][rows_of.get(k, [])], count), mark) for k in headings
    }
    everywhere = [cell for cells in given.values() for cell in cells]
    size = float(np.hypot.reduce([0, *(cell.value for cell in everywhere)])) / sqrt(len(everywhere) or 1)
    texts = np.empty(estimates.numbers.shape, object)
    for k, own in filled_of.items():
        style = style_of(given[k] or everywhere[:count])
        if report.verdict == "exact":
            style = style.exact_for(estimates.numbers[0, own])
        else:
            style = style.precise_to(_error(report, headings[k], size))
        for row, numbers, direction in zip(texts, estimates.numbers, (0, -1, 1), strict=False):
            row[own] = [each.replace(".", mark) for each in style.written(numbers[own], direction)]
    return list(texts.tolist())


def _by_position(positions: Indices) -> dict[int, Indices]:
    order = np.argsort(positions, kind="stable")
    found, starts = np.unique(positions[order], return_index=True)
    return dict(zip(found.tolist(), np.split(order, starts[1:]), strict=False))


def _sample(cells: pl.Series, gaps: Indices, count: int) -> list[str]:
    """Without the marks of gaps, which may look like numbers."""
    rows = np.delete(np.arange(len(cells)), gaps)
    return cells.gather(rows[:: len(rows) // count + 1]).drop_nulls().cast(pl.String).to_list()


def _error(report: Report, heading: str | None, size: float) -> float:
    """What to expect in a column. `size` is the root mean square of the table's values."""
    if errors := {each.label: each.rmse for each in report.variables}:
        return errors.get(heading, min(errors.values()))
    return size * (report.expected_error or report.residual)
