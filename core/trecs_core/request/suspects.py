"""Values such as −999, which look like the mark of a gap."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.measurements import Dense, Scattered, Slice
from trecs_core.request.request import Request
from trecs_core.results.report import Advice, Outlier

# Warnings that such a value brings about, and whose remedies would then mislead.
EXPLAINED = frozenset(
    {"poor_fit", "overfit", "rank_too_low", "no_sound_rank", "unstable_ranks", "cancelling_components"}
    | {"no_gain", "many_outliers", "patterned_outliers", "looks_like_counts"}
)

_WELL_KNOWN = re.compile(r"(-9|99)9*(\.9+)?|-(888+|777+|200|999\.25)|-?3276[78]")
_HUGE, _ORDINARY = 1e19, 1e15  # a fill value such as 1e20 or 9.97e36, and what it stands out from
_SATURATED = frozenset(2.0**bits - 1 for bits in (0, 1, 8, 10, 12, 14, 16))  # the ends of a detector's scale
_MOST_AT_AN_END, _REPEATS = 3, 3
_VARIED = 8  # different values: fewer may be the steps of a scale, which has no outside
# The distance from the other values, over their range: for a well-known mark that repeats, a lone one, any.
_APART, _FAR, _VERY_FAR = 0.5, 1.0, 3.0
_STEPS, _FEW = 4, 12  # how far a thin tail of whole numbers may skip, and its values on the two sides
_SAMPLE = 20_000  # values
_MOST_COLUMNS, _ROWS_PER_COLUMN = 100, 3  # of a matrix that is taken for a table


def suspect_value(
    request: Request, variables: int | None = None, outliers: Sequence[Outlier] = ()
) -> Advice | None:
    """The warning, if any value repeats or is a well-known mark, and lies far outside those of its variable.

    `variables` is their mode, if a fit has found one. A value that it left out, as `outliers`, did no harm.
    """
    if request.goal == "ranking" or not all(isinstance(m, Scattered | Slice) for m in request.measurements):
        return None
    parts = [np.asarray(each.values) for each in request.measurements]
    values = np.concatenate(parts) if parts[1:] else parts[0]
    if request.sides is not None:
        values = np.where(request.sides, np.nan, values)
    marks = sorted({mark for own in _by_variable(request, values, variables) for mark in _marks(own)})
    if request.is_about_users and request.labelling and not request.labelling.names_ratings:
        marks = [each for each in marks if each != -1]  # a return, or a dislike
    left_out = Counter(each.value for each in outliers)
    if not (marks := [each for each in marks if (values == each).sum() > left_out[each]]):
        return None
    counts = {repr(each).removesuffix(".0"): int((values == each).sum()) for each in marks}
    listed = " and ".join(f"{text} ({count:,} cell{'s' * (count != 1)})" for text, count in counts.items())
    looks, it = ("look like marks of gaps", "each") if marks[1:] else ("looks like the mark of a gap", "it")
    return Advice(
        "suspect_value",
        f"{listed} {looks}, far from the other values, but the fit was given {it} as a number. If {it} is a "
        f"gap, do not use this result: give {it} as `missing`, or leave those cells empty.",
    )


def _by_variable(request: Request, values: Floats, mode: int | None) -> Iterator[Floats]:
    shape, mode = request.shape, request.variables if mode is None else mode
    is_tall = len(shape) == 2 and min(shape) <= min(_MOST_COLUMNS, max(shape) / _ROWS_PER_COLUMN)
    if mode is None and is_tall and not request.is_about_users:
        mode = shape.index(min(shape))
    if mode is None:
        yield values
    elif [type(each) for each in request.measurements] == [Dense]:
        yield from (each.ravel() for each in np.moveaxis(values.reshape(shape), mode, 0))
    else:
        given = [each for each in request.measurements if isinstance(each, Scattered | Slice)]
        owners = np.concatenate([each.cells(shape)[:, mode] for each in given])
        known = values[np.concatenate([~np.isnan(np.asarray(each.values)) for each in given])]
        order = np.argsort(owners.astype(np.min_scalar_type(shape[mode])), kind="stable")
        yield from np.split(known[order], np.cumsum(np.bincount(owners))[:-1])


def _marks(values: Floats) -> list[float]:
    """The most values at the two ends that are all marks beside the rest."""
    sample = values[:: len(values) // _SAMPLE + 1]
    if len(inner := np.unique(sample[~np.isnan(sample)])[_MOST_AT_AN_END:-_MOST_AT_AN_END]):
        # Only the ends need be counted in full.
        values = np.append(values[(values <= inner[0]) | (values >= inner[-1])], inner[1:-1])
    levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if len(levels) == 1:  # a dead sensor
        return [each for each in levels.tolist() if abs(each) >= 999 and _is_well_known(each, 0.0)]
    for low, high in sorted(product(range(_MOST_AT_AN_END + 1), repeat=2), key=sum, reverse=True):
        rest, outer = slice(low, len(levels) - high), [*range(low), *range(-high, 0)]
        if low + high < len(levels) and all(
            _is_mark(float(levels[at]), counts[at], levels[rest], counts[rest]) for at in outer
        ):
            return [float(levels[at]) for at in outer]
    return []


def _is_mark(value: float, count: int, rest: Floats, counts: Indices) -> bool:
    """`rest` are the other different values in rising order, and `counts` theirs."""
    if value in _SATURATED:
        return False
    inwards = rest if value < rest[0] else rest[::-1]
    # A spike at the far end must not widen the range.
    near, far = float(inwards[0]), float(inwards[-1 - len(rest) // 20])
    distance, width = abs(value - near), max(abs(far - near), abs(near) / 10)
    is_only_negative = value < 0 <= near
    if _is_well_known(value, max(abs(near), abs(far))):
        return is_only_negative or distance > (_APART if count > 1 else _FAR) * width
    if count < _REPEATS or len(rest) <= _MOST_AT_AN_END:
        return False
    if is_only_negative and value.is_integer():
        # Whole degrees can end below 0 too. But they thin out, and skip steps only where they are few.
        is_thin = distance == 1 or (distance <= _STEPS and count + counts[0] <= _FEW)
        return bool(not is_thin or (rest % 1).any() or count > _REPEATS * (counts[0] + 1))
    return len(rest) >= _VARIED and distance > _VERY_FAR * width


def _is_well_known(value: float, beside: float) -> bool:
    return bool(_WELL_KNOWN.fullmatch(f"{value:.7g}")) or (abs(value) >= _HUGE and beside < _ORDINARY)
