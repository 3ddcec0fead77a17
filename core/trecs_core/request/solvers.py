"""The registry of matrix solvers. It also feeds the request schema and `GET /v1/solvers`."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from trecs_core.base.arrays import Pair, Shape
from trecs_core.base.errors import InputError
from trecs_core.measurements import Separable, Slice, by_contraction

DEFAULT_SOLVER = "coupled"


@dataclass(frozen=True)
class SolverEntry:
    """A solver and its limits per contraction. One with `max_cells` holds each as a whole matrix."""

    name: str
    summary: str
    suits: str
    max_cells: int | None = None
    max_operator_numbers: int | None = None
    keeps_factored: bool = True

    def check_size(self, measurements: Sequence[Separable], pairs: Sequence[Pair], shape: Shape) -> None:
        """Refuse what this solver cannot finish in reasonable time, and name those that can."""
        if (excess := self._excess(measurements, pairs, shape)) is not None:
            others = [name for name, each in SOLVERS.items() if not each._excess(measurements, pairs, shape)]
            raise InputError.at("/solver", f"{self.name} takes at most {excess}; use {' or '.join(others)}")

    def numbers(self, measurements: Sequence[Separable], shape: Shape) -> list[int]:
        """For each contraction, the size of the largest matrix that a convex solver makes of its operator."""
        return [self._numbers(pool, shape) for pool in by_contraction(measurements)]

    def _numbers(self, pool: list[Separable], shape: Shape) -> int:
        count, cells = sum(each.known for each in pool), prod(shape[mode] for mode in pool[0].pair)
        if all(isinstance(each, Slice) for each in pool):
            return count
        return count**2 if self.keeps_factored and any(each.is_factored for each in pool) else count * cells

    def _excess(self, measurements: Sequence[Separable], pairs: Sequence[Pair], shape: Shape) -> str | None:
        cells = max(shape[p] * shape[q] for p, q in pairs)
        if self.max_cells is not None and cells > self.max_cells:
            return f"{self.max_cells:,} cells in a contraction, and one here has {cells:,}"
        limit = self.max_operator_numbers
        if limit is not None and (most := max(self.numbers(measurements, shape), default=0)) > limit:
            return f"{limit:,} numbers in a contraction's operator, and one here has {most:,}"
        return None


SOLVERS = {
    entry.name: entry
    for entry in (
        SolverEntry(
            "coupled",
            "Fits all contractions at once, with one shared basis per mode.",
            "Nearly every job: it needs the fewest measurements and scales the furthest.",
        ),
        SolverEntry(
            "altmin",
            "Fits one contraction at a time, by alternating least squares.",
            "Large jobs in which every contraction is well sampled on its own.",
        ),
        SolverEntry(
            "admm",
            "Finds each contraction of least nuclear norm, by a first-order method.",
            "The convex answer, at sizes where cvxpy is too slow.",
            max_cells=1_000_000,
            max_operator_numbers=100_000_000,
        ),
        SolverEntry(
            "cvxpy",
            "Solves each contraction's nuclear-norm program with cvxpy and SCS.",
            "Small jobs, as a reference: with refine set to false it is the algorithm as published.",
            max_cells=62_500,
            max_operator_numbers=30_000_000,
            keeps_factored=False,
        ),
    )
}
