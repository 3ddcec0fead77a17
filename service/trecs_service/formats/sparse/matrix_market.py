"""Matrix Market files: a banner, a line of sizes, and then entries or a whole matrix.

SciPy reads the header, and the reader of FROSTT's lines the rest. `scipy.io.mmread` would take 4,5 for 4 and
1D+02 for 1, and pad a symmetric array that is cut short with zeros.
"""

import re
from dataclasses import replace
from io import BytesIO

import numpy as np
import scipy

from trecs_core.base.arrays import Shape
from trecs_service.formats.arrays.dense import array_of
from trecs_service.formats.contents import Array, Cells
from trecs_service.formats.numbers import column_values
from trecs_service.formats.reading import Reading, counted, quoted, refusal, sized
from trecs_service.formats.sparse.tns import Lines, sparse_cells
from trecs_service.formats.tables.grid import Grid, first
from trecs_service.formats.text.decoding import decoded

_BANNER = r"(?im)^[^\w\n]*%[^\S\n]*MatrixMarket\b(.*)"
_BANNER_WITHIN_BYTES = 2**12
# What a cell is multiplied by to give its mirror image, or 0 if it has none.
_SIGNS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


def is_matrix_market(data: bytes) -> bool:
    """Whether a line near the top is the banner, in any encoding."""
    top = data[:_BANNER_WITHIN_BYTES].replace(b"\0", b"").replace(b"\r", b"\n")
    return re.search(_BANNER.encode(), top) is not None


def read_matrix_market(data: bytes, reading: Reading) -> Array | Cells:
    reading.facts["format"], text = "mtx", decoded(data, reading).replace("\0", "")
    if (banner := re.search(_BANNER, text)) is None:
        raise refusal("its Matrix Market banner is garbled. Save the file as UTF-8, and give no `encoding`")
    above = "\n" * text.count("\n", 0, banner.end())  # so that the lines keep their numbers
    lines = Lines(above + text[banner.end() :])
    height, width, count, form, field, symmetry = _header(banner[1].lower().split(), lines)
    if field == "complex":
        raise refusal("it holds complex numbers. Save their real parts or their magnitudes")
    if (sign := _SIGNS[symmetry]) and height != width:
        raise refusal(f"a matrix of {height} × {width} cannot be {symmetry}. Mend the banner or the sizes")
    if form == "array":
        return _dense(lines, (height, width), sign, reading)
    if field == "pattern" and not reading.is_ranking:
        reading.warn(
            "constant_values",
            "The file is a pattern, so each of its cells was given the value 1. To tell them from the cells "
            "that it leaves out, set `goal` to ranking.",
        )
    cells = sparse_cells(lines, reading, (height, width), count, base=1, has_values=field != "pattern")
    return _mirrored(cells, sign, reading) if sign else cells


def _header(words: list[str], lines: Lines) -> tuple[int, int, int, str, str, str]:
    """What the banner's `words` and the first of the `lines` state, as `scipy.io.mminfo` gives it."""
    what, count = ("rows and columns", 2) if "array" in words else ("rows, columns and entries", 3)
    sizes = lines.take_numbers(f"the numbers of {what}", count)
    header = f"%%MatrixMarket {' '.join(words)}\n{' '.join(map(str, sizes))}\n"
    try:
        return scipy.io.mminfo(BytesIO(header.encode()))
    except ValueError:
        raise refusal(
            f"its banner has {quoted(' '.join(words))}, which is no kind of matrix. "
            "Write it as in `%%MatrixMarket matrix coordinate real general`"
        ) from None


def _mirrored(cells: Cells, sign: int, reading: Reading) -> Cells:
    if len(set(cells.shape)) > 1:
        raise refusal(f"is {sized(cells.shape)}, but the file's matrix is square", "shape")
    beside = cells.indices[:, 0] != cells.indices[:, 1]
    values = np.concatenate([cells.values, sign * cells.values[beside]])
    reading.facts["values"] = len(values)
    reading.notes.append(f"Added the mirror image of {counted(beside.sum(), 'cell')}, as the banner asks.")
    return replace(cells, indices=np.vstack([cells.indices, cells.indices[beside, ::-1]]), values=values)


def _dense(lines: Lines, shape: Shape, sign: int, reading: Reading) -> Array:
    """The values run down the columns. With symmetry they are the lower triangle; if skew, the strict one."""
    (height, width), widths = shape, lines.words.list.len().to_numpy()
    needed = height * (height + sign) // 2 if sign else height * width
    if (count := int(widths.sum())) != needed or not count:
        raise refusal(
            f"its matrix of {sized(shape)} needs {needed:,} values, but {count:,} follow. "
            "Send the whole file, or mend the sizes"
        )
    if (row := first(widths > 1)) is not None:
        raise refusal(
            f"line {lines.places[row]:,} has {widths[row]:,} values. "
            "Write one on each line, column after column"
        )
    values = column_values(Grid([lines.words.list.first()], lines.places, "line"), 0, reading)
    if not sign:
        return array_of(values.reshape(shape, order="F"), reading)
    whole, (columns, rows) = np.zeros(shape), np.triu_indices(height, int(sign < 0))
    whole[rows, columns], whole[columns, rows] = values, sign * values
    return array_of(whole, reading)
