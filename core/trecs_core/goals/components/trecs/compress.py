"""Project the recovered contractions on the subspaces that they share, leaving rank × rank cores."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Pair, triangle_of, unit_columns
from trecs_core.goals.components.trecs.solvers.base import LowRank
from trecs_core.problem.contractions import kept_modes
from trecs_core.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Compressed:
    """Z ∝ bases[p] · core · bases[q]ᵀ, for each of the `cores[p, q]`. Each core has unit norm, or is zero.

    A basis has orthonormal columns, in the order of falling `strengths`.
    """

    bases: list[Floats]
    cores: dict[Pair, Floats]
    strengths: Floats

    @classmethod
    def of(cls, problem: Problem, contractions: list[LowRank]) -> Self:
        rank = contractions[0].left.shape[1]
        spans, cores = defaultdict(list), defaultdict(list)
        for each, matrix in zip(problem.contractions, contractions, strict=True):
            for mode, own, other in zip(
                each.modes, (matrix.left, matrix.right), (matrix.right, matrix.left), strict=True
            ):
                span = own @ triangle_of(other).T
                spans[mode].append(span / (np.linalg.norm(span) or 1.0))
        decompositions = [
            np.linalg.svd(np.hstack(spans[mode]), full_matrices=False) for mode in kept_modes(problem)
        ]
        bases = [each.U[:, :rank] for each in decompositions]
        for each, matrix in zip(problem.contractions, contractions, strict=True):
            p, q = each.modes
            core = (bases[p].T @ matrix.left) @ (matrix.right.T @ bases[q])
            cores[p, q].append(core / (np.linalg.norm(core) or 1.0))
        strengths = np.max([each.S[:rank] for each in decompositions], axis=0)
        return cls(bases, {pair: np.array(stack) for pair, stack in cores.items()}, strengths)

    @property
    def rank(self) -> int:
        return len(self.strengths)

    def truncated(self, rank: int) -> "Compressed":
        cores = {pair: stack[:, :rank, :rank] for pair, stack in self.cores.items()}
        return Compressed([basis[:, :rank] for basis in self.bases], cores, self.strengths[:rank])

    def expanded(self, coordinates: dict[int, Floats]) -> list[Floats]:
        """The factors, with unit columns, that have these coordinates in the bases."""
        return [unit_columns(basis @ coordinates[mode])[0] for mode, basis in enumerate(self.bases)]
