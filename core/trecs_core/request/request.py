"""A request, and what follows from its form alone."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from trecs_core.base.arrays import Floats, Pair, Shape
from trecs_core.base.freedom import degrees_of_freedom, sufficient_rank
from trecs_core.measurements import Dense, Measurement, Scattered, Separable, Slice
from trecs_core.measurements.mode_graph import usable_pairs
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.request.options import Options
from trecs_core.request.smoothness import named_modes, ordered_modes
from trecs_core.results.features import Feature
from trecs_core.results.labels import Mode, plain_name
from trecs_core.results.report import Advice, Columns
from trecs_core.results.taste import Settings
from trecs_core.tables.columns import named_roles

MAX_AUTOMATIC_RANK = 64
DEFAULT_SAMPLED_RANK = 24
_VALUES_PER_COMPONENT = 100
_VALUES_PER_ROW, _SMALL_ARRAY = 100, 3_000_000  # a row costs a sweep as much as so many values
# Above the shortest mode's length, the search for a rank goes on only while the factors are this small.
_UNKNOWNS_BEYOND_TRECS = 20_000
_MOST_TASTES, _LARGE_LOG = 128, 3_000_000
_DENSE = 0.2  # of the cells
_RATING_NAMES = ("rating", "star")
_RATING_SCALE = np.arange(0, 10.5, 0.5)


@dataclass(frozen=True, eq=False)
class Labelling:
    """What labelled rows have beyond their numbers. `ignored` names the columns that play no part.

    Without a `value`, each row has the value 1. `times` are in seconds, and only a ranking keeps them.
    """

    modes: list[Mode]
    value: str | None
    ignored: tuple[str, ...]
    warnings: list[Advice]
    timestamp: str | None = None
    times: Floats | None = None
    features: Sequence[Feature] = ()

    @property
    def columns(self) -> Columns:
        user, item, *contexts = (mode.name for mode in self.modes)
        return Columns(self.value, user, item, contexts, self.timestamp)


@dataclass(frozen=True, eq=False)
class Earlier:
    """A ranking to go on from. `items` has a row of tastes for each of today's items, zero for a new one.

    `settings` is None where they no longer suit: the log has another size or form.
    """

    settings: Settings | None
    items: Floats


@dataclass(frozen=True, eq=False)
class Request:
    """Measurements and options that `checked_request` has accepted."""

    shape: Shape
    measurements: list[Measurement]
    options: Options
    labelling: Labelling | None = None
    earlier: Earlier | None = None

    @property
    def goal(self) -> str:
        """The goal, with "auto" decided by the request's form and never by its values."""
        options = self.options
        if options.goal != "auto":
            return options.goal
        if options.method == "ranking" or (self.labelling and self.labelling.value is None):
            return "ranking"
        is_open = options.rank == "auto" and self.is_cells and not self.is_complete
        return "values" if self.labelling or options.method == "bayesian" or is_open else "components"

    @property
    def may_sample(self) -> bool:
        """Whether the Bayesian method is asked for, or `auto` is free to take it and would get an answer."""
        is_free = self.options.asked_method == "auto" and self.is_cells and not self.options.changed_flags
        has_answer = self.labelling is not None or self.affordable_rank > 0
        return self.options.method == "bayesian" or (is_free and has_answer and self.goal == "values")

    @property
    def bar_to_smoothing(self) -> str | None:
        """What in the request rules smooth modes out, if anything does."""
        kinds = (each.kind for each in self.measurements if not isinstance(each, Scattered | Slice))
        bars = {
            "a ranking": self.goal == "ranking",
            "`symmetric`": self.options.symmetric,
            "`refine` set to false": not self.options.refine,
            **{f"a measurement of the kind {kind}": True for kind in kinds},
        }
        return next(filter(bars.get, bars), None)

    @cached_property
    def ordered(self) -> dict[int, Floats]:
        """The positions along the modes that `smooth` lists or, for "auto", that may turn out smooth."""
        modes = self.labelling.modes if self.labelling else None
        if self.options.smooth != "auto":
            return named_modes(self.options.smooth, self.shape, modes)
        return {} if self.bar_to_smoothing else ordered_modes(self.shape, modes)

    def is_array(self, is_smooth: bool) -> bool:
        """Whether it is a grid of quantities. Labelled rows are if dense or smooth, and not ratings."""
        if self.labelling is None:
            return True
        roles = named_roles([mode.name for mode in self.labelling.modes])
        return not all(roles) if is_smooth else not any(roles) and self.count >= _DENSE * prod(self.shape)

    @cached_property
    def is_about_users(self) -> bool:
        """Whether the data looks like ratings or choices, so that advice may speak of users and items."""
        if self.goal == "ranking" or self.labelling is None:
            return self.goal == "ranking"
        user, item = named_roles([mode.name for mode in self.labelling.modes])
        if user or plain_name(self.labelling.value or "").removesuffix("s").endswith(_RATING_NAMES):
            return True
        is_sparse = self.count < _DENSE * prod(self.shape)
        return is_sparse and bool(item or np.isin(self.measurements[0].values, _RATING_SCALE).all())

    @cached_property
    def count(self) -> int:
        return sum(measurement.known for measurement in self.measurements)

    @property
    def is_cells(self) -> bool:
        """Whether all measurements are `entries` or `dense`."""
        return all(isinstance(each, Scattered) for each in self.measurements)

    @property
    def separable(self) -> list[Separable]:
        return [each for each in self.measurements if isinstance(each, Separable)]

    @cached_property
    def scattered(self) -> CellSampling | None:
        """The cells of all `entries` and `dense` measurements, in their order."""
        given = [each for each in self.measurements if isinstance(each, Scattered)]
        if [type(each) for each in given] == [Dense]:
            return CellSampling.of_mask(~np.isnan(np.reshape(given[0].values, self.shape)))
        parts = [each.cells(self.shape) for each in given]
        return CellSampling(self.shape, np.concatenate(parts) if parts[1:] else parts[0]) if parts else None

    @property
    def is_complete(self) -> bool:
        """Whether `entries` and `dense` give every cell."""
        return self.count >= prod(self.shape) and self.scattered is not None and self.scattered.is_complete

    @property
    def fibres_rank(self) -> int:
        """The highest rank that whole fibres among `entries` and `dense` can fix, or 0."""
        skeleton = self.scattered and self.scattered.skeleton
        return skeleton.rank if skeleton else 0

    def contraction_pairs(self) -> list[Pair]:
        """The pair of each different contraction, and of each slice that single cells sample well enough."""
        keys = {(each.pair, each.contraction_key) for each in self.separable}
        if self.scattered is not None:
            rank, linked = self.options.rank, usable_pairs(pair for pair, _ in keys)
            found = self.scattered.slices.rich(1 if rank == "auto" else rank, linked, self.options.symmetric)
            keys |= {(each.pair, each.at) for each in found}
        return [pair for pair, _ in keys]

    @property
    def rank_limit(self) -> int:
        """The most components that the method can fit."""
        if self.options.asked_method == "leurgans":
            return sorted(self.shape)[-2]
        if self.options.asked_method == "trecs" or not self.options.refine:
            return max(min(self.shape), self.fibres_rank * (self.options.asked_method != "trecs"))
        return sufficient_rank(self.shape)

    @property
    def highest_rank(self) -> int:
        """The given rank or, for "auto", the highest that is worth trying."""
        if self.options.rank != "auto":
            return min(self.options.rank, self.rank_limit)
        worthwhile = max(min(self.shape), _UNKNOWNS_BEYOND_TRECS // sum(self.shape))
        return max(1, min(self.affordable_rank, MAX_AUTOMATIC_RANK, worthwhile))

    @property
    def affordable_rank(self) -> int:
        """The highest rank that has fewer degrees of freedom than there are measurements."""
        ranks, symmetric = range(1, min(self.rank_limit, self.count) + 1), self.options.symmetric
        return bisect_left(ranks, self.count, key=lambda r: degrees_of_freedom(self.shape, r, symmetric))

    @property
    def sampled_rank(self) -> int:
        """The rank of the model that the Bayesian method samples."""
        rank = DEFAULT_SAMPLED_RANK if self.options.rank == "auto" else self.options.rank
        return min(rank, self.rank_limit)

    @property
    def ranked_rank(self) -> int:
        """The most components of a ranking's tastes: as many as a large log has time for."""
        if self.options.rank != "auto":
            rank = (self.options.rank - 1) // (1 + (len(self.shape) > 2))  # beside popularity, and contexts
        else:
            rank = _MOST_TASTES if self.count + 20 * sum(self.shape) < _LARGE_LOG else _MOST_TASTES // 2
        return min(rank, *self.shape[:2])


def grown_rank(shape: Shape, count: int, rank: int) -> int:
    """The rank that an array's sampled product may grow to: twice the first, where that is affordable."""
    is_small = (
        _VALUES_PER_COMPONENT * 2 * rank <= count
        and count * len(shape) + _VALUES_PER_ROW * sum(shape) <= _SMALL_ARRAY
    )
    return min(2 * rank, sufficient_rank(shape)) if is_small else rank
