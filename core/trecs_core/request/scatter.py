"""Finding the modes of emission and of excitation."""

import re
from collections.abc import Sequence

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.labels import Mode
from trecs_core.results.scatter import Scatter, wavelengths_of
from trecs_core.tables.columns import is_sample_name

_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_EMISSION, _EXCITATION = re.compile("em(is.*)?"), re.compile("ex(c|cit.*)?")
_NO_LIGHT = re.compile("(year|time|id|number|no|run|batch)s?")


def scatter_in(modes: Sequence[Mode], width: float, cells: Indices, values: Floats) -> Scatter | None:
    """The bands of this width; None unless it is clear which two modes are wavelengths.

    Light is emitted at longer wavelengths than those that excite it. So where no name tells, emission is
    the mode that reaches further or, between equal ranges, the one whose side of the diagonal is lit.
    """
    lengths = {k: wavelengths_of(mode.labels) for k, mode in enumerate(modes) if _are_wavelengths(mode)}
    emitted, exciting = (
        [k for k in lengths if _has_word(modes[k].name, word)] for word in (_EMISSION, _EXCITATION)
    )
    others = [
        k for k in lengths if not (is_sample_name(modes[k].name) or _has_word(modes[k].name, _NO_LIGHT))
    ]
    pair = list(dict.fromkeys([*emitted, *exciting, *(() if emitted and exciting else others)]))
    if len(pair) != 2:
        return None
    first, second = (lengths[k] for k in pair)
    if emitted or exciting:
        is_first = bool(emitted)
    elif lead := first.min() + first.max() - second.min() - second.max():
        is_first = lead > 0
    else:
        is_first = bool(
            np.nan_to_num(values) @ np.sign(first[cells[:, pair[0]]] - second[cells[:, pair[1]]]) >= 0
        )
    return Scatter(width, *(pair if is_first else pair[::-1]))


def _are_wavelengths(mode: Mode) -> bool:
    """It stops at the first label that is none, since every labelled job asks, and users may be millions."""
    return not any(np.isnan(wavelengths_of([label])[0]) for label in mode.labels)


def _has_word(name: str, word: re.Pattern[str]) -> bool:
    return any(word.fullmatch(each.lower()) for each in _WORDS.findall(name))
