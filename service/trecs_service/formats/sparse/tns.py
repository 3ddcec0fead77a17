"""Tensors as text: FROSTT's lines of indices and a value, and Tensor Toolbox's, which has a header."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from math import prod

import numpy as np
import polars as pl

from trecs_core.base.arrays import Indices, Shape
from trecs_core.base.checks import MAX_ORDER
from trecs_service.formats.arrays.dense import array_of
from trecs_service.formats.contents import Array, Cells
from trecs_service.formats.gaps import without_gaps
from trecs_service.formats.numbers import column_values
from trecs_service.formats.reading import Reading, counted, quoted, refusal, sized
from trecs_service.formats.sparse.coordinates import cells_of, indices_in_gaps, indices_of
from trecs_service.formats.tables.grid import Grid, first

KEYWORD = re.compile(r"(tensor|sptensor|matrix|ktensor|ttensor)(\s+indices-start-at-(zero|one))?", re.I)
_COMMENT = r"[#%].*|^\s*//.*|^```.*"
_ENOUGH_FOR_IDS = 5


def without_comment(line: str) -> str:
    """Looking for a mark first is many times as quick on a long line."""
    return re.sub(_COMMENT, "", line) if any(mark in line for mark in "#%/`") else line


class Lines:
    """The words of each line that has any, and the number of that line.

    A header is taken off first. The rest is split only once `words` or `places` is asked for.
    """

    def __init__(self, text: str) -> None:
        self._text, self._start, self._above = text, 0, 0

    @cached_property
    def _rest(self) -> tuple[pl.Series, Indices]:
        lines = pl.Series([self._text]).str.split("\n").explode()[self._above :]
        lines = lines.str.replace(_COMMENT, "").str.strip_chars()
        filled = (lines != "").to_numpy()
        words = lines.filter(filled).str.replace_all(r"\s\s+|[^\S ]", " ").str.split(" ")
        return words, np.flatnonzero(filled) + self._above + 1

    @property
    def words(self) -> pl.Series:
        return self._rest[0]

    @property
    def places(self) -> Indices:
        return self._rest[1]

    def _ahead(self) -> Iterator[tuple[list[str], int]]:
        """The words of each, and where it ends."""
        lines = re.compile(".+").finditer(self._text, self._start)
        return ((words, line.end()) for line in lines if (words := without_comment(line[0]).split()))

    def first(self, count: int) -> list[list[str]]:
        return [words for words, _ in islice(self._ahead(), count)]

    def take(self) -> tuple[list[str], int]:
        words, self._start = next(self._ahead())
        self._above = self._text.count("\n", 0, self._start) + 1
        return words, self._above

    def take_numbers(self, what: str, *counts: int) -> tuple[int, ...]:
        if not self.first(1):
            raise refusal(f"it ends where {what} should follow")
        words, line = self.take()
        if len(words) not in counts or not all(re.fullmatch("[0-9]{1,18}", word) for word in words):
            raise refusal(f"line {line:,} should hold {what}, but has {quoted(' '.join(words))}")
        return tuple(map(int, words))

    def take_shape(self, order: int) -> Shape:
        if not 2 <= order <= MAX_ORDER:
            raise refusal(f"its header says {counted(order, 'mode')}, and a tensor needs 2 to {MAX_ORDER}")
        return self.take_numbers(
            f"{counted(order, 'length')}, one for each mode that the line before counts", order
        )


def read_frostt(text: str, reading: Reading) -> Cells:
    reading.facts |= {"format": "frostt", "layout": "records"}
    reading.honour("layout")
    top = (lines := Lines(text)).first(3)
    if len(top[0]) > 2 or not re.fullmatch("[0-9]{1,2}", top[0][0]):
        _warn_of_ids(cells := sparse_cells(lines, reading), reading)
        return cells
    if len(top) < 3 or len(top[2]) != int(top[0][0]) + 1 or len(top[2]) < 3:
        return sparse_cells(lines, reading)
    # The extended form starts with the order and perhaps the count, and then the shape.
    order, *count = lines.take_numbers("the number of modes", 1, 2)
    return sparse_cells(lines, reading, lines.take_shape(order), *count)


def _warn_of_ids(cells: Cells, reading: Reading) -> None:
    """Values like ratings or counts, or indices that skip numbers, suggest ids that should stay."""
    if reading.fields.asks_for_indices or reading.model_shape or not reading.facts["index_base"]:
        return
    skips = any(len(np.unique(column)) < n for column, n in zip(cells.indices.T, cells.shape, strict=True))
    if len(cells.values) >= _ENOUGH_FOR_IDS and (skips or not (2 * cells.values % 1).any()):
        reading.warn(
            "ids_as_indices",
            "The numbers before each value were read as indices from 1, as in FROSTT. Results and queries "
            "count from 0, so 1 in the file is 0 there. If they are ids, give `layout` as records to keep "
            "them. If they are indices, give `index_base` as 1.",
        )


def read_toolbox(text: str, reading: Reading) -> Array | Cells:
    lines = Lines(text)
    words, line = lines.take()
    reading.facts["format"] = kind = words[0].lower()
    if kind in ("ktensor", "ttensor"):
        raise refusal(
            f"line {line} says `{kind}`: the file holds the factors of a finished model, not measurements. "
            "Send a `tensor` or an `sptensor`, such as the one that full() makes of it"
        )
    shape = lines.take_shape(*lines.take_numbers("the number of modes", 1))
    if kind != "sptensor":
        return _dense(lines, shape, kind, reading)
    [count] = lines.take_numbers("the number of entries", 1)
    return sparse_cells(
        lines, reading, shape, count, int(words[1].lower().endswith("one")) if words[1:] else None
    )


def sparse_cells(
    lines: Lines,
    reading: Reading,
    shape: Shape | None = None,
    count: int | None = None,
    base: int | None = None,
    *,
    has_values: bool = True,
) -> Cells:
    """A cell for each line. A header may state `shape`, `count` and `base`. A cell with no value is 1."""
    if shape and reading.fields.shape is None:
        reading.check_job(shape, 0)
    if count not in (None, len(lines.places)):
        raise refusal(
            f"its header promises {count:,} entries, but {len(lines.places):,} lines follow. "
            "Send the whole file, or mend that count"
        )
    if not len(lines.places):
        raise refusal("it has no values")
    widths = lines.words.list.len().to_numpy()
    order = len(shape) if shape else int(np.bincount(widths).argmax()) - 1
    width = order + has_values
    if (row := first(widths != width)) is not None:
        then = ", and then the value" if has_values else ""
        otherwise = (
            " or, for a matrix, give `layout` as matrix" if reading.facts["format"] == "frostt" else ""
        )
        raise refusal(
            f"line {lines.places[row]:,} has {counted(widths[row], 'field')}, where {width} are needed: "
            f"an index for each mode{then}. Mend it{otherwise}"
        )
    if not 2 <= order <= MAX_ORDER:
        raise refusal(
            f"line {lines.places[0]:,} has {counted(width, 'field')}. "
            f"Each line needs 2 to {MAX_ORDER} indices, and then the value"
        )
    grid = Grid([lines.words.list.get(k) for k in range(width)], lines.places, "line")
    values = column_values(grid, order, reading) if has_values else np.ones(len(grid))
    unmeasured = indices_in_gaps(grid, range(order), np.isnan(values))
    grid, values = without_gaps(grid, values, reading)
    return cells_of(
        indices_of(grid, range(order)),
        values,
        grid.place,
        reading,
        usual_base=1,
        stated_base=base,
        stated_shape=shape,
        unmeasured=unmeasured,
    )


def _dense(lines: Lines, shape: Shape, kind: str, reading: Reading) -> Array:
    widths = lines.words.list.len().to_numpy()
    if (count := int(widths.sum())) != prod(shape) or not count:
        raise refusal(f"its shape, {sized(shape)}, needs {prod(shape):,} values, but {count:,} follow")
    values = column_values(Grid([lines.words.explode()], np.repeat(lines.places, widths), "line"), 0, reading)
    if kind == "matrix" and (widths == shape[-1]).all():
        return array_of(values.reshape(shape), reading)
    if kind == "matrix":
        reading.warn(
            "matrix_order",
            "The matrix was read column by column, as MATLAB writes it. pyttb writes a plain array row by "
            "row: from there, export a `tensor`.",
        )
    return array_of(values.reshape(shape, order="F"), reading)
