"""Measuring in rounds, until the result is good enough or the budget is spent.

A small block of one slice shows whether the tensor is exactly of low rank, and of which. If so, fibres fix
it. If not, cells are spread over it, and each round adds those that the last fit suggests.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf, prod
from numbers import Real
from typing import Any, Generic, Literal, Protocol, TypeVar

import numpy as np

from trecs_core.admission.checking import checked_request
from trecs_core.base.arrays import Floats, Indices, Shape
from trecs_core.base.checks import checked_shape, whole_number
from trecs_core.base.errors import Fault, InputError, pointer_to, unknown_name
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.measurements import Entries, check_measurements
from trecs_core.planning import fibres
from trecs_core.planning.limits import MAX_PLANNED_VALUES
from trecs_core.planning.plan_values import CellFunction, Source
from trecs_core.planning.plans import usual_count
from trecs_core.request.options import MAX_SUGGESTIONS, Options, asks_for_ranking
from trecs_core.results.report import Report, Verdict
from trecs_core.suggesting import spread

Stop = Literal["exact", "target_error", "budget"]

_BUDGETED_RANK = 16  # with no budget and no rank, as many cells may go as this rank would need
_FIRST_RANK = 2  # with no rank, the first round has as many cells as this rank has degrees of freedom
_GROWTH = 0.3  # of the cells so far, in each round
_BLOCK_SHARE = 0.25  # of the budget, at most
_CHECKS = 100  # cells: a feature that covers 3% of the tensor escapes them once in 20
_SINGULAR = 1e-12  # of the block's largest singular value


class _Solved(Protocol):
    @property
    def report(self) -> Report: ...

    @property
    def suggestions(self) -> Any: ...


Solved = TypeVar("Solved", bound=_Solved)


@dataclass(frozen=True)
class Round:
    """How many cells had been measured at one fit, and what its report said."""

    measurements: int
    verdict: Verdict
    rank: int
    expected_error: float | None


@dataclass(frozen=True, eq=False)
class Campaign(Generic[Solved]):
    """The latest result, the cells that were `measured` for it, and why the rounds ended, once they have."""

    result: Solved
    measured: Entries
    rounds: list[Round]
    stop: Stop | None


def in_rounds(
    shape: Sequence[int],
    measure: CellFunction,
    solve: Callable[[Entries, int], Solved],
    *,
    budget: int | None = None,
    target_error: float | None = None,
    measured: Any = None,
    on_round: Callable[[Campaign[Solved]], object] | None = None,
    rank: int | Literal["auto"] = "auto",
    seed: int = 0,
) -> Campaign[Solved]:
    """The loop behind `recover_by_measuring`. `solve` takes the cells so far, and how many to suggest."""
    lengths, options = checked_shape(shape), Options(rank=rank, seed=seed).checked()
    given = None if options.rank == "auto" else options.rank
    target, rounds = _target(target_error), list[Round]()
    if budget is None:
        budget = min(usual_count(lengths, given or _BUDGETED_RANK), MAX_PLANNED_VALUES)
    log = _Log(lengths, measure, whole_number(budget, "/budget", low=1), options.seed, measured)
    try:
        if not log.count:
            _begin(log, given)
        while True:
            further = min(int(_GROWTH * log.count) + fibres.LEAST_SPARE, log.left)
            result = solve(log.entries, min(further, MAX_SUGGESTIONS))
            report = result.report
            rounds.append(Round(log.count, report.verdict, report.rank, report.expected_error))
            campaign = Campaign(result, log.entries, list(rounds), _stop(report, target, log.left))
            if on_round is not None:
                on_round(campaign)
            if campaign.stop:
                return campaign
            log.take(np.asarray(result.suggestions.indices))
            log.spread(rounds[-1].measurements + further - log.count)  # beyond what one fit can suggest
    except BaseException as error:
        vars(error)["measured"] = log.entries if log.count else None
        raise


def check_options(shape: Sequence[int], options: Mapping[str, Any], further: Sequence[str]) -> None:
    """Refuse what a round would, before any cell is measured. The `further` names are the caller's own."""
    lengths = checked_shape(shape)
    if "suggest" in options:
        raise InputError.at("/suggest", "is chosen in each round; leave it out")
    if asks_for_ranking(options):
        raise InputError.at("/goal", "cannot be ranking, whose scores are no estimates of what is measured")
    known = {name: each for name, each in options.items() if name not in further}
    for name in known.keys() - vars(Options()):
        raise InputError.at(pointer_to(name), unknown_name("option", name, [*vars(Options()), *further]))
    checked_request(lengths, [Entries(indices=[[0] * len(lengths)], values=[1.0])], **known)


def _target(given: Any) -> float:
    if given is not None and (
        isinstance(given, bool) or not isinstance(given, Real) or not 0 < float(given) < inf
    ):
        raise InputError.at("/target_error", "must be a relative error above 0, such as 0.05")
    return 0.0 if given is None else float(given)


def _stop(report: Report, target: float, left: int) -> Stop | None:
    if report.verdict == "exact":
        return "exact"
    if (
        report.verdict == "approximate"
        and report.expected_error is not None
        and report.expected_error < target
    ):
        return "target_error"
    return None if left else "budget"


class _Log:
    """The cells so far. None is measured twice, and none beyond the budget."""

    def __init__(self, shape: Shape, measure: CellFunction, budget: int, seed: int, earlier: Any) -> None:
        if not callable(measure):
            raise InputError.at("/measure", "must be a function from rows of indices to those cells' values")
        self.shape, self.budget, self.seed = shape, min(budget, prod(shape)), seed
        self._source = Source(shape, measure, "/measure")
        self.cells, self.values = np.zeros((0, len(shape)), np.int64), np.zeros(0)
        if earlier is not None:
            entries = _checked_entries(earlier, shape)
            self.cells, self.values = np.asarray(entries.indices), np.asarray(entries.values)

    @property
    def count(self) -> int:
        return len(self.values)

    @property
    def left(self) -> int:
        return max(self.budget - self.count, 0)

    @property
    def entries(self) -> Entries:
        return Entries(indices=self.cells, values=self.values)

    def take(self, cells: Indices) -> None:
        """Measure those of the cells that are new."""
        known = spread.without_repeats(self.cells)
        if len(new := spread.without_repeats(np.vstack([known, cells]))[len(known) :][: self.left]):
            values = self._source.cells(new.copy())
            self.cells, self.values = np.vstack([self.cells, new]), np.append(self.values, values)

    def spread(self, count: int) -> None:
        """Measure so many new cells, spread over the tensor."""
        known = spread.without_repeats(self.cells)
        self.take(spread.spread_cells(self.shape, max(min(count, self.left), 0), self.seed, known))

    def at(self, cells: Indices) -> Floats:
        """The values of a few cells, measured if need be."""
        self.take(cells.reshape(-1, len(self.shape)))
        known = dict(zip(map(tuple, self.cells.tolist()), self.values, strict=True))
        return np.array([[known[tuple(cell)] for cell in row] for row in cells.tolist()])


def _checked_entries(given: Any, shape: Shape) -> Entries:
    try:
        [entries] = check_measurements([given], shape)
    except InputError as error:
        faults = (
            Fault(each.pointer.replace("/measurements/0", "/measured"), each.detail) for each in error.faults
        )
        raise InputError(faults) from None
    if not isinstance(entries, Entries):
        raise InputError.at("/measured", "must be entries, such as the `measured` of an earlier call")
    return entries


def _begin(log: _Log, rank: int | None) -> None:
    """Measure the first round's cells."""
    shape, pattern = log.shape, fibres.Fibres(log.shape, log.seed)
    if exact_rank := _rank_of_block(log, pattern, rank):
        log.take(pattern.cells(exact_rank))
        further = max(fibres.usual_count(shape, exact_rank) - degrees_of_freedom(shape, exact_rank), _CHECKS)
    else:
        further = degrees_of_freedom(shape, rank or _FIRST_RANK)
    log.spread(further)


def _rank_of_block(log: _Log, pattern: fibres.Fibres, rank: int | None) -> int:
    """The rank at which a growing block turns singular, if the budget can pay for its fibres; else 0."""
    highest = fibres.highest_rank(log.shape)
    for tried in range(1, min(rank or highest, highest) + 1):
        is_expensive = (tried + 1) ** 2 > max(_BLOCK_SHARE * log.budget, 4)
        if is_expensive or degrees_of_freedom(log.shape, tried) + 2 * tried + 1 >= log.budget:
            break
        if tried == highest:  # no larger block can show whether it is exact
            return tried if 2 * fibres.usual_count(log.shape, tried) <= log.budget else 0
        if np.linalg.matrix_rank(log.at(pattern.block(tried + 1)), rtol=_SINGULAR) == tried:
            return tried
    return 0
