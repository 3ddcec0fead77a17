"""A request whose parts have been checked, alone and against each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, Literal, Self

from trecs_core.arrays import Shape
from trecs_core.errors import InputError, unknown_name
from trecs_core.measurements import Measurement, check_measurements
from trecs_core.measurements.checks import sequence, whole_number
from trecs_core.model import degrees_of_freedom
from trecs_core.pairs import check_connected
from trecs_core.seeds import MAX_SEED
from trecs_core.solvers import DEFAULT_SOLVER, SOLVERS

METHODS = ("auto", "trecs")
MIN_ORDER, MAX_ORDER = 3, 32
MAX_LENGTH = 2**31 - 1
MAX_AUTOMATIC_RANK = 64


@dataclass(frozen=True, eq=False)
class Request:
    shape: Shape
    measurements: list[Measurement]
    rank: int | Literal["auto"]
    method: str
    solver: str
    refine: bool
    seed: int

    @classmethod
    def checked(
        cls,
        shape: Sequence[int],
        measurements: Sequence[Measurement | Mapping[str, Any]],
        *,
        rank: int | Literal["auto"] = "auto",
        method: str = "auto",
        solver: str = "auto",
        refine: bool = True,
        seed: int = 0,
    ) -> Self:
        """The request, or an InputError. No operator is built, so this is quick at any size."""
        lengths = _check_shape(shape)
        if not isinstance(refine, bool):
            raise InputError.at("/refine", "must be true or false")
        request = cls(
            lengths,
            check_measurements(measurements, lengths),
            _check_rank(rank, lengths),
            _check_choice("method", method, METHODS),
            _check_choice("solver", solver, ("auto", *SOLVERS)),
            refine,
            whole_number(seed, "/seed", high=MAX_SEED),
        )
        check_connected(request.measurements, lengths)
        SOLVERS[request.chosen_solver].check_size(request.measurements, lengths)
        return request

    @property
    def chosen_solver(self) -> str:
        return DEFAULT_SOLVER if self.solver == "auto" else self.solver

    @property
    def count(self) -> int:
        return sum(measurement.size for measurement in self.measurements)

    @property
    def highest_rank(self) -> int:
        """The given rank or, for "auto", the highest that leaves measurements to spare."""
        if self.rank != "auto":
            return self.rank
        affordable = (self.count - 1) // degrees_of_freedom(self.shape, 1)
        return max(1, min(affordable, MAX_AUTOMATIC_RANK, *self.shape))

    def estimated_bytes(self) -> int:
        """A rough upper bound on the memory that solving takes, beyond the interpreter's own."""
        rank = self.highest_rank
        operators = sum(each.operator_numbers(self.shape, rank) for each in self.measurements)
        sides = [[self.shape[mode] for mode in each.pair] for each in self.measurements]
        rows = sum(self.shape) + rank * len(sides)
        fitting = 3 * rows * rank * (rank + 10) + 4 * rank * sum(map(sum, sides))
        whole_matrices = 0
        if SOLVERS[self.chosen_solver].max_cells is not None:
            whole_matrices = 2 * operators + 12 * sum(map(prod, sides))
        return 8 * (operators + fitting + whole_matrices + self.count * (rank + 12))


def _check_shape(shape: Any) -> Shape:
    lengths = sequence(shape, "/shape")
    if not MIN_ORDER <= len(lengths) <= MAX_ORDER:
        raise InputError.at("/shape", f"needs {MIN_ORDER} to {MAX_ORDER} modes, not {len(lengths)}")
    return tuple(whole_number(n, f"/shape/{k}", low=1, high=MAX_LENGTH) for k, n in enumerate(lengths))


def _check_rank(rank: Any, shape: Shape) -> int | Literal["auto"]:
    if isinstance(rank, str):
        if rank != "auto":
            raise InputError.at("/rank", 'must be a whole number or "auto"')
        return "auto"
    number, limit = whole_number(rank, "/rank", low=1), min(shape)
    if number > limit:
        raise InputError.at(
            "/rank",
            f"T-ReCs needs a rank of at most {limit}, the length of the shortest mode "
            f"(mode {shape.index(limit)})",
        )
    return number


def _check_choice(field: str, choice: Any, known: Sequence[str]) -> str:
    if not isinstance(choice, str) or choice not in known:
        raise InputError.at(f"/{field}", unknown_name(field, choice, known))
    return choice
