"""A model with its labels, ready to be asked."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, reduce
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.errors import InputError, pointer_to, shorten, unknown_name
from trecs_core.results.labels import Mode, label_of, plain_name
from trecs_core.results.model import Model
from trecs_core.results.queries.axis import AVERAGE, Axis
from trecs_core.results.queries.likeness import Likeness
from trecs_core.results.report import Advice
from trecs_core.results.training import Training

# From a user's label to their rows since the fit, oldest first, with each cell as a label.
Later = Callable[[str], list[dict[str, Any]]]


class Served:
    """A model with the relative `error` of its fit. Squares are taken of `weights`, which are λ / `unit`.

    The rows that `later` gives come before any history.
    """

    def __init__(
        self, model: Model, modes: list[Mode] | None, training: Training, error: float, is_exact: bool = False
    ) -> None:
        self.model, self.training, self.error, self.is_exact = model, training, error, is_exact
        self.axes = [Axis(model, k, modes[k] if modes else None, training) for k in range(len(model.factors))]
        self.later: Later | None = None
        self.is_labelled, self._likeness = modes is not None, dict[int, Likeness]()
        self.unit = (
            training.variance.unit
            if training.variance
            else float(np.abs(model.weights).max(initial=0)) or 1.0
        )
        self.weights = model.weights / self.unit
        # A query may carry the other columns of the training data along.
        others = (name for name in (*training.ignored, training.value) if name is not None)
        self._modes: dict[str, int | None] = dict.fromkeys(others)
        self._modes |= {axis.name: mode for mode, axis in enumerate(self.axes)}
        self._modes = {plain_name(name): mode for name, mode in self._modes.items()} | self._modes

    def take_over(self, other: "Served") -> None:
        """Keep what another has worked out, as far as it has the very same factors."""
        for own, theirs in zip(self.axes, other.axes, strict=True):
            if own.factor is theirs.factor:
                vars(own).update(vars(theirs) | vars(own))
        if self.model is other.model:
            vars(self).update(vars(other) | vars(self), _likeness=other._likeness)

    def mode_named(self, name: object, pointer: str) -> int | None:
        """The mode of this name; None for a column that is known, but is not a mode."""
        for key in (str(name), plain_name(str(name))):
            if key in self._modes:
                return self._modes[key]
        raise InputError.at(pointer, self.unknown_mode(name))

    def unknown_mode(self, name: object) -> str:
        return unknown_name("mode", name, (shorten(axis.name) for axis in self.axes))

    def locate(self, record: Any, pointer: str) -> dict[int, int]:
        """The index of each mode that the record names, with AVERAGE for an unknown label."""
        if not isinstance(record, (dict, Mapping)):
            raise InputError.at(pointer, "must be an object, with a label for each mode that it fixes")
        place: dict[int, int] = {}
        for name, cell in record.items():
            try:
                mode = self._modes[name] if name in self._modes else self.mode_named(name, "")
                if mode is None:
                    continue
                if mode in place:
                    raise InputError.at("", f"names the mode {shorten(self.axes[mode].name)!r} a second time")
                place[mode] = self.axes[mode].find(label_of(cell))
            except InputError as error:
                raise InputError.at(pointer + pointer_to(name), error.faults[0].detail) from None
        return place

    def unknown_in(self, place: Mapping[int, int]) -> list[int]:
        return [mode for mode in sorted(place) if self.axes[mode].is_unknown(place[mode])]

    def cells_at(self, places: Iterable[Mapping[int, int]]) -> Indices:
        modes = range(len(self.axes))
        cells = [[place.get(mode, AVERAGE) for mode in modes] for place in places]
        return np.array(cells, np.int64).reshape(-1, len(modes))

    def loadings(self, cells: Indices, modes: Iterable[int]) -> Floats:
        """Per cell, `weights` times the cell's rows in these modes."""
        start = np.broadcast_to(self.weights, (len(cells), len(self.weights)))
        return reduce(np.multiply, (self.axes[mode].rows(cells[:, mode]) for mode in modes), start)

    def mean_squares(self, cells: Indices, free: Indices) -> Floats:
        """Per cell, the average of its square over the modes where `free` is not 0, in units of `unit`²."""
        out, patterns = np.empty(len(cells)), free @ (1 << np.arange(len(self.axes)))
        for pattern in np.unique(patterns):
            is_free = free[(alike := patterns == pattern).argmax()]
            moments = (self.axes[mode].second_moment for mode in np.flatnonzero(is_free))
            moment = reduce(np.multiply, moments, np.ones((self.model.rank,) * 2))
            fixed = self.loadings(cells[alike], np.flatnonzero(is_free == 0))
            out[alike] = ((fixed @ moment) * fixed).sum(axis=1)
        return out

    def seen_with(self, mode: int, index: int) -> Indices:
        """The items that a user (mode 0) has a value for, or the users of an item (mode 1)."""
        if index != AVERAGE:
            self.training.need("pairs")
        pairs, items = self.training.pairs, len(self.axes[1].factor)
        if pairs is None or index == AVERAGE:
            return np.zeros(0, np.int64)
        if mode == 1:
            return pairs[pairs % items == index] // items
        return pairs[self._first_pairs[index] : self._first_pairs[index + 1]] - index * items

    @property
    def chosen_pairs(self) -> Indices:
        """As `pairs`, with those that a ranking has events for which do not count as seen. Some repeat."""
        pairs, habits = self.training.pairs, self.training.habits
        assert pairs is not None
        if habits is None or self.training.events is None:
            return pairs
        return np.append(pairs, habits.timelines.pairs(self.model.shape[1]))

    def feature_advice(self, records: Iterable[Mapping[str, Any]]) -> list[Advice]:
        """For records of a query that give a column which was taken as a feature."""
        features = {plain_name(name): name for name in self.training.feature_columns}
        names = {plain_name(str(name)) for each in records for name in each} if features else set()
        if not (given := [repr(shorten(name)) for plain, name in features.items() if plain in names]):
            return []
        detail = f"The query's {', '.join(given)} had no effect: a feature is no context."
        return [Advice("feature_given", f"{detail} To choose items by one, use `where`.")]

    @cached_property
    def _first_pairs(self) -> Indices:
        users, items = self.model.shape[:2]
        assert self.training.pairs is not None
        return self.training.pairs.searchsorted(np.arange(users + 1) * items)

    def likeness(self, mode: int) -> Likeness:
        """A ranking's users and items are compared by latent factors, and other labels by their slices."""
        if mode not in self._likeness:
            axis, fold_in = self.axes[mode], self.training.fold_in
            if fold_in is not None and mode < 2:
                personal = np.isin(np.arange(self.model.rank), fold_in.components)
                metric = np.diag(self.weights * personal)
                self._likeness[mode] = Likeness(axis.factor, metric, 0 * self.weights, axis.counts)
            else:
                moments = (each.second_moment for each in self.axes if each is not axis)
                metric = reduce(np.multiply, moments, np.outer(self.weights, self.weights))
                self._likeness[mode] = Likeness(axis.factor, metric, axis.mean_row * self.is_labelled)
        return self._likeness[mode]

    @cached_property
    def user_root(self) -> Floats:
        """L, where L Lᵀ is the covariance of the users' rows."""
        users = self.axes[0]
        variances, directions = np.linalg.eigh(users.second_moment - np.outer(users.mean_row, users.mean_row))
        return directions * np.sqrt(np.maximum(variances, 0))
