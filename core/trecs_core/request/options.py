"""The options of a fit. The library, the service, the command and the dashboard all take them from here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from trecs_core.request.declaration import declared, option

GOALS = ("auto", "components", "values", "ranking")
METHODS = ("trecs", "leurgans", "fibres", "least_squares", "bayesian", "ranking")
IMPLIED = ("loss", "absent")  # by rows with no values, unless the request gives them
MAX_SUGGESTIONS = 10_000
# The modules that define these load NumPy. A test holds the copies to them.
SOLVER_NAMES = ("coupled", "altmin", "admm", "cvxpy")  # the default first
MAX_ORDER, MAX_SEED = 32, 2**53 - 1


def asks_for_ranking(options: Mapping[str, Any]) -> bool:
    """Whether options that may not have been checked yet name the goal or the method of a ranking."""
    return any(
        isinstance(given := options.get(key), str) and given == "ranking" for key in ("goal", "method")
    )


def asks_for_counts(options: Mapping[str, Any]) -> bool:
    texts = {name: each for name, each in options.items() if isinstance(each, str)}
    return texts.get("loss") == "poisson" or texts.get("absent") == "zero"


def implies_components(options: Mapping[str, Any]) -> bool:
    """Whether such options have one that is meant for that goal, whichever they name."""
    is_implied = asks_for_counts(options)
    if options.get("scatter") is not None and str(options.get("method")) != "bayesian":
        is_implied |= not isinstance(steps := options.get("forecast", 0), int) or not steps
    return is_implied


def asks_for_components(options: Mapping[str, Any]) -> bool:
    """Whether they name that goal, or leave the goal open and imply it."""
    goal = each if isinstance(each := options.get("goal"), str) else "auto"
    return goal == "components" or (goal == "auto" and implies_components(options))


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `recover` that shape the result. `Keywords` lists them again, for type checkers."""

    goal: str = option(
        "auto",
        "`components` for a few factors to read, `values` for the best guess of the missing cells, or "
        "`ranking` for the best top-N lists. `auto` is `components` for counts and with `scatter`, `ranking` "
        "for rows with no values, and `values` for other labelled rows and for cells with gaps and "
        "no `rank`.",
        choices=GOALS,
    )
    rank: int | Literal["auto"] = option(
        "auto",
        "The most components. Under the goal `values`, the result can hold more.",
        low=1,
        expected='a whole number of at least 1, or "auto"',
        metavar="N",
    )
    method: str = option(
        "auto", "How to fit. `auto` goes by the goal and the data.", choices=("auto", *METHODS)
    )
    solver: str = option(
        "auto", "T-ReCs' matrix solver. Naming one asks for T-ReCs.", choices=("auto", *SOLVER_NAMES)
    )
    refine: bool = option(True, "Whether to fit the factors to all measurements at the end.")
    symmetric: bool = option(False, "Whether all modes share one factor. λ is then signed.")
    nonnegative: bool = option(False, "Whether to keep every factor at zero or above.")
    robust: bool = option(False, "Whether to leave out gross outliers, and list them.")
    loss: str = option(
        "squared",
        "`squared` for measured amounts, or `poisson` for counts, whose factors are non-negative.",
        choices=("squared", "poisson"),
    )
    absent: str = option(
        "unknown",
        "What a cell with no row or entry is: `unknown`, or `zero`. Under the goal `components`, rows with "
        "no values are counted, with `zero` and `poisson`.",
        choices=("unknown", "zero"),
    )
    scatter: float | None = option(
        None,
        "For fluorescence: the half-width in nm of the Rayleigh and Raman bands, first and second order, to "
        "treat as gaps.",
        metavar="NM",
    )
    smooth: Sequence[int | str] | Literal["auto"] = option(
        "auto",
        "The modes along which neighbours are alike, by number from 0 or by their column's name. The list "
        "may be empty. `auto` learns which they are.",
        expected=f'"auto", or a list of modes: up to {MAX_ORDER}, by name or by number from 0',
        metavar="A,B|none",
    )
    variables: int | str = option(
        "auto",
        "The mode whose labels are different quantities, such as temperature and pressure, by number from 0 "
        "or by its column's name. `auto` finds it under the goal `values`, and `none` rules it out.",
        expected='"auto", "none", or a mode, by name or by number from 0',
        metavar="MODE|none",
    )
    forecast: int = option(
        0,
        "How many steps to add at the end of the time mode. For an array that is the last mode.",
        metavar="STEPS",
    )
    seed: int = option(0, "The same request with the same seed gives the same result.", high=MAX_SEED)
    suggest: int = option(
        0,
        "How many cells to propose for measuring next, in the result's `suggestions`.",
        high=MAX_SUGGESTIONS,
        metavar="N",
    )

    def checked(self) -> Self:
        """The options as plain Python values, or an InputError."""
        from trecs_core.request.option_checks import checked_value  # loads NumPy

        values = {each.name: checked_value(each, getattr(self, each.name)) for each in declared(self)}
        return replace(self, **values)

    @property
    def chosen_solver(self) -> str:
        return SOLVER_NAMES[0] if self.solver == "auto" else self.solver

    @property
    def asked_method(self) -> str:
        """`method`, given that naming a solver asks for T-ReCs."""
        return "trecs" if self.method == "auto" and self.solver != "auto" else self.method

    @property
    def is_of_counts(self) -> bool:
        return self.loss == "poisson" or self.absent == "zero"

    @property
    def changed(self) -> dict[str, Any]:
        """The options that are not at their defaults, once they have been checked."""
        return {name: value for name, value in vars(self).items() if value != getattr(Options, name)}

    @property
    def changed_flags(self) -> list[str]:
        """The flags that are not at their defaults. The Bayesian method and a ranking honour none."""
        return [name for name, value in self.changed.items() if isinstance(value, bool)]
