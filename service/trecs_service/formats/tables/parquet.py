"""Parquet tables. Their columns keep their types."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import polars as pl
from polars.exceptions import PanicException, PolarsError

from trecs_core.base.errors import shorten
from trecs_service.formats.reading import Reading, damage_refused, refusal
from trecs_service.formats.tables.grid import Grid

_BYTES_PER_CELL = 4  # about what the shortest cells take as text


def is_columnar(data: bytes) -> bool:
    return bool(re.match(rb"PAR1[\x00-\x1f]", data))


def read_columnar(data: bytes, reading: Reading) -> Grid:
    reading.facts["format"] = "parquet"
    with damage_refused("a Parquet file"):
        scan = pl.scan_parquet(data)
        # A run of equal cells takes almost no room, so the count is checked before any cell is read.
        reading.check_size(
            scan.select(pl.len()).collect().item() * len(scan.collect_schema()) * _BYTES_PER_CELL
        )
        table = scan.collect()
    reading.check_size(int(table.estimated_size()))
    columns = table.get_columns()
    return Grid(
        columns,
        np.arange(table.height) + 1,
        "row",
        names=table.columns,
        is_typed=True,
        nested={k: "the table" for k, each in enumerate(columns) if each.dtype.is_nested()},
    ).with_tidy_names()


@contextmanager
def odd_types_refused() -> Iterator[None]:
    """Around the use of a table's cells: Parquet has types that polars can make neither text nor number."""
    try:
        yield
    except (PolarsError, PanicException) as error:
        raise refusal(f"a column cannot be read: {shorten(error)}. Give `value` and `modes`") from None
