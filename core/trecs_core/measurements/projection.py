"""Inner products of one contraction with full matrices."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Shape
from trecs_core.base.checks import coefficients
from trecs_core.base.errors import InputError, unknown_name
from trecs_core.base.seeds import PROJECTION_STREAM, normals
from trecs_core.measurements.contracted import Contracted
from trecs_core.measurements.operators.matrices import Matrices

ENSEMBLES = ("gaussian", "rademacher")


@dataclass(frozen=True, kw_only=True, eq=False)
class Projection(Contracted):
    """values[i] = ⟨A_i, Z⟩, where A has shape (count, n_p, n_q).

    A is `matrices`, or normals(seed, 0), or with the "rademacher" ensemble the signs of those.
    """

    kind: ClassVar[str] = "projection"

    ensemble: str = "gaussian"
    matrices: ArrayLike | None = None

    def checked(self, shape: Shape) -> Self:
        shared, values = self._checked_fields(shape, "matrices"), self._checked_values()
        if not isinstance(self.ensemble, str) or self.ensemble not in ENSEMBLES:
            raise InputError.at("/ensemble", unknown_name("ensemble", self.ensemble, ENSEMBLES))
        if self.matrices is not None:
            if self.ensemble != "gaussian":
                raise InputError.at("/ensemble", "goes with seed; leave it out when you give matrices")
            sides = [(shape[mode], f"index of mode {mode}") for mode in shared["modes"]]
            shared["matrices"] = coefficients(self.matrices, "/matrices", [(len(values), "value"), *sides])
        return replace(self, values=values, **shared)

    def operator(self, shape: Shape) -> Matrices:
        if self.seed is None:
            return Matrices(np.asarray(self.matrices))
        matrices = normals(self.seed, PROJECTION_STREAM, (self.known, *(shape[mode] for mode in self.pair)))
        return Matrices(np.sign(matrices, out=matrices) if self.ensemble == "rademacher" else matrices)

    def operator_numbers(self, shape: Shape, rank: int) -> int:
        p, q = self.pair
        return self.known * (shape[p] * shape[q] + 3 * sum(shape) * rank)
