"""Finding the modes of emission and of excitation."""

import re
from collections.abc import Sequence

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.labels import Mode
from trecs_core.results.scatter import Scatter, wavelengths_of

_EMISSION, _EXCITATION = (
    re.compile(rf"(?i)(?<![a-z])({short}|{long}[a-z]*)(?![a-z])")
    for short, long in (("em", "emis"), ("exc?", "excit"))
)


def scatter_in(modes: Sequence[Mode], width: float, cells: Indices, values: Floats) -> Scatter | None:
    """The bands of this width; None unless two modes are wavelengths, and it is clear which two.

    Light is emitted at longer wavelengths than those that excite it. So where no name tells, emission is
    the mode that reaches further or, between equal ranges, the one whose side of the diagonal is lit.
    """
    lengths = {
        k: own for k, mode in enumerate(modes) if not np.isnan(own := wavelengths_of(mode.labels)).any()
    }
    named = [[k for k in lengths if words.search(modes[k].name)] for words in (_EMISSION, _EXCITATION)]
    others = [k for k in lengths if not any(k in each for each in named)]
    # Samples that are numbered like wavelengths come first, as files do.
    pair = [*named[0][:1], *named[1][:1], *others[::-1]][:2]
    if len(set(pair)) < 2:
        return None
    first, second = (lengths[k] for k in pair)
    if any(named):
        is_first = bool(named[0])
    elif lead := first.min() + first.max() - second.min() - second.max():
        is_first = lead > 0
    else:
        is_first = bool(
            np.nan_to_num(values) @ np.sign(first[cells[:, pair[0]]] - second[cells[:, pair[1]]]) >= 0
        )
    return Scatter(width, *(pair if is_first else pair[::-1]))
