"""Estimates written with the digits that their column has."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import ceil, log10
from typing import Literal, NamedTuple, Self

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.tolerances import NEGLIGIBLE

_NUMBER = re.compile(r"[-+−]?(?=\.?\d)(\d*)(?:\.(\d*))?(?:([eEdD])([-+]?\d{1,3}))?")
_ALL_DIGITS, _SINGLE_DIGITS = 15, 8  # that double and single precision print
_FIXED = 0.8  # of the cells have all of a fixed number of decimals, even where a last 0 is left out
_STRAY = 0.02  # of the cells: so few with more digits, such as a mean that was pasted in, set no style
# From this error on, rounding to whole numbers adds under 2% to it. Below that size, they are small counts.
_WHOLE_ERROR, _WHOLE_SIZE = 1.5, 20
_SLACK = 1e-6  # of the last digit: an end that is beyond a round number by so little is that number


class _Cell(NamedTuple):
    value: float
    decimals: int
    significant: int
    exponent: str


@dataclass(frozen=True)
class Style:
    """`digits` follow the point if it is `fixed`, and are else the significant ones. None is all.

    Zeros at the end are written if it `pads`. An `exponent` is the letter that every number has.
    If the column holds whole numbers alone, `whole` is their usual size.
    """

    digits: int | None = None
    kind: Literal["fixed", "significant"] = "fixed"
    pads: bool = True
    exponent: str = ""
    whole: float | None = None

    def rounded(self, values: Floats, direction: int = 0) -> Floats:
        """To the nearest, or else down or up."""
        if self.digits is None:
            return values
        with np.errstate(all="ignore"):
            leading = np.floor(np.log10(np.abs(values))) + 1 if self.kind == "significant" else 0
            scale = 10.0 ** (self.digits - leading)
            steps = (
                direction * np.ceil(direction * values * scale - _SLACK)
                if direction
                else np.rint(values * scale)
            )
            return np.where(np.isfinite(steps / scale), steps / scale, values) + 0.0  # and never −0

    def written(self, values: Floats, direction: int = 0) -> list[str]:
        numbers = self.rounded(values, direction).tolist()
        if self.exponent:
            return [f"{each:.{(self.digits or 17) - 1}{self.exponent}}" for each in numbers]
        if self.digits is None:
            return list(map(repr, numbers))
        if self.kind == "significant":
            return [repr(float(f"{each:.{self.digits}g}")) for each in numbers]
        texts = [f"{each:.{self.digits}f}" for each in numbers]
        return texts if self.pads else [re.sub(r"(?<=\.\d)(\d*?)0+$", r"\1", each) for each in texts]

    def precise_to(self, error: float | None) -> Self:
        """Beside whole numbers, with the decimals that a fit with this error needs."""
        if self.whole is None or (self.whole >= _WHOLE_SIZE and (error or 0) >= _WHOLE_ERROR):
            return self
        least = max(self.digits or 0, 2 if self.whole < _WHOLE_SIZE else 1)
        return replace(self, digits=max(least, ceil(1 - log10(error))) if error else None, pads=False)

    def exact_for(self, values: Floats) -> Self:
        """With the few more digits that it takes to lose nothing of these, or else with all."""
        style, tolerance = self, NEGLIGIBLE * np.abs(values).max(initial=0)
        while style.digits is not None and (np.abs(style.rounded(values) - values) > tolerance).any():
            style = replace(self, digits=style.digits + 1, pads=False)
        # With enough digits any number comes that close, though it is not round.
        is_round = np.array_equal(
            style.rounded(values), replace(style, digits=(style.digits or 0) + 3).rounded(values)
        )
        return style if is_round else replace(self, digits=None)


def cells_of(texts: Iterable[str], mark: str) -> list[_Cell]:
    """Those that are numbers, which `<24` is not."""
    plain, cells = str.maketrans(mark, ".", ".,' \xa0\u202f".replace(mark, "")), []
    for found in filter(None, (_NUMBER.fullmatch(text.translate(plain)) for text in texts)):
        whole, fraction, letter, power = found.groups("")
        value = float(f"{whole}.{fraction}e{power or 0}")
        significant = len((whole + fraction).lstrip("0"))
        cells.append(_Cell(value, len(fraction) - int(power or 0), significant, letter))
    return cells


def style_of(cells: list[_Cell]) -> Style:
    if not cells:
        return Style()
    decimals, significant = [each.decimals for each in cells], [each.significant for each in cells]
    most_decimals, most_significant = max(_most(decimals), 0), max(_most(significant), 1)
    if all(each.exponent for each in cells):
        letter = "e" if cells[0].exponent.islower() else "E"
        return Style(max(significant) or 1, "significant", exponent=letter)
    if all(each.value.is_integer() for each in cells):
        return Style(most_decimals, whole=float(np.median([abs(each.value) for each in cells])))
    if most_significant >= _ALL_DIGITS:
        return Style()
    is_floating = _commonest(significant) > _commonest(decimals) or most_significant >= _SINGLE_DIGITS
    if any(each.exponent for each in cells) or (is_floating and _commonest(decimals) < _FIXED * len(cells)):
        return Style(most_significant, "significant")
    return Style(most_decimals or max(decimals), pads=min(decimals) >= most_decimals > 0)


def _most(counts: list[int]) -> int:
    return sorted(counts)[-1 - int(_STRAY * len(counts))]


def _commonest(counts: list[int]) -> int:
    return max(Counter(counts).values())
