"""Indices that make a tensor far larger than its values: a slip of the hand, or a column of ids or dates."""

import numpy as np

from trecs_core.base.arrays import Indices
from trecs_core.request.far_indices import far_index
from trecs_service.formats.faults import Place
from trecs_service.formats.reading import Reading, counted, quoted, refusal

# So many empty indices cost next to nothing in any fit, and so many in one that finds the values too few.
_CHEAP, _CHEAP_IF_HOPELESS = 20_000, 1_000_000
_INDICES_PER_VALUE = 10  # a mode with more holds ids


def check_extent(indices: Indices, base: int, place: Place, reading: Reading, is_stated: bool) -> None:
    """Warn of such indices, which count from 0 here. Refuse them if they alone make the shape costly."""
    lengths, count = indices.max(axis=0) + 1, len(indices)
    mode, is_fixed_by_values = int(lengths.argmax()), not (reading.is_ranking or reading.absent == "zero")
    if far := far_index(indices):
        mode, is_costly = far.mode, lengths[far.mode] > max(_CHEAP, count)
        detail = (
            f"{place(far.row)} has the index {lengths[mode] - 1 + base} in {_column(mode, reading)}, far "
            f"beyond the others, which end at {far.end + base}. If that is a slip, mend it"
        )
    elif is_fixed_by_values and not is_stated and lengths[mode] > max(_CHEAP, _INDICES_PER_VALUE * count):
        used, is_costly = np.unique(indices[:, mode]) + base, lengths.sum() > _CHEAP_IF_HOPELESS
        detail = (
            f"{_column(mode, reading)} has only {counted(len(used), 'different number')}, from {used[0]} to "
            f"{used[-1]}, so nearly all of the {lengths[mode]:,} indices of its mode would have no value. "
            f"If they are ids or dates, {_as_labels(reading)}"
        )
    else:
        return
    if is_costly and not is_stated:
        raise refusal(
            f"{detail}. To take the indices as they are, give `shape` as {','.join(map(str, lengths))}"
        )
    reading.warn("far_index", f"{detail[0].upper()}{detail[1:]}.")


def _column(mode: int, reading: Reading) -> str:
    names = reading.facts.get("modes")
    return f"the column {quoted(names[mode])}" if names else f"column {mode + 1} (mode {mode})"


def _as_labels(reading: Reading) -> str:
    steps = ["give `layout` as records"] * (reading.facts["format"] == "frostt")
    steps += ["leave out `index_base`"] * (reading.fields.index_base is not None)
    is_table = reading.facts["format"] == "frostt" or "modes" in reading.facts
    return f"{' and '.join(steps)}, which makes them labels" if is_table else "number them without gaps"
