"""Random projections of one contraction."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from trecs_core.arrays import Pair, Shape
from trecs_core.errors import InputError, pointer_to, unknown_name
from trecs_core.measurements.base import Measurement
from trecs_core.measurements.checks import sequence, whole_number
from trecs_core.operators.dense import Dense
from trecs_core.seeds import MAX_SEED, PROJECTION_STREAM, normals
from trecs_core.weighting import Weighting

ENSEMBLES = ("gaussian",)


@dataclass(frozen=True, kw_only=True, eq=False)
class Projection(Measurement):
    """values[i] = ⟨A_i, Z⟩, where A = normals(seed, 0, (count, n_p, n_q)) and `modes` is (p, q).

    Z is the tensor with each remaining mode k weighed by normals(s, 16 + k, n_k), scaled to unit
    length, where `contraction` is {"seed": s}.
    """

    kind: ClassVar[str] = "projection"

    modes: Sequence[int]
    contraction: Mapping[str, int]
    seed: int
    ensemble: str = "gaussian"

    def checked(self, shape: Shape) -> Self:
        given = sequence(self.modes, "/modes")
        modes = tuple(whole_number(m, f"/modes/{i}", high=len(shape) - 1) for i, m in enumerate(given))
        if len(modes) != 2 or modes[0] >= modes[1]:
            raise InputError.at("/modes", "must be two different modes in rising order, such as [0, 1]")
        if not isinstance(self.ensemble, str) or self.ensemble not in ENSEMBLES:
            raise InputError.at("/ensemble", unknown_name("ensemble", self.ensemble, ENSEMBLES))
        return replace(
            self,
            modes=modes,
            contraction=self._checked_contraction(),
            seed=whole_number(self.seed, "/seed", high=MAX_SEED),
            values=self._checked_values(),
            count=None,
        )

    def _checked_contraction(self) -> dict[str, int]:
        if not isinstance(self.contraction, Mapping) or not self.contraction:
            raise InputError.at("/contraction", 'must be an object such as {"seed": 11}')
        for key in self.contraction:
            if key != "seed":
                raise InputError.at(pointer_to("contraction", key), unknown_name("field", key, ["seed"]))
        return {"seed": whole_number(self.contraction["seed"], "/contraction/seed", high=MAX_SEED)}

    @property
    def pair(self) -> Pair:
        return self.modes[0], self.modes[1]

    @property
    def contraction_key(self) -> Hashable:
        return self.contraction["seed"]

    def weighting(self, shape: Shape) -> Weighting:
        return Weighting.from_seed(self.contraction["seed"], shape, self.pair)

    def operator(self, shape: Shape) -> Dense:
        p, q = self.pair
        return Dense(normals(self.seed, PROJECTION_STREAM, (self.size, shape[p], shape[q])))

    def operator_numbers(self, shape: Shape, rank: int) -> int:
        p, q = self.pair
        derivatives = 3 * self.size * sum(shape) * rank + 2 * (max(shape[p], shape[q]) * rank) ** 2
        return self.size * shape[p] * shape[q] + derivatives
