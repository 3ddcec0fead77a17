"""The warnings of a Bayesian fit. A function's name is the warning's code."""

from collections.abc import Iterator

import numpy as np

from trecs_core.arrays import Indices
from trecs_core.errors import shorten
from trecs_core.labels import Mode
from trecs_core.result import Advice, HoldoutRmse

_ENOUGH_VALUES = 3
_SHOWN = 10
# On pure noise, chance alone puts the model up to about this far ahead.
_LEAST_GAIN = 0.01


def thin_rows(counts: list[Indices], modes: list[Mode] | None) -> Iterator[Advice]:
    for mode, per_index in enumerate(counts):
        thin = np.flatnonzero(per_index < _ENOUGH_VALUES)
        if not len(thin):
            continue
        first = thin[np.argsort(per_index[thin], kind="stable")[:_SHOWN]].tolist()
        if modes is None:
            where, names = f"indices of mode {mode}", list(map(str, first))
        else:
            where, labels = f"labels of {shorten(modes[mode].name)!r}", [modes[mode].labels[i] for i in first]
            names = ["null" if label is None else repr(shorten(label)) for label in labels]
        verb, more = "has" if len(thin) == 1 else "have", ", …" * (len(thin) > _SHOWN)
        yield Advice(
            "thin_rows",
            f"{len(thin):,} of the {len(per_index):,} {where} {verb} fewer than {_ENOUGH_VALUES} values: "
            f"{', '.join(names)}{more}. Predictions there stay near the average until you add more.",
        )


def repeated_cells(cells: int) -> Iterator[Advice]:
    if cells:
        subject = "1 cell is" if cells == 1 else f"{cells:,} cells are"
        yield Advice(
            "repeated_cells", f"{subject} given more than once. Each value counts as an observation."
        )


def no_gain(rmse: HoldoutRmse | None) -> Iterator[Advice]:
    if rmse is not None and rmse.model >= (1 - _LEAST_GAIN) * min(rmse.biases, rmse.mean):
        yield Advice(
            "no_gain",
            f"On held-out values the model's RMSE is {rmse.model:.3g}, against {rmse.biases:.3g} for biases "
            f"alone and {rmse.mean:.3g} for the mean. No interaction shows yet; add more values per index.",
        )
