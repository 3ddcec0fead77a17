"""The modes that options name, those that may be smooth, and where their indices lie."""

from collections.abc import Sequence

import numpy as np

from trecs_core.base.arrays import Floats, Shape
from trecs_core.base.errors import InputError, shorten, unknown_name
from trecs_core.results.labels import Mode, plain_name
from trecs_core.tables.columns import is_a_role
from trecs_core.tables.ordering import positions_of

SHORTEST = 3  # with fewer indices, none lies between two others
# A smooth mode is drawn whole. One with more indices than this, and than so many for each value, holds ids.
_ALWAYS, _MOST_PER_VALUE = 20_000, 10


def ordered_modes(
    shape: Shape, modes: Sequence[Mode] | None, count: int, is_of_rows: bool = False
) -> dict[int, Floats]:
    """The positions along each mode that has an order. Ids of users and items have none."""
    free = [k for k, n in enumerate(shape) if SHORTEST <= n <= max(_ALWAYS, _MOST_PER_VALUE * count)]
    free = [k for k in free if not (modes and is_a_role(modes[k].name))]
    return {k: found for k in free if (found := _positions(k, shape, modes, is_of_rows)) is not None}


def named_modes(
    named: Sequence[int | str], shape: Shape, modes: Sequence[Mode] | None, is_of_rows: bool
) -> dict[int, Floats]:
    """The positions along each mode that `smooth` lists, or an InputError."""
    found = {}
    for place, name in enumerate(named):
        mode, pointer = mode_named(name, shape, modes, f"/smooth/{place}"), f"/smooth/{place}"
        shown = repr(shorten(modes[mode].name)) if modes else f"mode {mode}"
        if shape[mode] < SHORTEST:
            raise InputError.at(pointer, f"needs {SHORTEST} indices or more, and {shown} has {shape[mode]}")
        if (positions := _positions(mode, shape, modes, is_of_rows)) is None:
            detail = (
                f"needs an order, and the labels of {shown} are not all different numbers, times or dates"
            )
            raise InputError.at(pointer, detail)
        found[mode] = positions
    return dict(sorted(found.items()))


def mode_named(name: int | str, shape: Shape, modes: Sequence[Mode] | None, pointer: str) -> int:
    names = [each.name for each in modes or ()]
    for same in (str, plain_name):
        if isinstance(name, str) and same(name) in (known := list(map(same, names))):
            return known.index(same(name))
    if str(name) in (numbers := list(map(str, range(len(shape))))):
        return numbers.index(str(name))
    if modes:
        raise InputError.at(pointer, unknown_name("mode", name, map(shorten, names)))
    raise InputError.at(pointer, f"there is no mode {shorten(name)}; the modes are 0 to {len(shape) - 1}")


def _positions(mode: int, shape: Shape, modes: Sequence[Mode] | None, is_of_rows: bool) -> Floats | None:
    """They rise. An array has an order even where its labels have none, and its labels may fall."""
    if modes and (found := positions_of(modes[mode].labels)) is not None:
        for positions in (found,) if is_of_rows else (found, -found):
            if (np.diff(positions) > 0).all():
                return positions
    return None if is_of_rows else np.arange(shape[mode], dtype=float)
