"""What the kinds that have `modes` and a `contraction` share."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Pair, Shape
from trecs_core.base.checks import coefficients, flattened, sequence, whole_number
from trecs_core.base.errors import InputError, pointer_to, unknown_name
from trecs_core.base.seeds import MAX_SEED
from trecs_core.measurements.base import Separable
from trecs_core.measurements.weighting import JointWeighting, Weighting

_FORMS = ("seed", "vectors", "values")


@dataclass(frozen=True, kw_only=True, eq=False)
class Contracted(Separable):
    """Z keeps `modes` = (p, q), and `contraction` weighs the remaining modes in one of three ways.

    - {"seed": s}: each mode k by normals(s, 16 + k, n_k), scaled to unit length;
    - {"vectors": [...]}: each by its own vector, in the order of the modes;
    - {"values": [...]}: all together, by one number per cell of those modes, in row-major order.
    """

    modes: Sequence[int]
    contraction: Mapping[str, Any]
    seed: int | None = None

    @property
    def pair(self) -> Pair:
        return self.modes[0], self.modes[1]

    @property
    def is_seeded(self) -> bool:
        return self.seed is not None or "seed" in self.contraction

    @property
    def contraction_key(self) -> Hashable:
        [(form, given)] = self.contraction.items()
        if form != "vectors":
            return given if form == "seed" else given.tobytes()
        if all(np.count_nonzero(vector) == 1 == vector.sum() for vector in given):  # it is a slice
            indices = (int(vector.argmax()) for vector in given)
            return tuple(None if mode in self.pair else next(indices) for mode in range(len(given) + 2))
        return b"".join(vector.tobytes() for vector in given)

    def weighting(self, shape: Shape) -> Weighting:
        [(form, given)] = self.contraction.items()
        if form == "seed":
            return Weighting.from_seed(given, shape, self.pair)
        others = [mode for mode in range(len(shape)) if mode not in self.pair]
        label = f"a contraction over modes {list(self.pair)}"
        if form == "vectors":
            return Weighting.of_vectors(dict(zip(others, given, strict=True)), label)
        return JointWeighting.of_array(others, given.reshape([shape[mode] for mode in others]), label)

    def _checked_fields(self, shape: Shape, *explicit: str) -> dict[str, Any]:
        """The fields of this class. The operator comes from `seed` or from all the `explicit` fields."""
        if len(shape) < 3:
            raise InputError.at("/kind", "needs a tensor of order 3 or more; give a matrix as entries")
        given = sequence(self.modes, "/modes")
        modes = tuple(whole_number(m, f"/modes/{i}", high=len(shape) - 1) for i, m in enumerate(given))
        if len(modes) != 2 or modes[0] >= modes[1]:
            raise InputError.at("/modes", "must be two different modes in rising order, such as [0, 1]")
        names = " and ".join(explicit)
        present = [name for name in explicit if getattr(self, name) is not None]
        if self.seed is not None and present:
            raise InputError.at(f"/{present[0]}", f"give either seed or {names}, not both")
        for name in explicit if self.seed is None else ():
            if name not in present:
                raise InputError.at(f"/{name if present else 'seed'}", f"is required: give seed, or {names}")
        return {
            "modes": modes,
            "contraction": _checked_contraction(self.contraction, shape, modes),
            "seed": None if self.seed is None else whole_number(self.seed, "/seed", high=MAX_SEED),
            "count": None,
        }


def _checked_contraction(given: Any, shape: Shape, modes: Sequence[int]) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError.at("/contraction", 'must be an object such as {"seed": 11}')
    for key in given:
        if key not in _FORMS:
            raise InputError.at(pointer_to("contraction", key), unknown_name("field", key, _FORMS))
    forms = [key for key in given if given[key] is not None]
    if len(forms) != 1:
        raise InputError.at("/contraction", "needs exactly one of seed, vectors and values")
    [form], others = forms, {k: length for k, length in enumerate(shape) if k not in modes}
    pointer = f"/contraction/{form}"
    if form == "seed":
        return {form: whole_number(given[form], pointer, high=MAX_SEED)}
    if form == "values":
        values = flattened(given[form], tuple(others.values()))
        values = _weights(values, pointer, prod(others.values()), f"cell of modes {list(others)}")
        return {"vectors": [values]} if len(others) == 1 else {form: values}
    if len(vectors := sequence(given[form], pointer)) != len(others):
        raise InputError.at(pointer, f"needs one vector for each of the modes {list(others)}")
    return {
        form: [
            _weights(vector, f"{pointer}/{position}", length, f"index of mode {mode}")
            for position, (vector, (mode, length)) in enumerate(zip(vectors, others.items(), strict=True))
        ]
    }


def _weights(given: Any, pointer: str, length: int, per: str) -> Floats:
    return coefficients(given, pointer, [(length, per)])
