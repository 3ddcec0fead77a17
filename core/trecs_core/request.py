"""A request whose parts have been checked, alone and against each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from trecs_core.arrays import Floats, Indices, Pair, Shape
from trecs_core.compatibility import check_compatible
from trecs_core.errors import InputError, unknown_name
from trecs_core.freedom import degrees_of_freedom, sufficient_rank
from trecs_core.measurements import Measurement, Scattered, Separable, Slice, check_measurements
from trecs_core.measurements.checks import sequence, whole_number
from trecs_core.memory import estimated_bytes
from trecs_core.operators.cells import CellSampling
from trecs_core.pairs import usable_pairs
from trecs_core.seeds import MAX_SEED
from trecs_core.solvers import DEFAULT_SOLVER, SOLVERS

METHODS = ("auto", "trecs", "leurgans", "least_squares", "bayesian")
MIN_ORDER, MAX_ORDER = 2, 32
MAX_LENGTH = 2**31 - 1
MAX_AUTOMATIC_RANK = 64
# Above the shortest mode's length, the search for a rank goes on only while the factors are this small.
_UNKNOWNS_BEYOND_TRECS = 20_000


@dataclass(frozen=True, eq=False)
class Request:
    shape: Shape
    measurements: list[Measurement]
    rank: int | Literal["auto"]
    method: str
    solver: str
    refine: bool
    symmetric: bool
    nonnegative: bool
    robust: bool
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
        symmetric: bool = False,
        nonnegative: bool = False,
        robust: bool = False,
        seed: int = 0,
    ) -> Self:
        """The request, or an InputError. No operator is built, so this is quick at any size."""
        lengths = check_shape(shape)
        request = cls(
            lengths,
            check_measurements(measurements, lengths),
            _check_rank(rank),
            check_choice("method", method, METHODS),
            check_choice("solver", solver, ("auto", *SOLVERS)),
            _check_flag("refine", refine),
            _check_flag("symmetric", symmetric),
            _check_flag("nonnegative", nonnegative),
            _check_flag("robust", robust),
            whole_number(seed, "/seed", high=MAX_SEED),
        )
        check_compatible(request)
        return request

    def as_arguments(self) -> dict[str, Any]:
        """What to call `recover` with, as JSON values and arrays."""
        arguments = {field.name: getattr(self, field.name) for field in fields(self)}
        return arguments | {"measurements": [each.as_dict() for each in self.measurements]}

    @property
    def chosen_solver(self) -> str:
        return DEFAULT_SOLVER if self.solver == "auto" else self.solver

    @property
    def asked_method(self) -> str:
        """`method`, given that naming a solver asks for T-ReCs."""
        return "trecs" if self.method == "auto" and self.solver != "auto" else self.method

    @property
    def count(self) -> int:
        return sum(measurement.known for measurement in self.measurements)

    @property
    def separable(self) -> list[Separable]:
        return [each for each in self.measurements if isinstance(each, Separable)]

    @cached_property
    def scattered(self) -> CellSampling | None:
        """The cells of all `entries` and `dense` measurements, in their order."""
        parts = [each.cells(self.shape) for each in self.measurements if isinstance(each, Scattered)]
        return CellSampling(self.shape, np.concatenate(parts) if parts[1:] else parts[0]) if parts else None

    def cells(self) -> tuple[Indices, Floats] | None:
        """The indices, of shape (count, order), and the values; None unless every value is a single cell."""
        given = [each for each in self.measurements if isinstance(each, Scattered | Slice)]
        if len(given) < len(self.measurements):
            return None
        values = np.concatenate([np.asarray(each.values) for each in given])
        return np.concatenate([each.cells(self.shape) for each in given]), values[~np.isnan(values)]

    def contraction_pairs(self) -> list[Pair]:
        """The pair of each different contraction, and of each slice that single cells sample well enough."""
        keys = {(each.pair, each.contraction_key) for each in self.separable}
        if self.scattered is not None:
            rank = 1 if self.rank == "auto" else self.rank
            found = self.scattered.slices.rich(rank, usable_pairs(pair for pair, _ in keys), self.symmetric)
            keys |= {(each.pair, each.at) for each in found}
        return [pair for pair, _ in keys]

    @property
    def rank_limit(self) -> int:
        """The most components that the method can fit."""
        if self.asked_method == "leurgans":
            return sorted(self.shape)[-2]
        if self.asked_method == "trecs" or not self.refine:
            return min(self.shape)
        return sufficient_rank(self.shape)

    @property
    def highest_rank(self) -> int:
        """The given rank or, for "auto", the highest that is worth trying."""
        if self.rank != "auto":
            return min(self.rank, self.rank_limit)
        worthwhile = max(min(self.shape), _UNKNOWNS_BEYOND_TRECS // sum(self.shape))
        return max(1, min(self.affordable_rank, MAX_AUTOMATIC_RANK, self.rank_limit, worthwhile))

    @property
    def affordable_rank(self) -> int:
        """The highest rank that leaves measurements to spare."""
        rank = min((self.count - 1) // degrees_of_freedom(self.shape, 1, self.symmetric), self.rank_limit)
        while (
            rank < self.rank_limit and degrees_of_freedom(self.shape, rank + 1, self.symmetric) < self.count
        ):
            rank += 1  # a matrix's further components cost less than its first
        return rank

    def estimated_bytes(self) -> int:
        return estimated_bytes(self)


def check_shape(shape: Any) -> Shape:
    lengths = sequence(shape, "/shape")
    if not MIN_ORDER <= len(lengths) <= MAX_ORDER:
        raise InputError.at("/shape", f"needs {MIN_ORDER} to {MAX_ORDER} modes, not {len(lengths)}")
    return tuple(whole_number(n, f"/shape/{k}", low=1, high=MAX_LENGTH) for k, n in enumerate(lengths))


def check_choice(field: str, choice: Any, known: Sequence[str]) -> str:
    if not isinstance(choice, str) or choice not in known:
        raise InputError.at(f"/{field}", unknown_name(field, choice, known))
    return choice


def _check_rank(rank: Any) -> int | Literal["auto"]:
    if isinstance(rank, str):
        if rank != "auto":
            raise InputError.at("/rank", 'must be a whole number or "auto"')
        return "auto"
    return whole_number(rank, "/rank", low=1)


def _check_flag(field: str, flag: Any) -> bool:
    if not isinstance(flag, bool | np.bool_):
        raise InputError.at(f"/{field}", "must be true or false")
    return bool(flag)
