"""Values as numbers, with NaN for gaps, however the locale wrote them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices
from trecs_service.formats.reading import Reading, quoted, refusal
from trecs_service.formats.tables.grid import Grid, Mask, first, mask_of

# With either decimal mark, and perhaps with thousands set off. A date such as 31.05.2024 is none.
NUMBER = r"[-+−]?((\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|\d{1,3}([.,]\d{3})+([.,]\d*)?|(?i:inf))"
LIMIT = r"^([<>]=?|[≤≥＜＞])\s*([-+−]?[.,]?\d)"
_BELOW = r"^[<≤＜]=?\s*[\d.,]+$"  # a column of nothing else is a quantity that was never detected
_SAMPLE_ROWS = 1000
_GAPS = ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "\\n", "..", "...", "…", ":"]
_ARRAYS = ("npy", "npz", "mat", "hdf5", "netcdf", "png", "tiff")
_TYPED = dict(zip("−－．，０１２３４５６７８９\xa0\u202f\u2009’D", "--.,0123456789   'e", strict=True))
_OTHER_MARK = {".": ",", ",": "."}


def finite_or_gap(array: NDArray[Any], place: Callable[[int], str], reading: Reading) -> Floats:
    """The array in doubles, with NaN where it has `missing`. `place` names a flat position."""
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.array(array, np.float64, order="C")
        for marker in markers(reading):
            values[array == marker] = np.nan  # in the array's own precision, where -999.9 is another number
    if (position := first(np.isinf(values).ravel())) is not None:
        raise refusal(f"{place(position)} is infinite. If that marks a gap, give it as `missing`", "missing")
    return values


def column_values(grid: Grid, position: int, reading: Reading) -> Floats:
    cells = grid.columns[position]
    reading.honour("decimal")
    if cells.dtype.is_float():
        numbers = cells.to_numpy()
    elif cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
        numbers = cells.cast(pl.Float64).to_numpy()
    else:
        numbers = _parsed(cells.cast(pl.String).str.strip_chars(), grid, reading)
    return finite_or_gap(numbers, lambda row: f"the value in {grid.place(row)}", reading)


def limited_values(grid: Grid, position: int, reading: Reading) -> tuple[Floats, Indices | None]:
    """As `column_values`, where <0.5 is 0.5. Then each row's side: −1 if below its value, 1 if above."""
    cells = grid.columns[position]
    if cells.dtype != pl.String or not (are_limits := cells.str.contains(LIMIT)).any():
        return column_values(grid, position, reading), None
    are_limits &= ~cells.str.to_lowercase().is_in(gap_words(reading))
    bare = cells.str.replace(LIMIT, "$2").zip_with(are_limits.fill_null(False), cells)
    sides = np.where(mask_of(cells.str.contains("^[<≤＜]")), -1, 1) * mask_of(are_limits)
    return column_values(replace(grid, columns=[bare]), 0, reading), sides if sides.any() else None


def is_numeric(cells: pl.Series) -> bool:
    """By most of its first cells, so that a stray word is reported and does not hide the column."""
    if cells.dtype != pl.String:
        return cells.dtype.is_numeric() and cells.count() > 0
    sample = cells.drop_nulls().head(_SAMPLE_ROWS).str.replace_many(_TYPED)
    sample = sample.filter(~sample.str.to_lowercase().is_in(_GAPS) & ~sample.str.contains(LIMIT))
    return 2 * sample.str.contains(f"^{NUMBER}$").sum() > len(sample)


def rough_numbers(cells: pl.Series, reading: Reading) -> Floats | None:
    """Near enough to tell the column's role, with NaN for all else. None for a column of text."""
    if cells.dtype.is_numeric():
        given = cells.cast(pl.Float64).to_numpy()
        return finite_or_gap(np.where(np.isinf(given), np.nan, given), str, reading)
    if cells.dtype != pl.String:
        return None if cells.count() else np.full(len(cells), np.nan)
    texts = cells.filter(~cells.str.to_lowercase().is_in(gap_words(reading)))
    if not is_numeric(texts.str.replace_all(r"[\s'’](\d{3})", "$1")) and not texts.str.contains(_BELOW).all():
        return None
    numbers = cells.cast(pl.Float64, strict=False)
    if numbers.null_count() > cells.null_count():
        text = cells.str.replace(LIMIT, "$2").str.replace_many(_TYPED).str.replace_all(r"[ ']", "")
        text = text.str.replace_all(r"[.,](\d{3})([.,])", "$1$2").str.replace(",", ".", literal=True)
        numbers = text.cast(pl.Float64, strict=False)
    return rough_numbers(numbers, reading)


def gap_words(reading: Reading) -> list[str]:
    """What marks a gap in a text, in lower case."""
    return [*_GAPS, *(each.strip().lower() for each in reading.fields.marks)]


def markers(reading: Reading) -> list[float]:
    """Each `missing` that is a number. An array can have no other."""
    numbers = []
    for mark in reading.honour("missing").marks:
        try:
            numbers.append(float(mark.replace(",", ".")))
        except ValueError:
            if reading.facts["format"] in _ARRAYS:
                raise refusal(f"must be a number for an array, not {quoted(mark)}", "missing") from None
    return numbers


def _parsed(text: pl.Series, grid: Grid, reading: Reading) -> Floats:
    text = text.set(text.str.to_lowercase().is_in(gap_words(reading)).fill_null(False), None)
    plain = text.cast(pl.Float64, strict=False)
    may_group = reading.fields.decimal == "," or reading.facts.get("delimiter") == ";"
    if plain.null_count() == text.null_count() and not may_group:
        return plain.to_numpy()
    written, text = text, text.str.replace_many(_TYPED)
    fits = {mark: mask_of(text.is_null() | plain.is_infinite() | _fits(text, mark)) for mark in ".,"}
    if (row := first(~fits["."] & ~fits[","])) is not None:
        raise refusal(
            f"{grid.place(row)} has {quoted(written[row])} for a value, which is not a number. "
            "Mend it, or give it as `missing` if it marks a gap. A value below a limit is written as in <0.5"
            + ". If that row is the header, give `header_line`"
            * (row == 0 and bool(grid.names)),
            "missing",
        )
    # A number that a workbook or JSON stores as one has a point, whatever its neighbours in text have.
    stored = mask_of(plain.is_not_null()) & ~fits[","] & grid.is_typed
    mark = reading.fields.decimal or _mark(text, fits["."] | stored, fits[","] | stored, grid, reading)
    doubtful = mask_of(plain.is_not_null() & text.str.contains(".", literal=True)) & grid.is_typed & ~stored
    if (row := first((~fits[mark] & ~stored) | (doubtful & (mark == ",")))) is not None:
        raise refusal(
            f"{grid.place(row)} has {quoted(text[row])}, but the decimal mark of the column is {mark!r}. "
            "Write all values in one way",
            "decimal",
        )
    reading.facts["decimal"] = mark
    bare = text.str.replace_all(f"[{_OTHER_MARK[mark]} ']", "").str.replace(",", ".", literal=True)
    return np.where(stored, plain.to_numpy(), bare.cast(pl.Float64).to_numpy())


def _fits(text: pl.Series, mark: str) -> pl.Series:
    plain = rf"([0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+)([eE][-+]?[0-9]+)?"
    grouped = rf"[1-9][0-9]{{0,2}}([{_OTHER_MARK[mark]} '][0-9]{{3}})+([{mark}][0-9]*)?"
    return text.str.contains(rf"^[-+]?({plain}|{grouped})$")


def _mark(text: pl.Series, point: Mask, comma: Mask, grid: Grid, reading: Reading) -> str:
    """The decimal mark. `point` and `comma` say which cells can be read with each."""
    if (point != comma).any():
        return "." if (~point).sum() <= (~comma).sum() else ","
    # What is left reads either way: 1,234 or 1.234. Semicolons come from the lands of the decimal comma.
    points, commas = (mask_of(text.str.contains(mark, literal=True)) for mark in ".,")
    has_semicolons = reading.facts.get("delimiter") == ";"
    if commas.any() and has_semicolons and not points.any():
        return ","
    if not commas.any() and (not has_semicolons or points.sum() in (0, text.count())):
        return "."
    row = int((commas if commas.any() else points).argmax())
    raise refusal(
        f"{grid.place(row)} has {quoted(text[row])}, where the mark may set off decimals or thousands. "
        "Give `decimal` as . or ,",
        "decimal",
    )
