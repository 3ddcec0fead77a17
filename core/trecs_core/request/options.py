"""The options of a request."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from trecs_core.base.checks import one_of, sequence, whole_number
from trecs_core.base.errors import InputError
from trecs_core.base.seeds import MAX_SEED
from trecs_core.request.solvers import DEFAULT_SOLVER, SOLVERS

GOALS = ("auto", "components", "values", "ranking")
METHODS = ("trecs", "leurgans", "fibres", "least_squares", "bayesian", "ranking")
MAX_SUGGESTIONS = 10_000
_FLAGS = ("refine", "symmetric", "nonnegative", "robust")


def asks_for_ranking(options: Mapping[str, Any]) -> bool:
    """Whether options that may not have been checked yet name the goal or the method of a ranking."""
    return any(
        isinstance(given := options.get(key), str) and given == "ranking" for key in ("goal", "method")
    )


def _checked_smooth(given: Any) -> list[int | str] | Literal["auto"]:
    if isinstance(given, str):
        if given != "auto":
            raise InputError.at("/smooth", 'must be a list of modes, or "auto"')
        return "auto"
    modes = enumerate(sequence(given, "/smooth"))
    return [each if isinstance(each, str) else whole_number(each, f"/smooth/{at}") for at, each in modes]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `recover` that shape the result."""

    goal: str = "auto"
    rank: int | Literal["auto"] = "auto"
    method: str = "auto"
    solver: str = "auto"
    refine: bool = True
    symmetric: bool = False
    nonnegative: bool = False
    robust: bool = False
    smooth: Sequence[int | str] | Literal["auto"] = "auto"
    seed: int = 0
    suggest: int = 0

    def checked(self) -> Self:
        """The options as plain Python values, or an InputError."""
        if isinstance(self.rank, str) and self.rank != "auto":
            raise InputError.at("/rank", 'must be a whole number or "auto"')
        for name in _FLAGS:
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise InputError.at(f"/{name}", "must be true or false")
        return replace(
            self,
            goal=one_of("goal", self.goal, GOALS),
            rank="auto" if isinstance(self.rank, str) else whole_number(self.rank, "/rank", low=1),
            method=one_of("method", self.method, ("auto", *METHODS)),
            solver=one_of("solver", self.solver, ("auto", *SOLVERS)),
            smooth=_checked_smooth(self.smooth),
            seed=whole_number(self.seed, "/seed", high=MAX_SEED),
            suggest=whole_number(self.suggest, "/suggest", high=MAX_SUGGESTIONS),
            **{name: bool(getattr(self, name)) for name in _FLAGS},
        )

    @property
    def chosen_solver(self) -> str:
        return DEFAULT_SOLVER if self.solver == "auto" else self.solver

    @property
    def asked_method(self) -> str:
        """`method`, given that naming a solver asks for T-ReCs."""
        return "trecs" if self.method == "auto" and self.solver != "auto" else self.method

    @property
    def changed_flags(self) -> list[str]:
        """The flags that are not at their defaults. The Bayesian method and a ranking honour none."""
        return [name for name in _FLAGS if getattr(self, name) != getattr(Options, name)]
