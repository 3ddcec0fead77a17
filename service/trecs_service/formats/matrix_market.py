"""Matrix Market files: a banner, a line of sizes, and then entries or a whole matrix.

`scipy.io.mmread` is not used, since it sizes memory by what the file states.
"""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from trecs_core.base.arrays import Indices, Shape
from trecs_service.formats.arrays import array_of
from trecs_service.formats.contents import Array, Cells
from trecs_service.formats.coordinates import cells_of, indices_of
from trecs_service.formats.gaps import without_gaps
from trecs_service.formats.grid import Grid, first
from trecs_service.formats.numbers import column_values
from trecs_service.formats.reading import Reading, counted, listed, quoted, refusal, sized
from trecs_service.formats.text import decoded

_BANNER = r"(?im)^[^\w\n]*%[^\S\n]*MatrixMarket\b(.*)"
_BANNER_WITHIN_BYTES = 2**12
_COMMENT = r"[%#].*|^```.*"
# What a cell is multiplied by to give its mirror image, or 0 if it has none.
_SIGNS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}
_BANNER_WORDS = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    tuple(_SIGNS),
)


def is_matrix_market(data: bytes) -> bool:
    """Whether a line near the top is the banner, in any encoding."""
    top = data[:_BANNER_WITHIN_BYTES].replace(b"\0", b"").replace(b"\r", b"\n")
    return re.search(_BANNER.encode(), top) is not None


def read_matrix_market(data: bytes, reading: Reading) -> Array | Cells:
    reading.facts["format"], text = "mtx", decoded(data, reading).replace("\0", "")
    if (banner := re.search(_BANNER, text)) is None:
        raise refusal("its Matrix Market banner is garbled. Save the file as UTF-8, and give no `encoding`")
    form, field, symmetry = _declared(banner[1].lower().split())
    lines = pl.Series([text[banner.end() :]]).str.split("\n").explode().str.replace(_COMMENT, "")
    words = lines.str.extract_all(r"\S+")
    filled = words.list.len().to_numpy() > 0
    words, places = words.filter(filled), np.flatnonzero(filled) + text.count("\n", 0, banner.end()) + 1
    height, width, *count = _sizes(words, places, form)
    if (sign := _SIGNS[symmetry]) and height != width:
        raise refusal(f"a matrix of {height} × {width} cannot be {symmetry}. Mend the banner or the sizes")
    if form == "array":
        return _dense(words[1:], places[1:], (height, width), sign, reading)
    if count != [len(places) - 1]:
        raise refusal(
            f"line {places[0]:,} promises {count[0]:,} entries, but {len(places) - 1:,} follow. "
            "Send the whole file, or mend that count"
        )
    cells = _cells(words[1:], places[1:], (height, width), field != "pattern", reading)
    return _mirrored(cells, sign, reading) if sign else cells


def _declared(words: list[str]) -> list[str]:
    """The banner's form, field and symmetry."""
    if "complex" in words:
        raise refusal("it holds complex numbers. Save their real parts or their magnitudes")
    for place, known in enumerate(_BANNER_WORDS):
        if (word := "".join(words[place : place + 1])) not in known:
            raise refusal(
                f"its banner has {quoted(word) if word else 'nothing'} where it needs one of {listed(known)}."
                " Write it as in `%%MatrixMarket matrix coordinate real general`"
            )
    return words[1 : len(_BANNER_WORDS)]


def _sizes(words: pl.Series, places: Indices, form: str) -> list[int]:
    count, what = (2, "rows and columns") if form == "array" else (3, "rows, columns and entries")
    if not len(places):
        raise refusal(f"it ends where the numbers of {what} should follow. Send the whole file")
    sizes = words[0].to_list()
    if len(sizes) != count or not all(re.fullmatch("[0-9]{1,18}", each) for each in sizes):
        raise refusal(
            f"line {places[0]:,} should hold the numbers of {what}, but has {quoted(' '.join(sizes))}"
        )
    return list(map(int, sizes))


def _cells(words: pl.Series, places: Indices, shape: Shape, has_values: bool, reading: Reading) -> Cells:
    widths, width = words.list.len().to_numpy(), 2 + has_values
    if (row := first(widths != width)) is not None:
        raise refusal(
            f"line {places[row]:,} has {counted(widths[row], 'field')}, where its banner asks for {width}: "
            + ("the row, the column and the value" if has_values else "the row and the column")
        )
    grid = Grid([words.list.get(k) for k in range(width)], places, "line")
    values = column_values(grid, 2, reading) if has_values else np.ones(len(places))
    grid, values = without_gaps(grid, values, reading)
    if not (has_values or reading.is_ranking):
        reading.warn(
            "constant_values",
            "The file is a pattern, so each of its cells was given the value 1. To tell them from the cells "
            "that it leaves out, set `goal` to ranking.",
        )
    indices = indices_of(grid, range(2))
    return cells_of(indices, values, grid.place, reading, usual_base=1, stated_base=1, stated_shape=shape)


def _mirrored(cells: Cells, sign: int, reading: Reading) -> Cells:
    if len(set(cells.shape)) > 1:
        raise refusal(f"is {sized(cells.shape)}, but the file's matrix is square", "shape")
    beside = cells.indices[:, 0] != cells.indices[:, 1]
    values = np.concatenate([cells.values, sign * cells.values[beside]])
    reading.facts["values"] = len(values)
    reading.notes.append(f"Added the mirror image of {counted(beside.sum(), 'cell')}, as the banner asks.")
    return replace(cells, indices=np.vstack([cells.indices, cells.indices[beside, ::-1]]), values=values)


def _dense(words: pl.Series, places: Indices, shape: Shape, sign: int, reading: Reading) -> Array:
    """The values run down the columns. With symmetry they are the lower triangle; if skew, the strict one."""
    (height, width), widths = shape, words.list.len().to_numpy()
    needed = height * (height + sign) // 2 if sign else height * width
    if (count := int(widths.sum())) != needed or not count:
        raise refusal(
            f"its matrix of {sized(shape)} needs {needed:,} values, but {count:,} follow. "
            "Send the whole file, or mend the sizes"
        )
    if (row := first(widths > 1)) is not None:
        raise refusal(
            f"line {places[row]:,} has {widths[row]:,} values. Write one on each line, column after column"
        )
    values = column_values(Grid([words.list.first()], places, "line"), 0, reading)
    if not sign:
        return array_of(values.reshape(shape, order="F"), reading)
    whole, (columns, rows) = np.zeros(shape), np.triu_indices(height, int(sign < 0))
    whole[rows, columns], whole[columns, rows] = values, sign * values
    return array_of(whole, reading)
