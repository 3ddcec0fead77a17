"""A request, and what follows from its form alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask, Shape
from trecs_core.base.errors import InputError
from trecs_core.measurements import Dense, Entries, Measurement, Scattered, Separable, Slice
from trecs_core.measurements.entries import Masked
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.request.modes import mode_named, named_modes, ordered_modes
from trecs_core.request.options import Options, asks_for_components
from trecs_core.request.scatter import scatter_in
from trecs_core.results.events import Events
from trecs_core.results.features import Feature
from trecs_core.results.labels import Mode, plain_name
from trecs_core.results.preferences import TunedSettings
from trecs_core.results.report import Advice, Columns
from trecs_core.results.result import Result
from trecs_core.results.scatter import Scatter
from trecs_core.results.training import Training
from trecs_core.tables.columns import is_sample_name, named_roles
from trecs_core.tables.following import following
from trecs_core.tables.ordering import are_dates

_NEEDS_WAVELENGTHS = (
    "needs two modes whose labels are wavelengths in nm, from 150 to 2,500: emission and excitation. Send "
    "matrices with those on their edges, or a table with a column that is named for each"
)
_DENSE = 0.2  # of the cells
_RATING_NAMES = ("rating", "star")
_RATING_SCALE = np.arange(0, 10.5, 0.5)


@dataclass(frozen=True, eq=False)
class Labelling:
    """What labelled rows have beyond their numbers. `ignored` names the columns that play no part.

    Without a `value`, each row has the value 1, or the weight of its kind of `events`. The rest is for a
    ranking, with an entry per row: `times` in seconds; `baskets`, with −1 for none; and `are_seen`, if only
    some rows keep their items out of a list. `feature_columns` names the `features` that were columns.
    `std` names the column of standard deviations. If it `is_array`, the labels are in that array's order.
    """

    modes: list[Mode]
    value: str | None
    ignored: tuple[str, ...]
    warnings: list[Advice]
    timestamp: str | None = None
    times: Floats | None = None
    features: Sequence[Feature] = ()
    feature_columns: list[str] | None = None
    basket: str | None = None
    baskets: Indices | None = None
    events: Events | None = None
    are_seen: Mask | None = None
    notes: Sequence[Advice] = ()
    std: str | None = None
    is_array: bool = False

    @property
    def names_ratings(self) -> bool:
        return plain_name(self.value or "").removesuffix("s").endswith(_RATING_NAMES)

    @property
    def columns(self) -> Columns:
        user, item, *contexts = (mode.name for mode in self.modes)
        further = self.timestamp, self.basket, self.events, self.feature_columns, self.std
        return Columns(self.value, user, item, contexts, *further)

    def added_to(self, training: Training) -> Training:
        """With what queries by label need."""
        others = self.std, self.timestamp, self.basket, self.events.column if self.events else None
        ignored = (*self.ignored, *filter(None, others), *(self.feature_columns or ()))
        training = replace(training, value=self.value, std=self.std, ignored=ignored, features=self.features)
        if self.feature_columns is None:
            return training
        return replace(
            training, timestamp=self.timestamp, events=self.events, feature_columns=self.feature_columns
        )


@dataclass(frozen=True, eq=False)
class Earlier:
    """A ranking to go on from. `items` has the latent factors of today's items, and zeros for a new one.

    `settings` is None where they no longer suit: the log has another size or form. `items` is None if a user
    has left the log, and so must leave no trace in them.
    """

    settings: TunedSettings | None
    items: Floats | None


@dataclass(frozen=True, eq=False)
class Request:
    """Measurements and options that `checked_request` has accepted.

    `live` is the ranking that the result is to replace. `sides` has an entry for each value of the only
    measurement: −1 where the value is a limit that the cell lies below, 1 where above, and else 0.
    """

    shape: Shape
    measurements: list[Measurement]
    options: Options
    labelling: Labelling | None = None
    earlier: Earlier | None = None
    live: Result | None = None
    sides: Indices | None = None

    @property
    def goal(self) -> str:
        """The goal, with "auto" decided by the request's form and never by its values."""
        options = self.options
        if options.goal != "auto":
            return options.goal
        if asks_for_components(vars(options)) and options.method != "ranking":
            return "components"
        if options.method == "ranking" or (self.labelling and self.labelling.value is None):
            return "ranking"
        is_open = options.rank == "auto" and self.is_cells and not self.is_complete
        is_asked = options.method == "bayesian" or options.forecast > 0
        return "values" if self.labelling or is_asked or is_open else "components"

    @property
    def modes(self) -> list[Mode] | None:
        return self.labelling.modes if self.labelling else None

    @property
    def is_of_rows(self) -> bool:
        """Whether it came as labelled rows, whose order says nothing."""
        return self.labelling is not None and not self.labelling.is_array

    @property
    def has_std(self) -> bool:
        """Whether the values' standard deviations are known. All measurements have them, or none."""
        return self.measurements[0].std is not None

    def scatter_of(self, width: float) -> Scatter | None:
        """The bands of this width, if its labels are those of excitation and emission."""
        if self.modes is None:
            return None
        return scatter_in(self.modes, width, np.asarray(self.rows.indices), np.asarray(self.rows.values))

    @property
    def rows(self) -> Entries:
        """Those of labelled data."""
        [rows] = self.measurements
        assert isinstance(rows, Entries)
        return rows

    def without_scatter(self) -> "Request":
        """The request with gaps in the bands of `scatter`; or an InputError."""
        if (width := self.options.scatter) is None:
            return self
        if (bands := self.scatter_of(width)) is None or self.modes is None:
            raise InputError.at("/scatter", _NEEDS_WAVELENGTHS)
        if (is_covered := bands.covers(self.modes, np.asarray(self.rows.indices))).all():
            raise InputError.at("/scatter", "covers every cell. It is a half-width in nm, such as 15")
        values = np.where(is_covered, np.nan, self.rows.values)
        return replace(
            self, measurements=[Masked(indices=self.rows.indices, values=values, std=self.rows.std)]
        )

    @cached_property
    def samples(self) -> int | None:
        """The mode that is named as samples are, or else the first, unless that is known to be no such."""
        if self.options.symmetric or not self.is_cells:
            return None
        if self.modes is None:
            return None if self.variables == 0 else 0
        if named := [k for k, each in enumerate(self.modes) if is_sample_name(each.name)]:
            return named[0]
        light = self.scatter_of(0.0)
        taken = (self.variables, *((light.emission, light.excitation) if light else ()))
        return None if 0 in taken or are_dates(self.modes[0].labels) else 0

    @cached_property
    def variables(self) -> int | None:
        """The mode that `variables` names."""
        named = self.options.variables
        return None if named in ("auto", "none") else mode_named(named, self.shape, self.modes, "/variables")

    @property
    def is_table(self) -> bool:
        """Whether it is a matrix of variables."""
        return len(self.shape) == 2 and self.variables is not None

    @cached_property
    def time(self) -> int | None:
        """The last of the ordered modes whose labels are dates, or else the last of all."""
        dated = (k for k in self.ordered if self.modes and are_dates(self.modes[k].labels))
        return max(dated, default=max(self.ordered, default=None))

    @cached_property
    def future(self) -> tuple[list[str], Floats] | None:
        """The labels of a forecast's steps, and the positions along the time mode with them."""
        if self.time is None or not (steps := self.options.forecast):
            return None
        if self.modes is None:
            return [], np.arange(self.shape[self.time] + steps, dtype=float)
        return following(self.modes[self.time].labels, self.ordered[self.time], steps)

    @property
    def bar_to_smoothing(self) -> str | None:
        """What in the request rules smooth modes out, if anything does."""
        kinds = (each.kind for each in self.measurements if not isinstance(each, Scattered | Slice))
        bars = {
            "`symmetric`": self.options.symmetric,
            "`refine` set to false": not self.options.refine,
            **{f"a measurement of the kind {kind}": True for kind in kinds},
        }
        return next(filter(bars.get, bars), None)

    @cached_property
    def ordered(self) -> dict[int, Floats]:
        """The positions along the modes that `smooth` lists or, for "auto", that may turn out smooth."""
        if self.options.smooth != "auto":
            return named_modes(self.options.smooth, self.shape, self.modes, self.is_of_rows)
        if self.bar_to_smoothing:
            return {}
        found = ordered_modes(self.shape, self.modes, self.count, self.is_of_rows)
        return {mode: positions for mode, positions in found.items() if mode != self.variables}

    def is_array(self, is_smooth: bool) -> bool:
        """Whether it is a grid of quantities. Labelled rows are if dense or smooth, and not ratings."""
        if not self.is_of_rows or self.variables is not None or self.options.forecast:
            return True
        roles = named_roles([mode.name for mode in self.modes or ()])
        return not all(roles) if is_smooth else not any(roles) and self.count >= _DENSE * prod(self.shape)

    @cached_property
    def is_about_users(self) -> bool:
        """Whether labelled values look like ratings, so that advice may speak of users and items."""
        if self.labelling is None:
            return False
        user, item = named_roles([mode.name for mode in self.labelling.modes])
        if user or self.labelling.names_ratings:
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
