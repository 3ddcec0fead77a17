"""A forecast as JSON, and as a table."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any

from pydantic import BaseModel, Field
from pydantic_core import to_json

from trecs_core import Forecast, Result
from trecs_service.outputs.exports import as_label, as_text
from trecs_service.outputs.sheet import csv_text

_NUMBERS = ("value", "low", "high")


class ForecastCell(BaseModel):
    indices: list[int] = Field(description="From 0, whatever the file counted from.")
    record: dict[str, str | None] | None = Field(description="For labelled data: its labels. Else null.")
    value: float
    low: float = Field(description="Nine in ten new values lie between `low` and `high`.")
    high: float


class ForecastCells(BaseModel):
    cells: list[ForecastCell] = Field(description="Step by step. A variable without any value has none.")


def forecast_json(result: Result) -> str:
    found = result.forecast()
    rows = zip(found.indices.tolist(), found.records or repeat(None), *_numbers(found), strict=False)
    names = list(ForecastCell.model_fields)
    return to_json({"cells": [dict(zip(names, row, strict=True)) for row in rows]}).decode()


def forecast_table(result: Result) -> str:
    """A row for each cell: its labels, or its indices as the submitted file counts them, and its numbers."""
    found, source = result.forecast(), result.report.source or {}
    if result.modes is None:
        names = source.get("modes") or [f"mode {k}" for k in range(len(result.factors))]
        columns = (found.indices.T + source.get("index_base", 0)).tolist()
    else:
        names, columns = [mode.name for mode in result.modes], list(_labels(result, found))
    header = [as_text(f"{name} (mode {k})" if name in _NUMBERS else name) for k, name in enumerate(names)]
    text = csv_text([*header, *_NUMBERS], zip(*columns, *_numbers(found), strict=True))
    return text if text.isascii() else f"\ufeff{text}"  # without the mark, Excel assumes its own code page


def _labels(result: Result, found: Forecast) -> Iterator[list[Any]]:
    """A spreadsheet may read a time as a time. Every other label is kept as text."""
    for k, mode in enumerate(result.modes or ()):
        is_time = k == result.training.time
        labels = [each if is_time and str(each)[:1].isalnum() else as_label(each) for each in mode.labels]
        yield [labels[index] for index in found.indices[:, k].tolist()]


def _numbers(found: Forecast) -> list[list[float]]:
    return [each.tolist() for each in (found.values, found.low, found.high)]
